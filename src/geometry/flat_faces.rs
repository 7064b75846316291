//! Finds the flat faces of a CAD model, so that smoothing does not bend them toward the fillets at their edges.
//!
//! A facet is a connected set of triangles in one plane. Where a large facet meets far smaller ones, it alone gives the
//! vertex its normal. That is exact if a curved surface runs tangent into it, as a fillet does.

use glam::Vec3;

use super::adjacency::CornerAdjacency;
use super::mesh::area_vector;
use crate::assets::mesh::MeshData;
use crate::parallel;

/// Two triangles are in one plane if their normals have a cosine above this, which is about 0.1 degrees. A narrower
/// angle would split the faces of files with few digits, and a wider one would join the strips of a fine cylinder.
const COPLANAR_COSINE: f32 = 1.0 - 2e-6;
/// A facet outweighs those with less than its area over this. On a globe, neighbours differ by up to 3.
const DOMINANT_RATIO: f32 = 4.0;
const VERTICES_PER_TASK: usize = 4096;

/// The facets of more than one triangle. A lone one outweighs no other, since those of a scan vary in size by chance.
pub struct Facets<'a> {
    mesh: &'a MeshData,
    /// A union-find forest. Each triangle has one more than its parent's index, or 0 if it is a root.
    parents: Vec<u32>,
    /// For each triangle, twice the area of its facet, or 0 if it is alone.
    areas: Vec<f32>,
    /// For each position, whether a facet has a corner there.
    is_touched: Vec<bool>,
}

impl<'a> Facets<'a> {
    /// `normal` gives a triangle's unit normal, or zero. The mesh's positions must be distinct.
    pub fn find(mesh: &'a MeshData, adjacency: &CornerAdjacency, normal: impl Fn(usize) -> Vec3 + Sync) -> Self {
        let (count, vertex_count) = (mesh.triangles.len(), mesh.positions.len());
        let pairs = parallel::map((0..vertex_count).step_by(VERTICES_PER_TASK), |start| {
            let mut pairs = Vec::new();
            let mut around: Vec<(u32, Vec3)> = Vec::new();
            for position in start..vertex_count.min(start + VERTICES_PER_TASK) {
                around.clear();
                for triangle in adjacency.corners_at(position as u32).map(|corner| corner / 3) {
                    let own = normal(triangle);
                    match around.iter().find(|(_, other)| own.dot(*other) > COPLANAR_COSINE) {
                        Some(&(other, _)) => pairs.push([other, triangle as u32]),
                        None => around.push((triangle as u32, own)),
                    }
                }
            }
            pairs
        });
        let mut facets =
            Self { mesh, parents: vec![0; count], areas: vec![0.0; count], is_touched: vec![false; vertex_count] };
        for pair in pairs.iter().flatten() {
            facets.join(*pair);
        }
        for &triangle in pairs.iter().flatten().flatten() {
            let root = facets.root(triangle);
            facets.areas[triangle as usize] = facets.areas[root];
            mesh.triangles[triangle as usize].iter().for_each(|&position| facets.is_touched[position as usize] = true);
        }
        facets
    }

    /// Only a root's area is kept right meanwhile.
    fn join(&mut self, pair: [u32; 2]) {
        let [a, b] = pair.map(|triangle| self.root(triangle));
        if a != b {
            self.areas[a.min(b)] = self.area(a) + self.area(b);
            self.parents[a.max(b)] = a.min(b) as u32 + 1;
        }
    }

    /// It points the whole path at the root.
    fn root(&mut self, triangle: u32) -> usize {
        let mut root = triangle as usize;
        while let Some(parent) = self.parents[root].checked_sub(1) {
            root = parent as usize;
        }
        let mut member = triangle as usize;
        while member != root {
            member = std::mem::replace(&mut self.parents[member], root as u32 + 1) as usize - 1;
        }
        root
    }

    /// Whether some triangles at `position` may outweigh others.
    #[inline]
    pub fn touches(&self, position: u32) -> bool {
        self.is_touched[position as usize]
    }

    /// The least `area` that has a say in the normal where these triangles meet.
    pub fn least_area(&self, triangles: impl Iterator<Item = usize>) -> f32 {
        triangles.map(|triangle| self.areas[triangle]).fold(0.0, f32::max) / DOMINANT_RATIO
    }

    /// Twice the area of a triangle's facet, or of the triangle if it is alone.
    pub fn area(&self, triangle: usize) -> f32 {
        let alone = || area_vector(self.mesh.corners(triangle)).length() as f32;
        if self.areas[triangle] > 0.0 { self.areas[triangle] } else { alone() }
    }
}
