//! What every shape provides, and the helpers that shapes share.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

/// A shape in its own unit space. Its `read` also gives the placement of that space.
pub trait UnitShape {
    fn bounds(&self) -> Bounds;
    /// The first hit ahead, and its part. A miss is infinite or NaN.
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>);
    /// The point of `part` nearest to `near`, and the outward unit normal there.
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>);
    fn chart<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S>;
    /// Spreads the unit square over `part`. Parts that meet must give the same bits along the join.
    fn spread(&self, part: u32, u: f32, v: f32) -> Vec3;

    /// How many faces it has.
    fn parts(&self) -> u32 {
        1
    }

    fn is_curved(&self) -> bool {
        false
    }
}

/// Takes +Y to the unit vector `up`, with no turn at all if it is +Y already.
pub fn upright(up: DVec3, scale: DVec3, origin: DVec3) -> DAffine3 {
    let across = if up.y.abs() > 0.999 { up.cross(DVec3::Z) } else { DVec3::Y.cross(up) }.normalize();
    DAffine3::from_mat3_translation(
        DMat3::from_cols(across * scale.x, up * scale.y, across.cross(up) * scale.z),
        origin,
    )
}

/// `distance` where it is ahead and `valid`, and infinity elsewhere.
#[inline(always)]
pub fn ahead<S: Simd>(distance: F32<S>, valid: crate::simd::Mask<S>) -> F32<S> {
    (valid & distance.gt(0.0)).select(distance, f32::INFINITY)
}

/// The point at `turn` of the way round the Y axis, from -Z, anticlockwise seen from above.
pub fn round(turn: f32, radius: f32, y: f32) -> Vec3 {
    let (sin, cos) = F32(turn).sin_cos_turns();
    Vec3::new(-sin.0 * radius, y, -cos.0 * radius)
}

/// The inverse of `round`, with the point's motion for a whole turn.
#[inline(always)]
pub fn turn_of<S: Simd>(point: V3<S>) -> (F32<S>, V3<S>) {
    use std::f32::consts::TAU;
    (point.x().atan2(point.z()) * (1.0 / TAU) + 0.5, V3::new(point.z(), 0.0, -point.x()) * TAU)
}
