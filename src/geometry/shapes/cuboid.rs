//! The axis-aligned box.

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{RayInterval, ShapeCrossing, ShapeHit, ShapePoint, UnitShape, hit_or_miss, y_up_placement};
use crate::description::{Fields, Range, kind, number, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

kind! {
    /// An axis-aligned box. Each face shows the whole of an image texture.
    pub BOX = "Box" {
        /// The corner with the lowest coordinates.
        MIN: DVec3 = vector("min");
        /// The corner with the highest coordinates.
        MAX: DVec3 = vector("max");
        /// The radius of the rounded edges, at most half the shortest side. The box stays within `min` and `max`.
        pub ROUND: f64 = number("round", Range::NotNegative).default(0.0);
    }
}

/// A hit is moved this far inside the edges of its face, so that a ray spawned there is not also on the next face.
const EDGE_INSET: f32 = 1e-7;

/// The cube from 0 to 1. Part `axis` is the face at 0 on that axis, and part `axis + 3` is the face at 1.
#[derive(Clone)]
pub struct Cuboid;

impl Cuboid {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let min = fields.get(&MIN);
        let max = fields.get(&MAX);
        if (max - min).min_element() > 0.0 {
            *placement = y_up_placement(DVec3::Y, max - min, min);
        } else if fields.is_valid() {
            fields.refuse(&MAX, "`max` must be above `min` on every axis", "swap them, or use `Quad` for a flat sheet");
        }
        Self
    }

    /// The slab test (Kay and Kajiya 1986): the ray is inside from its last entry into a slab to its first exit.
    #[inline(always)]
    pub fn interval<S: Simd>(origin: V3<S>, direction: V3<S>) -> RayInterval<S> {
        let mut interval = RayInterval::whole_ray();
        for axis in 0..3 {
            interval.clip_to_slab(origin.0[axis as usize], direction.0[axis as usize], [axis, axis + 3]);
        }
        interval
    }

    #[inline(always)]
    pub fn normal<S: Simd>(part: U32<S>) -> V3<S> {
        let mut normal = V3::zero();
        for axis in 0..3 {
            normal.0[axis as usize] = part.eq(axis + 3).select(1.0, part.eq(axis).select(-1.0, 0.0));
        }
        normal
    }
}

impl UnitShape for Cuboid {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::ZERO, max: Vec3::ONE }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let RayInterval { entry, exit, entry_part, exit_part } = Self::interval(origin, direction);
        let starts_outside = entry.gt(0.0);
        ShapeHit {
            distance: hit_or_miss(starts_outside.select(entry, exit), entry.le(exit)),
            part: starts_outside.select_int(entry_part, exit_part),
        }
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(&self, origin: V3<S>, direction: V3<S>, after: F32<S>, _: Mask<S>) -> ShapeCrossing<S> {
        Self::interval(origin, direction).next_crossing(after)
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        let normal = Self::normal(part);
        let inset = near.max(EDGE_INSET).min(1.0 - EDGE_INSET);
        // A step well out along the normal, clamped to the cube, lands exactly on the face.
        let point = (inset + normal * 2.0).max(0.0).min(1.0);
        ShapePoint { point, normal }
    }

    /// Each face shows the whole texture, upright and not mirrored.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let normal = Self::normal(part);
        let dpdv = V3::new(0.0, 1.0 - normal.y().abs(), -normal.y());
        let dpdu = dpdv.cross(normal);
        let centered = point - 0.5;
        UvPoint { u: centered.dot(dpdu) + 0.5, v: centered.dot(dpdv) + 0.5, dpdu, dpdv }
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        (point - 0.5).abs().max_element() - 0.5
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        let mut point = [(part / 3) as f32, u, v];
        point.rotate_right(part as usize % 3);
        point.into()
    }

    fn part_count(&self) -> u32 {
        6
    }
}
