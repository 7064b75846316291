//! A triangle mesh with its BLAS, and the interpolation of its vertex attributes.

use std::sync::OnceLock;

use glam::{DVec3, Vec2, Vec3};

use super::doubled::DoubledFaces;
use super::uv::{SmoothTangent, UvPoint};
use crate::accel::Blas;
use crate::assets::mesh::{ABSENT, MeshData};
use crate::simd::{F32, Mask, Simd, U32, V3};

/// A mesh counts as closed if its faces' area vectors sum to less than this fraction of its area. A higher value
/// allows larger holes, with which the sign of the volume means less.
const MAX_OPEN_FRACTION: f64 = 0.05;

/// A triangle's UVs are degenerate unless their determinant exceeds this. A lower value lets `dpdu` overflow.
const MIN_UV_DETERMINANT: f32 = 1e-20;

/// A mesh ready to trace. Every instance of one file shares it.
pub struct Mesh {
    /// Identifies its contents in caches.
    pub key: u128,
    pub data: MeshData,
    pub blas: Blas,
    inside_out: OnceLock<bool>,
    doubled_faces: OnceLock<Option<DoubledFaces>>,
}

impl Mesh {
    pub fn build(data: MeshData, key: u128) -> Self {
        let blas = Blas::build(&data.positions, &data.triangles);
        Self { key, data, blas, inside_out: OnceLock::new(), doubled_faces: OnceLock::new() }
    }

    /// Its faces that lie back to back, if any do. They are looked for on the first call.
    pub fn doubled_faces(&self) -> Option<&DoubledFaces> {
        // The search runs rayon jobs that may come back here, so it must not hold the cell meanwhile.
        let known = self.doubled_faces.get().unwrap_or_else(|| {
            let found = DoubledFaces::find(&self.data, &self.blas);
            self.doubled_faces.get_or_init(|| found)
        });
        known.as_ref()
    }

    /// Whether the mesh is nearly closed, and wound so that its signed volume is negative.
    /// Never if the file gives normals, since they then say which side is out.
    pub fn is_inside_out(&self) -> bool {
        *self.inside_out.get_or_init(|| {
            let center = self.blas.bounds.center().as_dvec3();
            // These are 6 times the volume and twice the areas, which changes neither comparison.
            let mut volume = 0.0;
            let mut area = 0.0;
            let mut area_vector_sum = DVec3::ZERO;
            for triangle in 0..self.data.triangles.len() {
                let [a, b, c] = self.data.corners(triangle).map(|corner| corner.as_dvec3() - center);
                let area_vector = (b - a).cross(c - a);
                volume += a.dot(area_vector);
                area += area_vector.length();
                area_vector_sum += area_vector;
            }
            let is_closed = area_vector_sum.length() < MAX_OPEN_FRACTION * area;
            volume < 0.0 && is_closed && self.data.normal_indices.is_empty()
        })
    }

    /// The UVs at `barycentrics` in each `triangle`, and the lanes that have any. `edges` start at the first corner.
    /// `uvs` is one of the mesh's two sets.
    #[inline(always)]
    pub fn interpolate_uv<S: Simd>(
        &self,
        uvs: &[Vec2],
        triangle: U32<S>,
        barycentrics: V3<S>,
        edges: [V3<S>; 2],
    ) -> (UvPoint<S>, Mask<S>) {
        // An element for each corner.
        let mut u = V3::zero();
        let mut v = V3::zero();
        let mut has_uv = Mask::splat(!self.data.uv_indices.is_empty());
        if has_uv.any() {
            let table = bytemuck::cast_slice(uvs);
            let indices = U32::gather_coherent_records::<3>(self.data.uv_indices.as_flattened(), triangle * 3);
            for (corner, index) in indices.into_iter().enumerate() {
                let [u_bits, v_bits] = U32::gather_coherent_records(table, index << 1);
                (u.0[corner], v.0[corner]) = (u_bits.as_float(), v_bits.as_float());
                has_uv &= !index.eq(ABSENT);
            }
        }
        // Solve edge = du * dpdu + dv * dpdv for both edges, by Cramer's rule.
        let [_, du1, du2] = (u - u.x()).0;
        let [_, dv1, dv2] = (v - v.x()).0;
        let determinant = du1 * dv2 - du2 * dv1;
        let inverse = (1.0 / determinant).masked(has_uv & determinant.abs().gt(MIN_UV_DETERMINANT));
        let dpdu = (edges[0] * dv2 - edges[1] * dv1) * inverse;
        let dpdv = (edges[1] * du1 - edges[0] * du2) * inverse;
        (UvPoint { u: u.dot(barycentrics), v: v.dot(barycentrics), dpdu, dpdv }, has_uv)
    }

    /// The vertex colour at `barycentrics` in each `triangle`, or white for a mesh without any.
    #[inline(always)]
    pub fn interpolate_color<S: Simd>(&self, triangle: U32<S>, barycentrics: V3<S>) -> V3<S> {
        if self.data.colors.is_empty() {
            return V3::from(1.0);
        }
        let mut color = V3::zero();
        for corner in 0..3 {
            let index = U32::gather(self.data.triangles.as_flattened(), triangle * 3 + corner as u32);
            color += V3::gather(&self.data.colors, index) * barycentrics.0[corner];
        }
        color
    }

    /// As `interpolate_color`, for alpha.
    #[inline(always)]
    pub fn interpolate_alpha<S: Simd>(&self, triangle: U32<S>, barycentrics: V3<S>) -> F32<S> {
        if self.data.alphas.is_empty() {
            return F32::one();
        }
        let mut alphas = V3::zero();
        for (corner, alpha) in alphas.0.iter_mut().enumerate() {
            let index = U32::gather(self.data.triangles.as_flattened(), triangle * 3 + corner as u32);
            *alpha = F32::gather(&self.data.alphas, index);
        }
        // As offsets from the first corner, equal alphas give exactly that alpha.
        alphas.x() + (alphas - alphas.x()).dot(barycentrics)
    }

    /// The mesh must have `tangents`. The result is in object space.
    #[inline(always)]
    pub fn interpolate_tangent<S: Simd>(&self, triangle: U32<S>, barycentrics: V3<S>) -> SmoothTangent<S> {
        let table: &[f32] = bytemuck::cast_slice(&self.data.tangents);
        let first = triangle * 12;
        let mut direction = V3::zero();
        for (offset, weight) in [0, 4, 8].into_iter().zip(barycentrics.0) {
            for (axis, component) in (0..).zip(&mut direction.0) {
                *component += F32::gather(table, first + (offset + axis)) * weight;
            }
        }
        SmoothTangent { direction, handedness: F32::gather(table, first + 3) }
    }
}

/// A triangle's normal times twice its area.
pub fn area_vector(corners: [Vec3; 3]) -> DVec3 {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    (b - a).cross(c - a)
}
