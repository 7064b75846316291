//! The interface of an analytic shape, and the helpers that shapes have in common.

use std::f32::consts::TAU;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// A shape in its canonical form, such as the unit sphere. Its `read` gives the placement: the affine map from this
/// form to the object that the scene describes.
///
/// The surface is made of numbered parts, each of them smooth, such as the six faces of a box.
pub trait UnitShape {
    fn bounds(&self) -> Bounds;
    /// The nearest hit at a positive distance. `direction` need not be a unit vector.
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S>;
    /// Reprojects `near` onto `part`, which removes the rounding error of origin + t direction (pbrt, "Managing
    /// Rounding Error").
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S>;
    /// The texture coordinates of `point`, which is on `part`.
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S>;
    /// The parametric form, for tessellation: it maps the unit square onto `part`. Parts that meet must give the same
    /// bits along their common edge, or the mesh cracks.
    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3;

    fn part_count(&self) -> u32 {
        1
    }

    /// Whether flat triangles only approximate it.
    fn is_curved(&self) -> bool {
        false
    }
}

pub struct ShapeHit<S> {
    /// In lengths of the ray's direction. It is infinite or NaN for a miss.
    pub distance: F32<S>,
    pub part: U32<S>,
}

impl<S: Simd> ShapeHit<S> {
    /// The hit on a shape that has one part.
    #[inline(always)]
    pub fn on_only_part(distance: F32<S>, valid: Mask<S>) -> Self {
        Self { distance: hit_or_miss(distance, valid), part: U32::splat(0) }
    }
}

/// A point on a shape, and the outward unit normal there.
pub struct ShapePoint<S> {
    pub point: V3<S>,
    pub normal: V3<S>,
}

/// Scales, turns +Y to the unit vector `up`, and moves to `origin`. There is no rotation if `up` is +Y.
pub fn y_up_placement(up: DVec3, scale: DVec3, origin: DVec3) -> DAffine3 {
    /// Above this cosine, the cross product of `up` with Y is too short to give a stable axis.
    const NEARLY_VERTICAL: f64 = 0.999;
    let x_axis = if up.y.abs() > NEARLY_VERTICAL { up.cross(DVec3::Z) } else { DVec3::Y.cross(up) }.normalize();
    let axes = DMat3::from_cols(x_axis * scale.x, up * scale.y, x_axis.cross(up) * scale.z);
    DAffine3::from_mat3_translation(axes, origin)
}

/// `distance` where it is positive and `valid`, and infinity elsewhere.
#[inline(always)]
pub fn hit_or_miss<S: Simd>(distance: F32<S>, valid: Mask<S>) -> F32<S> {
    (valid & distance.gt(0.0)).select(distance, f32::INFINITY)
}

/// The point with these cylindrical coordinates. `turns` runs from -Z, anticlockwise as seen from above.
pub fn point_around_y(turns: f32, radius: f32, y: f32) -> Vec3 {
    let (sin, cos) = F32(turns).sin_cos_turns();
    Vec3::new(-sin.0 * radius, y, -cos.0 * radius)
}

/// u = atan2(x, z) / 2π + 1/2, which is the `turns` of `point_around_y`, and the derivative dp/du.
#[inline(always)]
pub fn azimuth<S: Simd>(point: V3<S>) -> (F32<S>, V3<S>) {
    let u = point.x().atan2(point.z()) * (1.0 / TAU) + 0.5;
    let dpdu = V3::new(point.z(), 0.0, -point.x()) * TAU;
    (u, dpdu)
}
