//! The box with rounded edges: all the points within a radius of a smaller box, its core.

use glam::{DAffine3, DVec3, Vec3};

use super::cuboid::{Cuboid, ROUND};
use super::unit_shape::{RayInterval, ShapeCrossing, ShapePoint, UnitShape, y_up_placement};
use crate::description::Fields;
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

/// `round` may exceed half the shortest side by this fraction, which is the rounding of `max` - `min`.
const ROUND_SLACK: f64 = 1e-9;
/// A smaller radius, relative to the longest side, is lost in single precision, and leaves the edges sharp.
const MIN_RADIUS: f64 = 1e-5;
/// Newton's method takes one more step once it is this close to the surface.
const TOLERANCE: f32 = 2.0 * f32::EPSILON;
/// At a silhouette each step only halves the distance to the root, and quarters the height.
const MAX_STEPS: usize = 16;

/// It is centred, and half its longest side is 1. Its parts are the faces of `Cuboid`, each with half of its edges.
#[derive(Clone)]
pub struct RoundedBox {
    /// Half the sides of the core.
    core: Vec3,
    radius: f32,
}

impl RoundedBox {
    /// `None` for a box with sharp edges. `placement` comes as that of the `Cuboid`.
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Option<Self> {
        let radius = fields.get(&ROUND);
        let half_size = placement.matrix3 * DVec3::splat(0.5);
        let max_radius = half_size.min_element();
        if radius > max_radius * (1.0 + ROUND_SLACK) && fields.is_valid() {
            let help = format!("make it at most half the shortest side, which is {}", max_radius as f32);
            fields.refuse(&ROUND, "the box is too small for edges so round", &help);
        }
        let scale = half_size.max_element();
        (radius > 2.0 * scale * MIN_RADIUS).then(|| {
            *placement = y_up_placement(DVec3::Y, DVec3::splat(scale), placement.translation + half_size);
            Self { core: ((half_size - radius) / scale).max(DVec3::ZERO).as_vec3(), radius: (radius / scale) as f32 }
        })
    }

    fn size(&self) -> Vec3 {
        2.0 * (self.core + self.radius)
    }

    #[inline(always)]
    fn nearest_in_core<S: Simd>(&self, point: V3<S>) -> V3<S> {
        point.max(-self.core).min(self.core)
    }

    /// From `start` on the bounding box, how far it is along the unit `direction` to the surface, and the part there.
    ///
    /// The distance to a convex body is convex along a ray, so Newton's method nears the root from outside, and has
    /// missed once that distance grows. On a flat face it starts at the root.
    #[inline(always)]
    fn approach<S: Simd>(&self, start: V3<S>, direction: V3<S>, mask: Mask<S>) -> (F32<S>, U32<S>) {
        let mut t = F32::zero();
        let mut active = mask;
        for _ in 0..MAX_STEPS {
            let point = start + direction * t;
            let offset = point - self.nearest_in_core(point);
            let length = offset.length();
            let height = length - self.radius;
            let slope = offset.dot(direction) / length;
            let is_close = height.le(TOLERANCE);
            let is_on_edge = offset.abs().max_element().lt(length);
            let step = slope.lt(0.0).select(-height / slope, is_close.select(0.0, f32::INFINITY));
            t += step.masked(active & is_on_edge);
            active &= is_on_edge & !is_close & slope.lt(0.0);
            if !active.any() {
                break;
            }
        }
        let point = start + direction * t;
        let [x, y, z] = (point.abs() - self.core).0;
        let mut part = U32::splat(0);
        for (axis, is_face) in (0..).zip([Mask::splat(true), y.gt(x), z.gt(x.max(y))]) {
            part = is_face.select_int(point.0[axis as usize].gt(0.0).select_int(axis + 3, axis), part);
        }
        (t, part)
    }
}

impl UnitShape for RoundedBox {
    fn bounds(&self) -> Bounds {
        Bounds { min: -0.5 * self.size(), max: 0.5 * self.size() }
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(
        &self,
        origin: V3<S>,
        direction: V3<S>,
        after: F32<S>,
        active: Mask<S>,
    ) -> ShapeCrossing<S> {
        kernel!(S, {
            let RayInterval { entry, exit, .. } = Cuboid::interval(origin / self.size() + 0.5, direction / self.size());
            let mask = active & entry.le(exit) & exit.gt(after);
            if !mask.any() {
                return ShapeCrossing::none();
            }
            let inverse_length = 1.0 / direction.length();
            let forward = direction * inverse_length;
            let (to_entry, entry_part) = self.approach(origin + direction * entry, forward, mask);
            let (to_exit, exit_part) = self.approach(origin + direction * exit, -forward, mask);
            let entry = mask.select(entry + to_entry * inverse_length, f32::INFINITY);
            RayInterval { entry, exit: exit - to_exit * inverse_length, entry_part, exit_part }.next_crossing(after)
        })
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        kernel!(S, {
            let face = Cuboid::normal(part);
            // From afar, `near` may have been rounded into the core.
            let core_point = self.nearest_in_core(near + face * 2.0);
            let offset = near - core_point;
            let normal = offset.normalize().select(offset.dot(face).gt(0.5 * self.radius), face);
            ShapePoint { point: core_point + normal * self.radius, normal }
        })
    }

    /// Each face's texture is projected straight onto it, and onto its half of the edges.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let flat = Cuboid.uv(point / self.size() + 0.5, part);
        let normal = self.closest_point(point, part).normal;
        let face = Cuboid::normal(part);
        let slope = normal / normal.dot(face);
        let [dpdu, dpdv] = [flat.dpdu * self.size(), flat.dpdv * self.size()];
        UvPoint { dpdu: dpdu - face * dpdu.dot(slope), dpdv: dpdv - face * dpdv.dot(slope), ..flat }
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        let beyond = point.abs() - self.core;
        beyond.max(Vec3::ZERO).length() + beyond.max_element().min(0.0) - self.radius
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        let on_box = (Cuboid.point_at(part, u, v) - 0.5) * self.size();
        let core_point = on_box.clamp(-self.core, self.core);
        core_point + (on_box - core_point).normalize() * self.radius
    }

    fn part_count(&self) -> u32 {
        Cuboid.part_count()
    }

    fn is_curved(&self) -> bool {
        true
    }
}
