//! Which corners of a mesh's triangles meet. A corner's index is `3 * triangle + corner`.

use glam::Vec3;
use rayon::prelude::*;

use crate::assets::mesh::MeshData;

/// About this many corners are given for a vertex at most. Work on a vertex would otherwise grow as the square of its
/// valence.
const MAX_VALENCE: usize = 128;

/// The corners that meet at each welded vertex, in compressed sparse rows.
pub struct CornerAdjacency {
    welded: Vec<u32>,
    /// Vertex `v` has `corners[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl CornerAdjacency {
    /// A counting sort. The counts are stored two places up, so that filling leaves each start in its own place.
    pub fn new(mesh: &MeshData) -> Self {
        let welded = if mesh.is_cad { (0..mesh.positions.len() as u32).collect() } else { weld(&mesh.positions) };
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

    /// The lowest index of a position that has the same coordinates as this one.
    pub fn welded(&self, position: u32) -> u32 {
        self.welded[position as usize]
    }

    #[inline]
    pub fn all_corners_at(&self, position: u32) -> &[u32] {
        let vertex = self.welded[position as usize] as usize;
        &self.corners[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// The corners at a position's index, or an even sample of them if there are very many.
    pub fn corners_at(&self, position: u32) -> impl Iterator<Item = usize> {
        let all = self.all_corners_at(position);
        all.iter().step_by(all.len() / MAX_VALENCE + 1).map(|&corner| corner as usize)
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
