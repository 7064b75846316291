//! The interface of an analytic shape, and the helpers that shapes have in common.

use std::f32::consts::TAU;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// A hit on a shape counts only if it is closer than this. A ray almost parallel to a plane meets it farther away,
/// where arithmetic on the point would overflow.
pub const MAX_SHAPE_DISTANCE: f32 = 1e30;

/// A ray from beyond this squared distance is first advanced. Nearer ones are left exact, since they may start on
/// the surface.
pub const FAR_SQUARED: f32 = 4.0;

/// A shape in its canonical form, such as the unit sphere. Its `read` gives the placement: the affine map from this
/// form to the object that the scene describes.
///
/// The surface is made of numbered parts, each of them smooth, such as the six faces of a box.
pub trait UnitShape {
    fn bounds(&self) -> Bounds;
    /// The nearest hit at a positive distance. `direction` need not be a unit vector.
    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let ShapeCrossing { distance, part, .. } =
            self.next_crossing(origin, direction, F32::zero(), Mask::splat(true));
        ShapeHit { distance, part }
    }
    /// Where the ray first enters or leaves the shape beyond the distance `after`. A shape with no inside keeps this
    /// default. A crossing must have the same distance whatever `after` is.
    #[inline(always)]
    fn next_crossing<S: Simd>(
        &self,
        _origin: V3<S>,
        _direction: V3<S>,
        _after: F32<S>,
        _active: Mask<S>,
    ) -> ShapeCrossing<S> {
        ShapeCrossing::none()
    }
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

    /// At most the distance from `point` to the surface, and negative inside. With this default, a solid's bounds are
    /// only looser.
    fn signed_distance(&self, _point: Vec3) -> f32 {
        0.0
    }

    /// A tessellation cuts `part` into this many rows for each column.
    fn row_share(&self, _part: u32) -> f32 {
        1.0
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

/// Where a ray passes through the surface of a closed shape.
pub struct ShapeCrossing<S: Simd> {
    /// Infinite if it never does.
    pub distance: F32<S>,
    pub part: U32<S>,
    /// Whether the ray is inside until then.
    pub is_inside: Mask<S>,
}

impl<S: Simd> ShapeCrossing<S> {
    #[inline(always)]
    pub fn none() -> Self {
        Self { distance: F32::splat(f32::INFINITY), part: U32::splat(0), is_inside: Mask::splat(false) }
    }

    /// Takes the crossings of `other` that are within `mask`.
    #[inline(always)]
    pub fn take(&mut self, other: &Self, mask: Mask<S>) {
        self.distance = mask.select(other.distance, self.distance);
        self.part = mask.select_int(other.part, self.part);
        self.is_inside = mask & other.is_inside | !mask & self.is_inside;
    }
}

/// The stretch of a ray that is inside a convex shape. It is empty unless `entry` is at most `exit`.
pub struct RayInterval<S> {
    pub entry: F32<S>,
    pub exit: F32<S>,
    pub entry_part: U32<S>,
    pub exit_part: U32<S>,
}

impl<S: Simd> RayInterval<S> {
    /// For a shape that has one part.
    #[inline(always)]
    pub fn new(entry: F32<S>, exit: F32<S>) -> Self {
        Self { entry, exit, entry_part: U32::splat(0), exit_part: U32::splat(0) }
    }

    #[inline(always)]
    pub fn whole_ray() -> Self {
        Self::new(F32::splat(f32::NEG_INFINITY), F32::splat(f32::INFINITY))
    }

    /// Narrows it to where `start` + t `rate` is from 0 to 1. `parts` are those of the faces at 0 and at 1.
    #[inline(always)]
    pub fn clip_to_slab(&mut self, start: F32<S>, rate: F32<S>, [low_part, high_part]: [u32; 2]) {
        let inverse = 1.0 / rate;
        let is_rising = inverse.gt(0.0);
        // A ray in the plane of a face gives NaN, which leaves the interval as it is.
        let t_low = -start * inverse;
        let t_high = (1.0 - start) * inverse;
        let near = is_rising.select(t_low, t_high);
        let far = is_rising.select(t_high, t_low);
        self.entry_part = near.gt(self.entry).select_int(is_rising.select_int(low_part, high_part), self.entry_part);
        self.exit_part = far.lt(self.exit).select_int(is_rising.select_int(high_part, low_part), self.exit_part);
        self.entry = near.max(self.entry);
        self.exit = far.min(self.exit);
    }

    #[inline(always)]
    pub fn next_crossing(&self, after: F32<S>) -> ShapeCrossing<S> {
        let is_ahead = self.entry.le(self.exit) & self.exit.gt(after);
        let is_inside = is_ahead & self.entry.le(after);
        ShapeCrossing {
            distance: is_inside.select(self.exit, is_ahead.select(self.entry, f32::INFINITY)),
            part: is_inside.select_int(self.exit_part, self.entry_part),
            is_inside,
        }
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

/// The offset of `point` from the Y axis.
#[inline(always)]
pub fn radial<S: Simd>(point: V3<S>) -> V3<S> {
    V3::new(point.x(), 0.0, point.z())
}

/// u = atan2(x, z) / 2π + 1/2, which is the `turns` of `point_around_y`, and the derivative dp/du.
#[inline(always)]
pub fn azimuth<S: Simd>(point: V3<S>) -> (F32<S>, V3<S>) {
    let u = point.x().atan2(point.z()) * (1.0 / TAU) + 0.5;
    let dpdu = V3::new(point.z(), 0.0, -point.x()) * TAU;
    (u, dpdu)
}
