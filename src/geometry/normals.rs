//! A normal for each corner of each triangle: the file's, or the mean of the faces around it.

use glam::Vec3;
use rayon::prelude::*;

use crate::assets::mesh::{ABSENT, MeshData};
use crate::description::choice;
use crate::math::sin_cos_degrees;
use crate::simd::F32;

choice!(Shading: Auto, Flat, Gouraud, Smooth);

/// Three unit normals for each triangle, or none if every face is flat.
pub struct Normals(pub Vec<Vec3>);

/// For each position, the lowest index that has the same coordinates.
pub fn weld(positions: &[Vec3]) -> Vec<u32> {
    let key = |position: &Vec3| (position + 0.0).to_array().map(f32::to_bits);
    let mut sorted: Vec<([u32; 3], u32)> = positions.iter().map(key).zip(0..).collect();
    sorted.par_sort_unstable();
    let mut welded = vec![0; positions.len()];
    for same in sorted.chunk_by(|a, b| a.0 == b.0) {
        same.iter().for_each(|&(_, index)| welded[index as usize] = same[0].1);
    }
    welded
}

/// The unit normal, or zero, and the angle at each corner.
pub fn face(corners: [Vec3; 3]) -> (Vec3, [f32; 3]) {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    let area = (b - a).cross(c - a);
    let length = area.length();
    let angle = |dot: f64| F32(1.0).atan2(F32((dot / length) as f32)).0;
    if length == 0.0 {
        return (Vec3::ZERO, [0.0; 3]);
    }
    ((area / length).as_vec3(), [angle((b - a).dot(c - a)), angle((a - b).dot(c - b)), angle((a - c).dot(b - c))])
}

/// The corners, as `3 * triangle + corner`, that meet at each welded position.
struct Fans {
    welded: Vec<u32>,
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl Fans {
    fn new(mesh: &MeshData) -> Self {
        let welded = weld(&mesh.positions);
        let vertices = || mesh.triangles.as_flattened().iter().map(|&index| welded[index as usize] as usize);
        let mut starts = vec![0u32; welded.len() + 2];
        vertices().for_each(|vertex| starts[vertex + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut corners = vec![0; 3 * mesh.triangles.len()];
        for (vertex, corner) in vertices().zip(0..) {
            corners[starts[vertex + 1] as usize] = corner;
            starts[vertex + 1] += 1;
        }
        Self { welded, starts, corners }
    }

    /// An even sample of a huge fan, so that the cost stays linear.
    fn around(&self, position: u32) -> impl Iterator<Item = usize> {
        let vertex = self.welded[position as usize] as usize;
        let all = &self.corners[self.starts[vertex] as usize..self.starts[vertex + 1] as usize];
        all.iter().step_by(all.len() / 128 + 1).map(|&corner| corner as usize)
    }
}

impl Normals {
    /// With `Auto`, faces that meet at more than `crease` degrees keep their edge.
    pub fn new(mesh: &MeshData, shading: Shading, crease: f64) -> Self {
        if shading == Shading::Flat {
            return Self(Vec::new());
        }
        let given = |corner: usize| {
            let index = mesh.normal_indices.as_flattened().get(corner)?;
            mesh.normals.get(*index as usize)?.as_dvec3().try_normalize().map(|normal| normal.as_vec3())
        };
        let corners = (0..3 * mesh.triangles.len()).into_par_iter().with_min_len(4096);
        if corners.clone().all(|corner| given(corner).is_some()) {
            return Self(corners.map(|corner| given(corner).unwrap_or_default()).collect());
        }
        let all_faces =
            || (0..mesh.triangles.len()).into_par_iter().with_min_len(4096).map(|at| face(mesh.corners(at))).collect();
        let (fans, faces): (Fans, Vec<_>) = rayon::join(|| Fans::new(mesh), all_faces);
        let group = |triangle: usize| {
            if shading == Shading::Auto { mesh.smoothing_groups.get(triangle).copied().unwrap_or(ABSENT) } else { 1 }
        };
        let least_cosine = sin_cos_degrees(crease).1 as f32;
        let averaged = |corner: usize| {
            let (own, own_group) = (faces[corner / 3].0, group(corner / 3));
            let blends = |&other: &usize| {
                group(other / 3) == own_group && (own_group != ABSENT || own.dot(faces[other / 3].0) >= least_cosine)
            };
            let neighbours = fans.around(mesh.triangles[corner / 3][corner % 3]).filter(blends);
            let sum: Vec3 = neighbours.map(|other| faces[other / 3].0 * faces[other / 3].1[other % 3]).sum();
            sum.try_normalize().filter(|mean| own_group != 0 && mean.dot(own) > 0.05).unwrap_or(own)
        };
        Self(corners.map(|corner| given(corner).unwrap_or_else(|| averaged(corner))).collect())
    }
}
