//! Rays as the trees take them, and what they find.

use crate::simd::{F32, Mask, Simd, U32, V3};

/// No instance, or no primitive.
pub const NONE: u32 = u32::MAX;

/// The best hit so far for each ray of a packet.
#[derive(Clone, Copy)]
pub struct HitPacket<S> {
    /// How far the search reaches. Negative in a lane that is unused, or that needs no more search.
    pub distance: F32<S>,
    /// The weights of a triangle's second and third corners.
    pub u: F32<S>,
    pub v: F32<S>,
    pub primitive: U32<S>,
    pub instance: U32<S>,
}

impl<S: Simd> HitPacket<S> {
    #[inline(always)]
    pub fn within(reach: F32<S>, active: Mask<S>) -> Self {
        let none = U32::splat(NONE);
        Self { distance: active.select(reach, -1.0), u: F32::zero(), v: F32::zero(), primitive: none, instance: none }
    }

    #[inline(always)]
    pub fn found(&self) -> Mask<S> {
        !self.instance.eq(NONE)
    }

    /// Takes the lanes of `other` within `mask` that are nearer. A tie goes to the lower index, so
    /// the order of search does not matter. With `ANY`, a lane that is taken is finished.
    #[inline(always)]
    pub fn take<const ANY: bool>(&mut self, other: &Self, mask: Mask<S>) {
        let mut nearer = mask & other.distance.lt(self.distance);
        if !ANY {
            let tied = (mask & other.distance.bits().eq(self.distance.bits())).bits();
            for lane in crate::simd::set_bits(tied) {
                nearer |= Mask::from_bits(u32::from(other.rank(lane) < self.rank(lane)) << lane);
            }
            self.u = nearer.select(other.u, self.u);
            self.v = nearer.select(other.v, self.v);
        }
        self.distance = nearer.select(if ANY { F32::splat(-1.0) } else { other.distance }, self.distance);
        self.primitive = nearer.select_int(other.primitive, self.primitive);
        self.instance = nearer.select_int(other.instance, self.instance);
    }

    #[inline(always)]
    pub fn rank(&self, lane: usize) -> (u32, u32) {
        (self.instance.lane(lane), self.primitive.lane(lane))
    }
}

/// A packet in the space of the tree that it searches.
#[derive(Clone, Copy)]
pub struct LocalRays<S> {
    pub origin: V3<S>,
    pub direction: V3<S>,
    /// Finite, even along an axis, so that no box test meets 0 times infinity.
    pub inverse: V3<S>,
    /// The triangle that the ray leaves, which it cannot hit.
    pub skip: U32<S>,
}

impl<S: Simd> LocalRays<S> {
    #[inline(always)]
    pub fn new(origin: V3<S>, direction: V3<S>, skip: U32<S>) -> Self {
        let least = (direction.abs().max_element() * 1e-18).max(1e-37);
        let mut inverse = direction;
        for component in &mut inverse.0 {
            *component = 1.0 / component.abs().max(least).times_sign(*component);
        }
        Self { origin, direction, inverse, skip }
    }

    /// Bit `axis` is set where the ray runs backwards along it.
    #[inline(always)]
    pub fn octant(&self) -> U32<S> {
        let [x, y, z] = self.direction.0;
        x.bits() >> 31 | (y.bits() >> 31) << 1 | (z.bits() >> 31) << 2
    }

    /// The octant, plus eight times the axis along which the ray runs fastest.
    #[inline(always)]
    pub fn class(&self) -> U32<S> {
        let [x, y, z] = self.direction.abs().0;
        self.octant() | z.ge(x.max(y)).select_int(16, y.ge(x).select_int(8, 0))
    }
}

/// The axes of a class, in the order that the triangle test takes them: the fastest last.
#[inline(always)]
pub fn axes(class: u32) -> [usize; 3] {
    [[1, 2, 0], [2, 0, 1], [0, 1, 2], [0, 1, 2]][class as usize >> 3 & 3]
}
