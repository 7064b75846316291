//! A packet of rays in world space.

use crate::accel::NONE;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

/// The directions have unit length.
#[derive(Clone, Copy)]
pub struct RayPacket<S> {
    pub origin: V3<S>,
    pub direction: V3<S>,
    /// The instance that the ray leaves, or `NONE`. If that is planar, the ray cannot hit it.
    pub from_instance: U32<S>,
    /// The primitive that the ray leaves. If that is a triangle, the ray cannot hit it.
    pub from_primitive: U32<S>,
}

impl<S: Simd> RayPacket<S> {
    /// Rays that leave no surface.
    #[inline(always)]
    pub fn in_open_space(origin: V3<S>, direction: V3<S>) -> Self {
        Self { origin, direction, from_instance: NONE.into(), from_primitive: NONE.into() }
    }

    /// The distances at which they enter and leave `bounds`. For a miss, the first is the greater.
    #[inline(always)]
    pub fn interval_in(&self, bounds: &Bounds) -> [F32<S>; 2] {
        let to_min = (V3::splat(bounds.min) - self.origin) / self.direction;
        let to_max = (V3::splat(bounds.max) - self.origin) / self.direction;
        [to_min.min(to_max).max_element().max(0.0), to_min.max(to_max).min_element()]
    }
}

impl<S> AsRef<Self> for RayPacket<S> {
    #[inline(always)]
    fn as_ref(&self) -> &Self {
        self
    }
}
