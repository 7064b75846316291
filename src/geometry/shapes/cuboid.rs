//! The axis-aligned box.

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{UnitShape, ahead, upright};
use crate::description::{Fields, kind, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// A box along the axes. Each face shows the whole of an image texture.
    pub BOX = "Box" {
        /// The corner with the lowest coordinates.
        MIN: DVec3 = vector("min");
        /// The opposite corner.
        MAX: DVec3 = vector("max");
    }
}

/// The unit cube. Its parts are its axes, plus 3 for the high face.
pub struct Cuboid;

impl Cuboid {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let min = fields.get(&MIN);
        let max = fields.get(&MAX);
        if (max - min).min_element() > 0.0 {
            *placement = upright(DVec3::Y, max - min, min);
        } else if fields.is_valid() {
            fields.refuse(&MAX, "`max` must be above `min` on every axis", "swap them, or use `Quad` for a flat sheet");
        }
        Self
    }

    #[inline(always)]
    fn normal<S: Simd>(part: U32<S>) -> V3<S> {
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
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        let (mut entry, mut exit) = (F32::splat(f32::NEG_INFINITY), F32::splat(f32::INFINITY));
        let (mut entry_part, mut exit_part) = (U32::splat(0), U32::splat(0));
        for axis in 0..3 {
            let (start, inverse) = (origin.0[axis as usize], 1.0 / direction.0[axis as usize]);
            // A ray that slides along a face gives NaN, which narrows nothing.
            let (low, high, forward) = (-start * inverse, (1.0 - start) * inverse, inverse.gt(0.0));
            let (near, far) = (forward.select(low, high), forward.select(high, low));
            entry_part = near.gt(entry).select_int(forward.select_int(axis, axis + 3), entry_part);
            exit_part = far.lt(exit).select_int(forward.select_int(axis + 3, axis), exit_part);
            (entry, exit) = (near.max(entry), far.min(exit));
        }
        let outside = entry.gt(0.0);
        (ahead(outside.select(entry, exit), entry.le(exit)), outside.select_int(entry_part, exit_part))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>) {
        let normal = Self::normal(part);
        ((near.max(1e-7).min(1.0 - 1e-7) + normal * 2.0).max(0.0).min(1.0), normal)
    }

    /// Each face holds the whole picture, upright and the right way round.
    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let normal = Self::normal(part);
        let dpdv = V3::new(0.0, 1.0 - normal.y().abs(), -normal.y());
        let (dpdu, centered) = (dpdv.cross(normal), point - 0.5);
        UvPoint { u: centered.dot(dpdu) + 0.5, v: centered.dot(dpdv) + 0.5, dpdu, dpdv }
    }

    fn spread(&self, part: u32, u: f32, v: f32) -> Vec3 {
        let mut point = [(part / 3) as f32, u, v];
        point.rotate_right(part as usize % 3);
        point.into()
    }

    fn parts(&self) -> u32 {
        6
    }
}
