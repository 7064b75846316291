use std::sync::OnceLock;

use glam::DVec3;

use super::UvPoint;
use crate::accel::Blas;
use crate::assets::mesh::{ABSENT, MeshData};
use crate::simd::{F32, Mask, Simd, U32, V3};

/// A mesh ready to trace. Every instance of one file shares it.
pub struct Mesh {
    /// Stands for its contents in caches.
    pub key: u128,
    pub data: MeshData,
    pub blas: Blas,
    inside_out: OnceLock<bool>,
}

impl Mesh {
    pub fn build(data: MeshData, key: u128) -> Self {
        Self { blas: Blas::build(&data.positions, &data.triangles), key, data, inside_out: OnceLock::new() }
    }

    /// Whether the mesh is about closed and wound so that its volume is negative.
    pub fn is_inside_out(&self) -> bool {
        *self.inside_out.get_or_init(|| {
            let center = self.blas.bounds.center().as_dvec3();
            let (mut volume, mut opening, mut area) = (0.0, DVec3::ZERO, 0.0);
            for triangle in 0..self.data.triangles.len() {
                let [a, b, c] = self.data.corners(triangle).map(|corner| corner.as_dvec3() - center);
                let face = (b - a).cross(c - a);
                (volume, opening, area) = (volume + a.dot(face), opening + face, area + face.length());
            }
            volume < 0.0 && opening.length() < 0.05 * area && self.data.normal_indices.is_empty()
        })
    }

    /// The UVs at `weights` within each `triangle`, and the lanes that have any. `edges` start at the first corner.
    #[inline(always)]
    pub fn chart<S: Simd>(&self, triangle: U32<S>, weights: V3<S>, edges: [V3<S>; 2]) -> (UvPoint<S>, Mask<S>) {
        let (mut u, mut v, mut charted) = (V3::zero(), V3::zero(), Mask::splat(!self.data.uv_indices.is_empty()));
        if charted.any() {
            let table = bytemuck::cast_slice(&self.data.uvs);
            for corner in 0..3 {
                let index = U32::gather(self.data.uv_indices.as_flattened(), triangle * 3 + corner as u32);
                (u.0[corner], v.0[corner]) = (F32::gather(table, index << 1), F32::gather(table, (index << 1) + 1));
                charted &= !index.eq(ABSENT);
            }
        }
        let ([_, du1, du2], [_, dv1, dv2]) = ((u - u.x()).0, (v - v.x()).0);
        let determinant = du1 * dv2 - du2 * dv1;
        let inverse = (1.0 / determinant).masked(charted & determinant.abs().gt(1e-20));
        let (dpdu, dpdv) = ((edges[0] * dv2 - edges[1] * dv1) * inverse, (edges[1] * du1 - edges[0] * du2) * inverse);
        (UvPoint { u: u.dot(weights), v: v.dot(weights), dpdu, dpdv }, charted)
    }

    /// White for a mesh without vertex colours.
    #[inline(always)]
    pub fn color<S: Simd>(&self, triangle: U32<S>, weights: V3<S>) -> V3<S> {
        if self.data.colors.is_empty() {
            return V3::from(1.0);
        }
        let mut color = V3::zero();
        for corner in 0..3 {
            let index = U32::gather(self.data.triangles.as_flattened(), triangle * 3 + corner as u32);
            color += V3::gather(&self.data.colors, index) * weights.0[corner];
        }
        color
    }
}
