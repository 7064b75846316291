//! Analytic shapes. Each is intersected in a canonical form, and its size and position become part of the instance's
//! transform.

mod cuboid;
mod disk;
mod frustum;
mod lathe;
mod plane;
mod profile;
mod quad;
mod revolution;
mod rounded_box;
mod sphere;
mod spline;
mod torus;
mod unit_shape;

use glam::{DAffine3, Vec3};

use self::cuboid::Cuboid;
use self::disk::Disk;
use self::frustum::Frustum;
use self::lathe::Lathe;
pub use self::plane::PLANE;
use self::plane::Plane;
use self::quad::Quad;
use self::rounded_box::RoundedBox;
use self::sphere::Sphere;
use self::torus::Torus;
pub use self::unit_shape::{MAX_SHAPE_DISTANCE, ShapeCrossing, ShapeHit, ShapePoint, UnitShape};
use super::uv::UvPoint;
use crate::description::{Fields, kinds};
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

kinds!($ each_shape for #[derive(Clone)] Shape(&mut DAffine3) {
    Sphere: sphere::SPHERE,
    Plane: plane::PLANE,
    Cuboid: cuboid::BOX,
    Frustum: frustum::CYLINDER | frustum::CONE,
    Disk: disk::DISK,
    Quad: quad::QUAD,
    Torus: torus::TORUS,
    Lathe: lathe::LATHE,
} and RoundedBox);

impl Shape {
    /// The shape and its placement, if the record is of a kind of shape.
    pub fn read(fields: &Fields) -> Option<(Self, DAffine3)> {
        let mut placement = DAffine3::IDENTITY;
        let shape = Self::read_kind(fields, &mut placement)?;
        let rounded = matches!(shape, Self::Cuboid(_)).then(|| RoundedBox::read(fields, &mut placement)).flatten();
        Some((rounded.map_or(shape, Self::RoundedBox), placement))
    }

    /// Whether it has an inside.
    pub fn is_closed(&self) -> bool {
        match self {
            Self::Disk(_) | Self::Quad(_) => false,
            Self::Frustum(frustum) => frustum.has_caps(),
            _ => true,
        }
    }

    /// Whether a formula gives its hits. The others iterate, which costs several times as much.
    #[inline(always)]
    pub fn has_closed_form(&self) -> bool {
        !matches!(self, Self::Torus(_) | Self::Lathe(_) | Self::RoundedBox(_))
    }

    /// Of a tessellation that has this many columns.
    pub fn triangle_count(&self, columns: u32) -> usize {
        (0..self.part_count()).map(|part| 2 * (self.rows(part, columns) * columns) as usize).sum()
    }

    /// The rows of `part` in a tessellation that has this many columns.
    pub fn rows(&self, part: u32, columns: u32) -> u32 {
        ((columns as f32 * self.row_share(part)).ceil() as u32).max(1)
    }
}

impl UnitShape for Shape {
    fn bounds(&self) -> Bounds {
        each_shape!(self, shape => shape.bounds())
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        each_shape!(self, shape => shape.intersect(origin, direction))
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(
        &self,
        origin: V3<S>,
        direction: V3<S>,
        after: F32<S>,
        active: Mask<S>,
    ) -> ShapeCrossing<S> {
        each_shape!(self, shape => shape.next_crossing(origin, direction, after, active))
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        each_shape!(self, shape => shape.closest_point(near, part))
    }

    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        kernel!(S, each_shape!(self, shape => shape.uv(point, part)))
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        each_shape!(self, shape => shape.signed_distance(point))
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        each_shape!(self, shape => shape.point_at(part, u, v))
    }

    fn part_count(&self) -> u32 {
        each_shape!(self, shape => shape.part_count())
    }

    fn row_share(&self, part: u32) -> f32 {
        each_shape!(self, shape => shape.row_share(part))
    }

    #[inline(always)]
    fn is_curved(&self) -> bool {
        each_shape!(self, shape => shape.is_curved())
    }
}
