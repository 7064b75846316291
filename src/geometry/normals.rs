//! A shading normal for each corner of each triangle: the file's, or else the mean of the faces around the corner,
//! weighted by their angles there (Thürmer and Wüthrich 1998).
//!
//! A corner's index is `3 * triangle + corner`.

use glam::Vec3;
use rayon::prelude::*;

use crate::assets::mesh::{ABSENT, MeshData};
use crate::description::choice;
use crate::math::sin_cos_degrees;
use crate::simd::F32;

/// Corners or triangles in one parallel task: enough to outweigh the cost of scheduling it.
const ITEMS_PER_TASK: usize = 4096;

/// At most this many faces are averaged at a vertex. The cost of a vertex would otherwise be the square of its valence.
const MAX_AVERAGED_FACES: usize = 128;

/// A mean is used only if its cosine with the corner's own face exceeds this, which is about 87 degrees.
/// Beyond that it would shade the face as if seen edge on or from behind.
const MIN_COSINE_TO_FACE: f32 = 0.05;

/// The smoothing group of OBJ's `s off`.
const SMOOTHING_OFF: u32 = 0;
/// The group of every face when the scene asks for smoothing throughout.
const WHOLE_MESH_GROUP: u32 = 1;

choice!(Shading: Auto, Flat, Gouraud, Smooth);

/// Three unit normals for each triangle, or none if every face is flat.
pub struct Normals(pub Vec<Vec3>);

impl Normals {
    /// With `Auto`, faces that meet at more than `crease` degrees keep their edge.
    pub fn new(mesh: &MeshData, shading: Shading, crease: f64) -> Self {
        if shading == Shading::Flat {
            return Self(Vec::new());
        }
        let from_file = |corner: usize| {
            let index = mesh.normal_indices.as_flattened().get(corner)?;
            mesh.normals.get(*index as usize)?.as_dvec3().try_normalize().map(|normal| normal.as_vec3())
        };
        let corners = (0..3 * mesh.triangles.len()).into_par_iter().with_min_len(ITEMS_PER_TASK);
        if corners.clone().all(|corner| from_file(corner).is_some()) {
            return Self(corners.map(|corner| from_file(corner).unwrap_or_default()).collect());
        }
        let smoother = NormalSmoother::new(mesh, shading, crease);
        Self(corners.map(|corner| from_file(corner).unwrap_or_else(|| smoother.normal_at(corner))).collect())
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
        let weighted_normal = |other: usize| {
            let face = &self.faces[other / 3];
            face.normal * face.angles[other % 3]
        };
        let position = self.mesh.triangles[corner / 3][corner % 3];
        let sum: Vec3 = self.adjacency.corners_at(position).filter(is_smooth_with).map(weighted_normal).sum();
        let is_usable = |mean: &Vec3| group != SMOOTHING_OFF && mean.dot(face_normal) > MIN_COSINE_TO_FACE;
        sum.try_normalize().filter(is_usable).unwrap_or(face_normal)
    }
}

/// A triangle's normal, and its weight at each corner.
pub struct FaceNormal {
    /// Of unit length, or zero for a degenerate triangle.
    pub normal: Vec3,
    /// In radians.
    angles: [f32; 3],
}

impl FaceNormal {
    pub fn new(corners: [Vec3; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3());
        let cross = (b - a).cross(c - a);
        let length = cross.length();
        if length == 0.0 {
            return Self { normal: Vec3::ZERO, angles: [0.0; 3] };
        }
        // Any two edges have a cross product of this length, so `dot / length` is the cotangent of their angle.
        let angle = |dot: f64| F32(1.0).atan2(F32((dot / length) as f32)).0;
        Self {
            normal: (cross / length).as_vec3(),
            angles: [angle((b - a).dot(c - a)), angle((a - b).dot(c - b)), angle((a - c).dot(b - c))],
        }
    }
}

/// The corners that meet at each welded vertex, in compressed sparse rows.
struct CornerAdjacency {
    welded: Vec<u32>,
    /// Vertex `v` has `corners[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl CornerAdjacency {
    /// A counting sort. The counts are stored two places up, so that filling leaves each start in its own place.
    fn new(mesh: &MeshData) -> Self {
        let welded = weld(&mesh.positions);
        let vertices = || mesh.triangles.as_flattened().iter().map(|&index| welded[index as usize] as usize);
        let mut starts = vec![0u32; welded.len() + 2];
        for vertex in vertices() {
            starts[vertex + 2] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut corners = vec![0; 3 * mesh.triangles.len()];
        for (vertex, corner) in vertices().zip(0..) {
            corners[starts[vertex + 1] as usize] = corner;
            starts[vertex + 1] += 1;
        }
        Self { welded, starts, corners }
    }

    /// The corners at a position's index, or an even sample of them if there are very many.
    fn corners_at(&self, position: u32) -> impl Iterator<Item = usize> {
        let vertex = self.welded[position as usize] as usize;
        let all = &self.corners[self.starts[vertex] as usize..self.starts[vertex + 1] as usize];
        all.iter().step_by(all.len() / MAX_AVERAGED_FACES + 1).map(|&corner| corner as usize)
    }
}

/// For each position, the lowest index that has the same coordinates.
pub fn weld(positions: &[Vec3]) -> Vec<u32> {
    // Adding zero turns -0 into +0.
    let key = |position: &Vec3| (position + 0.0).to_array().map(f32::to_bits);
    let mut sorted: Vec<([u32; 3], u32)> = positions.iter().map(key).zip(0..).collect();
    sorted.par_sort_unstable();
    let mut welded = vec![0; positions.len()];
    for coincident in sorted.chunk_by(|(a, _), (b, _)| a == b) {
        let (_, lowest) = coincident[0];
        for &(_, index) in coincident {
            welded[index as usize] = lowest;
        }
    }
    welded
}
