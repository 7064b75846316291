//! The sphere.

use std::f32::consts::PI;

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{UnitShape, ahead, round, turn_of, upright};
use crate::description::{Fields, Range, kind, number, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// A sphere. Its UVs are longitude and latitude.
    pub SPHERE = "Sphere" {
        /// The centre.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The radius.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

pub struct Sphere;

impl Sphere {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let radius = fields.get(&RADIUS);
        *placement = upright(DVec3::Y, DVec3::splat(radius), fields.get(&CENTER));
        Self
    }
}

impl UnitShape for Sphere {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE }
    }

    /// Solved from the point of closest approach, which keeps its precision for far origins.
    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        let slowness = 1.0 / direction.dot(direction);
        let middle = -origin.dot(direction) * slowness;
        let closest = origin + direction * middle;
        let inside = 1.0 - closest.dot(closest);
        let half = (inside * slowness).sqrt();
        (ahead(middle.gt(half).select(middle - half, middle + half), inside.ge(0.0)), U32::splat(0))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, _: U32<S>) -> (V3<S>, V3<S>) {
        (near.normalize(), near.normalize())
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        let [x, y, z] = point.0;
        let (ring, (u, dpdu)) = ((x * x + z * z).sqrt().max(1e-6), turn_of(point));
        UvPoint { u, v: ring.atan2(-y) * (1.0 / PI), dpdu, dpdv: V3([-(x * y) / ring, ring, -(z * y) / ring]) * PI }
    }

    fn spread(&self, _: u32, u: f32, v: f32) -> Vec3 {
        let (sin, cos) = F32(v * 0.5).sin_cos_turns();
        round(u, sin.0, -cos.0)
    }

    fn is_curved(&self) -> bool {
        true
    }
}
