//! A shading normal for each corner of each triangle: the file's, or else the mean of the faces around the corner,
//! weighted by their angles there (Thürmer and Wüthrich 1998).
//!
//! A corner's index is `3 * triangle + corner`.

use glam::Vec3;
use rayon::prelude::*;

use super::adjacency::CornerAdjacency;
use super::cad_normals;
use super::face_normal::FaceNormal;
use crate::assets::mesh::{ABSENT, MeshData};
use crate::description::choice;
use crate::math::sin_cos_degrees;
use crate::memory;
use crate::simd::prefetch;

/// Corners or triangles in one parallel task: enough to outweigh the cost of scheduling it.
const ITEMS_PER_TASK: usize = 4096;

/// Two faces are back to back if their normals have a cosine below this.
const BACK_TO_BACK_COSINE: f32 = -0.9999;

/// A sum of weighted normals has cancelled if it is shorter than this. That of a flat surface is 2π long.
const MAX_CANCELLED_SUM: f32 = 0.01;

/// A mean is used only if its cosine with the corner's own face exceeds this, which is about 87 degrees.
/// Beyond that it would shade the face as if seen edge on or from behind.
const MIN_COSINE_TO_FACE: f32 = 0.05;

/// The smoothing group of OBJ's `s off`.
const SMOOTHING_OFF: u32 = 0;
/// The group of every face when the scene asks for smoothing throughout.
const WHOLE_MESH_GROUP: u32 = 1;

/// This many normals are about 400 kB, and fit a second-level cache.
const MAX_CACHED_NORMALS: usize = 1 << 15;

choice!(Shading: Auto, Flat, Gouraud, Smooth);

/// Three unit normals for each triangle, or none if every face is flat.
pub struct Normals(pub Vec<Vec3>);

impl Normals {
    #[inline(always)]
    pub fn may_miss_the_cache(&self) -> bool {
        self.0.len() > MAX_CACHED_NORMALS
    }

    /// Starts to fetch a triangle's three normals, which may span two cache lines.
    #[inline(always)]
    pub fn prefetch(&self, triangle: usize) {
        let first = self.0.as_ptr().wrapping_add(3 * triangle);
        prefetch(first.cast());
        prefetch(first.wrapping_add(3).cast());
    }

    /// With `Auto`, faces that meet at more than `crease` degrees keep their edge.
    pub fn new(mesh: &MeshData, shading: Shading, crease: f64) -> Self {
        if shading == Shading::Flat {
            return Self(Vec::new());
        }
        if mesh.is_cad && shading == Shading::Auto {
            return Self(cad_normals::smooth(mesh, crease));
        }
        let from_file = |corner: usize| {
            let index = mesh.normal_indices.as_flattened().get(corner)?;
            mesh.normals.get(*index as usize)?.as_dvec3().try_normalize().map(|normal| normal.as_vec3())
        };
        let corners = (0..3 * mesh.triangles.len()).into_par_iter().with_min_len(ITEMS_PER_TASK);
        let mut normals = memory::with_capacity(corners.len());
        if corners.clone().all(|corner| from_file(corner).is_some()) {
            corners.map(|corner| from_file(corner).unwrap_or_default()).collect_into_vec(&mut normals);
        } else {
            let smoother = NormalSmoother::new(mesh, shading, crease);
            let normal_at = |corner| from_file(corner).unwrap_or_else(|| smoother.normal_at(corner));
            corners.map(normal_at).collect_into_vec(&mut normals);
        }
        Self(normals)
    }
}

/// Averages the normals of the faces that share a vertex.
struct NormalSmoother<'a> {
    mesh: &'a MeshData,
    shading: Shading,
    crease_cosine: f32,
    adjacency: CornerAdjacency,
    faces: Vec<FaceNormal>,
}

impl<'a> NormalSmoother<'a> {
    fn new(mesh: &'a MeshData, shading: Shading, crease: f64) -> Self {
        let triangles = (0..mesh.triangles.len()).into_par_iter().with_min_len(ITEMS_PER_TASK);
        let (adjacency, faces) = rayon::join(
            || CornerAdjacency::new(mesh),
            || triangles.map(|triangle| FaceNormal::new(mesh.corners(triangle))).collect(),
        );
        let (_, crease_cosine) = sin_cos_degrees(crease);
        Self { mesh, shading, crease_cosine: crease_cosine as f32, adjacency, faces }
    }

    /// `ABSENT` where the file names no group, and the crease angle decides.
    #[inline]
    fn smoothing_group(&self, triangle: usize) -> u32 {
        match self.shading {
            Shading::Auto => self.mesh.smoothing_groups.get(triangle).copied().unwrap_or(ABSENT),
            _ => WHOLE_MESH_GROUP,
        }
    }

    #[inline]
    fn normal_at(&self, corner: usize) -> Vec3 {
        let face_normal = self.faces[corner / 3].normal;
        let group = self.smoothing_group(corner / 3);
        let is_smooth_with = |&other: &usize| {
            self.smoothing_group(other / 3) == group
                && (group != ABSENT || face_normal.dot(self.faces[other / 3].normal) >= self.crease_cosine)
        };
        let weighted_normal = |other| self.weighted_normal(other);
        let position = self.mesh.triangles[corner / 3][corner % 3];
        let around = || self.adjacency.corners_at(position).filter(is_smooth_with);
        let mut sum: Vec3 = around().map(weighted_normal).sum();
        // The two layers of a doubled surface cancel.
        if has_cancelled(sum) && around().any(|other| self.is_back_to_back(corner, other)) {
            let layer = self.same_layer(corner, around().collect());
            // Scans have stray flaps of a face or two, which are no surface of their own.
            if layer.iter().filter(|&&other| self.cancels_throughout(other / 3)).nth(1).is_some() {
                sum = layer.into_iter().map(weighted_normal).sum();
            }
        }
        let is_usable = |mean: &Vec3| group != SMOOTHING_OFF && mean.dot(face_normal) > MIN_COSINE_TO_FACE;
        sum.try_normalize().filter(is_usable).unwrap_or(face_normal)
    }

    #[inline]
    fn weighted_normal(&self, corner: usize) -> Vec3 {
        let face = &self.faces[corner / 3];
        face.normal * face.angles[corner % 3]
    }

    /// Whether the normals cancel at each corner of `triangle`.
    fn cancels_throughout(&self, triangle: usize) -> bool {
        let sum_at = |position| self.adjacency.corners_at(position).map(|corner| self.weighted_normal(corner)).sum();
        self.mesh.triangles[triangle].into_iter().map(sum_at).all(has_cancelled)
    }

    #[inline]
    fn is_back_to_back(&self, corner: usize, other: usize) -> bool {
        self.faces[corner / 3].normal.dot(self.faces[other / 3].normal) < BACK_TO_BACK_COSINE
    }

    /// The corners among `others` that are reached from `corner` by going round their vertex. Neighbours in one layer
    /// run along their common edge in opposite directions, and are not back to back.
    #[cold]
    fn same_layer(&self, corner: usize, mut others: Vec<usize>) -> Vec<usize> {
        let vertex_after =
            |corner: usize, steps: usize| self.adjacency.welded(self.mesh.triangles[corner / 3][(corner + steps) % 3]);
        others.retain(|&other| other != corner && self.faces[other / 3].normal != Vec3::ZERO);
        let mut layer = vec![corner];
        for [own_edge, other_edge] in [[1, 2], [2, 1]] {
            let mut current = corner;
            while let Some(next) = others.iter().position(|&other| {
                vertex_after(current, own_edge) == vertex_after(other, other_edge)
                    && !self.is_back_to_back(current, other)
            }) {
                current = others.swap_remove(next);
                layer.push(current);
            }
        }
        layer
    }
}

#[inline]
fn has_cancelled(sum: Vec3) -> bool {
    sum.length_squared() < MAX_CANCELLED_SUM * MAX_CANCELLED_SUM
}
