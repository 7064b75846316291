//! Exact shapes. Each is a unit form with a placement, which joins the object's transform.

mod cuboid;
mod disk;
mod plane;
mod quad;
mod sphere;
mod tube;
mod unit_shape;

use glam::{DAffine3, Vec3};

use self::cuboid::Cuboid;
use self::disk::Disk;
pub use self::plane::PLANE;
use self::plane::Plane;
use self::quad::Quad;
use self::sphere::Sphere;
use self::tube::Tube;
pub use self::unit_shape::UnitShape;
use super::UvPoint;
use crate::description::kinds;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3, kernel};

kinds!($ each_shape for Shape(&mut DAffine3) {
    Sphere: sphere::SPHERE,
    Plane: plane::PLANE,
    Cuboid: cuboid::BOX,
    Tube: tube::CYLINDER | tube::CONE,
    Disk: disk::DISK,
    Quad: quad::QUAD,
});

impl UnitShape for Shape {
    fn bounds(&self) -> Bounds {
        each_shape!(self, shape => shape.bounds())
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        each_shape!(self, shape => shape.intersect(origin, direction))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>) {
        each_shape!(self, shape => shape.touch(near, part))
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        kernel!(S, each_shape!(self, shape => shape.chart(point, part)))
    }

    fn spread(&self, part: u32, u: f32, v: f32) -> Vec3 {
        each_shape!(self, shape => shape.spread(part, u, v))
    }

    fn parts(&self) -> u32 {
        each_shape!(self, shape => shape.parts())
    }

    #[inline(always)]
    fn is_curved(&self) -> bool {
        each_shape!(self, shape => shape.is_curved())
    }
}
