//! The parallelogram.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{ShapeHit, ShapePoint, UnitShape};
use crate::description::{Fields, kind, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{Simd, U32, V3};

kind! {
    /// A rectangle or a parallelogram. Its UVs run along the edges `u` and `v`.
    pub QUAD = "Quad" {
        /// The centre of the quad.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The first edge, as a vector of its full length.
        U: DVec3 = vector("u").default(DVec3::X);
        /// The second edge, as a vector of its full length.
        V: DVec3 = vector("v").default(DVec3::NEG_Z);
    }
}

/// The square from -1 to 1 in X and Z, which its placement shears into a parallelogram.
#[derive(Clone)]
pub struct Quad;

impl Quad {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let [u, v] = fields.edges(&U, &V);
        // The normal is as long as an edge, which keeps the matrix well conditioned at any size.
        let normal = u.cross(v).normalize() * u.length();
        let axes = DMat3::from_cols(u * 0.5, normal, v * -0.5);
        *placement = DAffine3::from_mat3_translation(axes, fields.get(&CENTER));
        Self
    }
}

impl UnitShape for Quad {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::new(1.0, 0.0, 1.0) }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let [distance, x, z] = Plane::crossing(origin, direction);
        ShapeHit::on_only_part(distance, x.abs().max(z.abs()).le(1.0))
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        Plane.closest_point(near, part)
    }

    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        Plane::square_uv(point)
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        Plane.point_at(part, u, v)
    }
}
