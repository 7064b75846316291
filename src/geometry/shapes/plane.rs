//! The unbounded plane.

use glam::{DAffine3, DVec3, Vec3};

use super::unit_shape::{RayInterval, ShapeCrossing, ShapeHit, ShapePoint, UnitShape, y_up_placement};
use crate::description::{Fields, direction, kind, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

kind! {
    /// An infinite plane. Its UVs repeat once per unit of length. In a CSG solid, it is the half-space behind it.
    pub PLANE = "Plane" {
        /// A point on the plane.
        POINT: DVec3 = vector("point").default(DVec3::ZERO);
        /// The normal of the plane: the direction in which it faces.
        NORMAL: DVec3 = direction("normal").default(DVec3::Y);
    }
}

/// The plane y = 0. The flat shapes are pieces of it.
#[derive(Clone)]
pub struct Plane;

impl Plane {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        *placement = y_up_placement(fields.get(&NORMAL), DVec3::ONE, fields.get(&POINT));
        Self
    }

    /// The ray's distance to the plane, t = -origin.y / direction.y, and its X and Z there.
    #[inline(always)]
    pub fn crossing<S: Simd>(origin: V3<S>, direction: V3<S>) -> [F32<S>; 3] {
        let distance = -origin.y() / direction.y();
        [distance, origin.x() + direction.x() * distance, origin.z() + direction.z() * distance]
    }

    /// UVs that run from 0 to 1 across the square from -1 to 1.
    #[inline(always)]
    pub fn square_uv<S: Simd>(point: V3<S>) -> UvPoint<S> {
        UvPoint {
            u: 0.5 + point.x() * 0.5,
            v: 0.5 - point.z() * 0.5,
            dpdu: V3::new(2.0, 0.0, 0.0),
            dpdv: V3::new(0.0, 0.0, -2.0),
        }
    }
}

impl UnitShape for Plane {
    fn bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let [distance, ..] = Self::crossing(origin, direction);
        ShapeHit::on_only_part(distance, Mask::splat(true))
    }

    /// The inside is the half-space y < 0.
    #[inline(always)]
    fn next_crossing<S: Simd>(&self, origin: V3<S>, direction: V3<S>, after: F32<S>, _: Mask<S>) -> ShapeCrossing<S> {
        let inverse = 1.0 / direction.y();
        let distance = -origin.y() * inverse;
        let is_rising = inverse.gt(0.0);
        RayInterval::new(is_rising.select(f32::NEG_INFINITY, distance), is_rising.select(distance, f32::INFINITY))
            .next_crossing(after)
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, _: U32<S>) -> ShapePoint<S> {
        ShapePoint { point: V3::new(near.x(), 0.0, near.z()), normal: V3::splat(Vec3::Y) }
    }

    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        UvPoint { u: point.x(), v: -point.z(), dpdu: V3::splat(Vec3::X), dpdv: V3::splat(Vec3::NEG_Z) }
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        point.y
    }

    fn point_at(&self, _: u32, u: f32, v: f32) -> Vec3 {
        Vec3::new(2.0 * u - 1.0, 0.0, 1.0 - 2.0 * v)
    }
}
