//! The parallelogram.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{UnitShape, ahead};
use crate::description::{Fields, kind, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// A parallelogram. Its UVs run along its edges.
    pub QUAD = "Quad" {
        /// The centre.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// One whole edge.
        U: DVec3 = vector("u").default(DVec3::X);
        /// The other whole edge.
        V: DVec3 = vector("v").default(DVec3::NEG_Z);
    }
}

/// A parallelogram.
pub struct Quad;

impl Quad {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let [u, v] = fields.edges(&U, &V);
        let axes = DMat3::from_cols(u * 0.5, u.cross(v).normalize() * u.length(), v * -0.5);
        *placement = DAffine3::from_mat3_translation(axes, fields.get(&CENTER));
        Self
    }
}

impl UnitShape for Quad {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::new(1.0, 0.0, 1.0) }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        let [distance, x, z] = Plane::cross(origin, direction);
        (ahead(distance, x.abs().max(z.abs()).le(1.0)), U32::splat(0))
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>) {
        Plane.touch(near, part)
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        Plane::square_chart(point)
    }

    fn spread(&self, part: u32, u: f32, v: f32) -> Vec3 {
        Plane.spread(part, u, v)
    }
}
