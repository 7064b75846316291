//! The flat disk.

use glam::{DAffine3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{ShapeHit, ShapePoint, UnitShape, point_around_y, y_up_placement};
use crate::description::{Fields, Range, direction, kind, number, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{Simd, U32, V3};

kind! {
    /// A flat disk. Its UVs span its bounding square.
    pub DISK = "Disk" {
        /// The centre of the disk.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The normal of the disk: the direction in which it faces.
        NORMAL: DVec3 = direction("normal").default(DVec3::Y);
        /// The radius of the disk.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

/// The unit disk in the plane y = 0.
#[derive(Clone)]
pub struct Disk;

impl Disk {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let radius = DVec3::splat(fields.get(&RADIUS));
        *placement = y_up_placement(fields.get(&NORMAL), radius, fields.get(&CENTER));
        Self
    }
}

impl UnitShape for Disk {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::new(1.0, 0.0, 1.0) }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let [distance, x, z] = Plane::crossing(origin, direction);
        ShapeHit::on_only_part(distance, (x * x + z * z).le(1.0))
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        Plane.closest_point(near, part)
    }

    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        Plane::square_uv(point)
    }

    fn point_at(&self, _: u32, u: f32, v: f32) -> Vec3 {
        point_around_y(u, v, 0.0)
    }
}
