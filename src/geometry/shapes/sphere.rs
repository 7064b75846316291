//! The sphere.

use std::f32::consts::PI;

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{
    RayInterval, ShapeCrossing, ShapeHit, ShapePoint, UnitShape, azimuth, point_around_y, y_up_placement,
};
use crate::description::{Fields, Range, kind, number, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

kind! {
    /// A sphere. Its UVs are longitude and latitude.
    pub SPHERE = "Sphere" {
        /// The centre of the sphere.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The radius of the sphere.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

/// The least radius of a circle of latitude, which keeps dp/dv finite at the poles.
const MIN_RING_RADIUS: f32 = 1e-6;

/// The unit sphere.
#[derive(Clone)]
pub struct Sphere;

impl Sphere {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let radius = fields.get(&RADIUS);
        *placement = y_up_placement(DVec3::Y, DVec3::splat(radius), fields.get(&CENTER));
        Self
    }

    /// The quadratic is solved from the ray's closest approach to the centre, which keeps its precision for distant
    /// origins (Haines et al. 2019, "Precision Improvements for Ray/Sphere Intersection"):
    /// t = t_closest ± sqrt((1 - |closest|²) / |direction|²). A miss gives NaN.
    #[inline(always)]
    fn interval<S: Simd>(origin: V3<S>, direction: V3<S>) -> RayInterval<S> {
        let inverse_length_squared = 1.0 / direction.dot(direction);
        let t_closest = -origin.dot(direction) * inverse_length_squared;
        let closest = origin + direction * t_closest;
        let half_chord = ((1.0 - closest.dot(closest)) * inverse_length_squared).sqrt();
        RayInterval::new(t_closest - half_chord, t_closest + half_chord)
    }
}

impl UnitShape for Sphere {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let RayInterval { entry, exit, .. } = Self::interval(origin, direction);
        ShapeHit::on_only_part(entry.gt(0.0).select(entry, exit), Mask::splat(true))
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(&self, origin: V3<S>, direction: V3<S>, after: F32<S>, _: Mask<S>) -> ShapeCrossing<S> {
        Self::interval(origin, direction).next_crossing(after)
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, _: U32<S>) -> ShapePoint<S> {
        let point = near.normalize();
        ShapePoint { point, normal: point }
    }

    /// u is the azimuth, and v is the angle from -Y over π.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        let [x, y, z] = point.0;
        let ring_radius = (x * x + z * z).sqrt().max(MIN_RING_RADIUS);
        let (u, dpdu) = azimuth(point);
        let v = ring_radius.atan2(-y) * (1.0 / PI);
        let dpdv = V3([-(x * y) / ring_radius, ring_radius, -(z * y) / ring_radius]) * PI;
        UvPoint { u, v, dpdu, dpdv }
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        point.length() - 1.0
    }

    fn point_at(&self, _: u32, u: f32, v: f32) -> Vec3 {
        let (sin, cos) = F32(v * 0.5).sin_cos_turns();
        point_around_y(u, sin.0, -cos.0)
    }

    fn is_curved(&self) -> bool {
        true
    }
}
