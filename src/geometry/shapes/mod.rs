//! Analytic shapes. Each is intersected in a canonical form, and its size and position become part of the instance's
//! transform.

mod cuboid;
mod disk;
mod frustum;
mod plane;
mod quad;
mod sphere;
mod unit_shape;

use glam::{DAffine3, Vec3};

use self::cuboid::Cuboid;
use self::disk::Disk;
use self::frustum::Frustum;
pub use self::plane::PLANE;
use self::plane::Plane;
use self::quad::Quad;
use self::sphere::Sphere;
pub use self::unit_shape::{ShapeHit, ShapePoint, UnitShape};
use super::uv::UvPoint;
use crate::description::kinds;
use crate::math::Bounds;
use crate::simd::{Simd, U32, V3, kernel};

kinds!($ each_shape for Shape(&mut DAffine3) {
    Sphere: sphere::SPHERE,
    Plane: plane::PLANE,
    Cuboid: cuboid::BOX,
    Frustum: frustum::CYLINDER | frustum::CONE,
    Disk: disk::DISK,
    Quad: quad::QUAD,
});

impl UnitShape for Shape {
    fn bounds(&self) -> Bounds {
        each_shape!(self, shape => shape.bounds())
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        each_shape!(self, shape => shape.intersect(origin, direction))
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        each_shape!(self, shape => shape.closest_point(near, part))
    }

    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        kernel!(S, each_shape!(self, shape => shape.uv(point, part)))
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        each_shape!(self, shape => shape.point_at(part, u, v))
    }

    fn part_count(&self) -> u32 {
        each_shape!(self, shape => shape.part_count())
    }

    #[inline(always)]
    fn is_curved(&self) -> bool {
        each_shape!(self, shape => shape.is_curved())
    }
}
