//! The unbounded plane.

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{UnitShape, ahead, upright};
use crate::description::{Fields, direction, kind, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

kind! {
    /// An unbounded plane. Its UVs repeat once for each unit of length.
    pub PLANE = "Plane" {
        /// A point on the plane.
        POINT: DVec3 = vector("point").default(DVec3::ZERO);
        /// The direction that it faces.
        NORMAL: DVec3 = direction("normal").default(DVec3::Y);
    }
}

/// The plane y = 0. The flat shapes are pieces of it.
pub struct Plane;

impl Plane {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        *placement = upright(fields.get(&NORMAL), DVec3::ONE, fields.get(&POINT));
        Self
    }

    /// The distance to the plane, and the X and Z of the crossing.
    #[inline(always)]
    pub fn cross<S: Simd>(origin: V3<S>, direction: V3<S>) -> [F32<S>; 3] {
        let distance = -origin.y() / direction.y();
        [distance, origin.x() + direction.x() * distance, origin.z() + direction.z() * distance]
    }

    /// UVs that run from 0 to 1 across the square from -1 to 1.
    #[inline(always)]
    pub fn square_chart<S: Simd>(point: V3<S>) -> UvPoint<S> {
        UvPoint {
            u: 0.5 + point.x() * 0.5,
            v: 0.5 - point.z() * 0.5,
            dpdu: V3::new(2.0, 0.0, 0.0),
            dpdv: V3::new(0.0, 0.0, -2.0),
        }
    }
}

impl UnitShape for Plane {
    fn bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        (ahead(Self::cross(origin, direction)[0], Mask::splat(true)), U32::splat(0))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, _: U32<S>) -> (V3<S>, V3<S>) {
        (V3::new(near.x(), 0.0, near.z()), V3::splat(Vec3::Y))
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        UvPoint { u: point.x(), v: -point.z(), dpdu: V3::splat(Vec3::X), dpdv: V3::splat(Vec3::NEG_Z) }
    }

    fn spread(&self, _: u32, u: f32, v: f32) -> Vec3 {
        Vec3::new(2.0 * u - 1.0, 0.0, 1.0 - 2.0 * v)
    }
}
