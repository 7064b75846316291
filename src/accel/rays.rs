//! Packets of rays as traversal takes them, and the hits that it finds.

use super::triangle::ShearedRay;
use crate::simd::{F32, Mask, Simd, U32, V3, set_bits};

/// No instance, or no primitive.
pub const NONE: u32 = u32::MAX;

/// The `t_max` of a lane that is unused, or whose any-hit query is answered. It fails every slab test.
pub const T_INACTIVE: f32 = -1.0;

/// Before inversion, a direction's components are raised to this fraction of the largest. That is far below the
/// precision of the direction, and leaves room to multiply the inverse by any length in a scene.
const MIN_RELATIVE_COMPONENT: f32 = 1e-18;

/// They are also raised to this, whose inverse is still finite.
const MIN_COMPONENT: f32 = 1e-37;

/// The closest hit so far for each ray of a packet.
#[derive(Clone, Copy)]
pub struct HitPacket<S> {
    /// The ray's `t_max`, which shrinks to the distance of each closer hit. It may also be `T_INACTIVE`.
    pub distance: F32<S>,
    /// The barycentric coordinate of a triangle's second corner.
    pub u: F32<S>,
    /// The barycentric coordinate of a triangle's third corner.
    pub v: F32<S>,
    /// A triangle's address in its BLAS, or the part of a shape.
    pub primitive: U32<S>,
    /// `NONE` until there is a hit.
    pub instance: U32<S>,
}

impl<S: Simd> HitPacket<S> {
    /// No hits yet, for `active` rays that end at `t_max`.
    #[inline(always)]
    pub fn within(t_max: F32<S>, active: Mask<S>) -> Self {
        let none = U32::splat(NONE);
        let distance = active.select(t_max, T_INACTIVE);
        Self { distance, u: F32::zero(), v: F32::zero(), primitive: none, instance: none }
    }

    /// The rays that have a hit.
    #[inline(always)]
    pub fn found(&self) -> Mask<S> {
        !self.instance.eq(NONE)
    }

    /// Takes the hits of `other` that are within `mask` and closer. With `ANY_HIT`, those lanes become inactive.
    #[inline(always)]
    pub fn merge<const ANY_HIT: bool>(&mut self, other: &Self, mask: Mask<S>) {
        let mut closer = mask & other.distance.lt(self.distance);
        if !ANY_HIT {
            let tied = (mask & other.distance.bits().eq(self.distance.bits())).bits();
            for lane in set_bits(tied) {
                closer |= Mask::from_bits(u32::from(other.tie_breaker(lane) < self.tie_breaker(lane)) << lane);
            }
            self.u = closer.select(other.u, self.u);
            self.v = closer.select(other.v, self.v);
        }
        self.distance = closer.select(if ANY_HIT { F32::splat(T_INACTIVE) } else { other.distance }, self.distance);
        self.primitive = closer.select_int(other.primitive, self.primitive);
        self.instance = closer.select_int(other.instance, self.instance);
    }

    /// The hit in one lane, copied to every lane.
    #[inline(always)]
    pub fn broadcast(&self, lane: usize) -> Self {
        let [distance, u, v] = [self.distance.lane(lane), self.u.lane(lane), self.v.lane(lane)];
        let [primitive, instance] = [self.primitive.lane(lane), self.instance.lane(lane)];
        Self {
            distance: distance.into(),
            u: u.into(),
            v: v.into(),
            primitive: primitive.into(),
            instance: instance.into(),
        }
    }

    /// Within `mask`, moves each hit to the surface of `other`, and keeps its distance.
    #[inline(always)]
    pub fn take_surface(&mut self, other: &Self, mask: Mask<S>) {
        self.u = mask.select(other.u, self.u);
        self.v = mask.select(other.v, self.v);
        self.primitive = mask.select_int(other.primitive, self.primitive);
        self.instance = mask.select_int(other.instance, self.instance);
    }

    /// Of two hits at one distance, the one with the lower key wins, so the order of traversal does not matter.
    #[inline(always)]
    pub fn tie_breaker(&self, lane: usize) -> (u32, u32) {
        (self.instance.lane(lane), self.primitive.lane(lane))
    }
}

/// A packet in the space of the BVH that it traverses: world space for the TLAS, and object space for a BLAS.
#[derive(Clone, Copy)]
pub struct LocalRays<S> {
    pub origin: V3<S>,
    pub direction: V3<S>,
    /// Finite, even for a ray along an axis, so that no slab test multiplies 0 by infinity.
    pub inverse_direction: V3<S>,
    /// The address of the triangle that the ray leaves, which it cannot hit, or `NONE`.
    pub skip: U32<S>,
}

impl<S: Simd> LocalRays<S> {
    #[inline(always)]
    pub fn new(origin: V3<S>, direction: V3<S>, skip: U32<S>) -> Self {
        let min_component = (direction.abs().max_element() * MIN_RELATIVE_COMPONENT).max(MIN_COMPONENT);
        let mut inverse_direction = direction;
        for component in &mut inverse_direction.0 {
            *component = 1.0 / component.abs().max(min_component).times_sign(*component);
        }
        Self { origin, direction, inverse_direction, skip }
    }

    /// Bit `axis` is set if the direction is negative along that axis.
    #[inline(always)]
    pub fn octant(&self) -> U32<S> {
        let [x, y, z] = self.direction.0;
        x.bits() >> 31 | (y.bits() >> 31) << 1 | (z.bits() >> 31) << 2
    }

    /// The direction's class, as `class` defines it.
    #[inline(always)]
    pub fn class(&self) -> U32<S> {
        let [x, y, z] = self.direction.abs().0;
        self.octant() | z.ge(x.max(y)).select_int(2 << 3, y.ge(x).select_int(1 << 3, 0))
    }

    /// Each ray with the axes of its own class.
    #[inline(always)]
    pub fn permuted_by_class(&self, class: U32<S>) -> PermutedRays<S> {
        let mut vectors = [self.origin, self.direction, self.inverse_direction];
        let dominant = class >> 3;
        for vector in &mut vectors {
            let [x, y, z] = vector.0;
            *vector = V3([y, z, x]).select(dominant.eq(0), V3([z, x, y]).select(dominant.eq(1), *vector));
        }
        PermutedRays::new(vectors[0], vectors[1], vectors[2])
    }
}

/// Rays as they traverse a BLAS: with their axes permuted, so that the dominant one is Z.
#[derive(Clone, Copy)]
pub struct PermutedRays<S> {
    pub origin: V3<S>,
    pub inverse_direction: V3<S>,
    /// dx / dz and dy / dz, for the direction d.
    pub shear: [F32<S>; 2],
}

impl<S: Simd> PermutedRays<S> {
    #[inline(always)]
    fn new(origin: V3<S>, direction: V3<S>, inverse_direction: V3<S>) -> Self {
        let inverse_z = inverse_direction.z();
        Self { origin, inverse_direction, shear: [direction.x() * inverse_z, direction.y() * inverse_z] }
    }

    #[inline(always)]
    pub fn sheared(&self) -> ShearedRay<S> {
        ShearedRay { origin: self.origin, shear: V3([self.shear[0], self.shear[1], self.inverse_direction.z()]) }
    }

    /// The ray in one lane, copied to every lane of any width.
    #[inline(always)]
    pub fn broadcast<E: Simd>(&self, lane: usize) -> PermutedRays<E> {
        PermutedRays {
            origin: V3::splat(self.origin.lane(lane)),
            inverse_direction: V3::splat(self.inverse_direction.lane(lane)),
            shear: [F32::splat(self.shear[0].lane(lane)), F32::splat(self.shear[1].lane(lane))],
        }
    }
}
