//! A packet of rays in world space.

use crate::simd::{U32, V3};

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

impl<S> AsRef<Self> for RayPacket<S> {
    #[inline(always)]
    fn as_ref(&self) -> &Self {
        self
    }
}
