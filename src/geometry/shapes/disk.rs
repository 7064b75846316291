use glam::{DAffine3, DVec3, Vec3};

use super::{Plane, UnitShape, ahead, round, upright};
use crate::description::{Fields, Range};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

pub struct Disk;

impl Disk {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let radius = DVec3::splat(fields.number("radius", 1.0, Range::Positive));
        *placement = upright(fields.direction("normal", Some(DVec3::Y)), radius, fields.or("center", DVec3::ZERO));
        Self
    }
}

impl UnitShape for Disk {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::new(1.0, 0.0, 1.0) }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        let [distance, x, z] = Plane::cross(origin, direction);
        (ahead(distance, (x * x + z * z).le(1.0)), U32::splat(0))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>) {
        Plane.touch(near, part)
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        Plane::square_chart(point)
    }

    fn spread(&self, _: u32, u: f32, v: f32) -> Vec3 {
        round(u, v, 0.0)
    }
}
