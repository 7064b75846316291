//! The flat disk.

use glam::{DAffine3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{UnitShape, ahead, round, upright};
use crate::description::{Fields, Range, direction, kind, number, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// A flat disk. Its UVs span its bounding square.
    pub DISK = "Disk" {
        /// The centre.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The direction that it faces.
        NORMAL: DVec3 = direction("normal").default(DVec3::Y);
        /// The radius.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

pub struct Disk;

impl Disk {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let radius = DVec3::splat(fields.get(&RADIUS));
        *placement = upright(fields.get(&NORMAL), radius, fields.get(&CENTER));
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
