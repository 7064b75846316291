//! Finds the flat faces of a CAD model, so that smoothing does not bend them toward the fillets at their edges.
//!
//! A facet is a connected set of triangles in one plane. Where a large facet meets far smaller ones, it alone gives the
//! vertex its normal. That is exact if a curved surface runs tangent into it, as a fillet does.

use glam::Vec3;

use super::adjacency::CornerAdjacency;
use super::mesh::area_vector;
use crate::assets::mesh::MeshData;
use crate::math::Bounds;
use crate::parallel;

/// Two triangles are in one plane if their normals have a cosine above this, which is about 0.1 degrees. A narrower
/// angle would split the faces of files with few digits, and a wider one would join the strips of a fine cylinder.
const COPLANAR_COSINE: f32 = 1.0 - 2e-6;
/// A facet outweighs those with less than its area over this. On a globe, neighbours differ by up to 3.
const DOMINANT_RATIO: f32 = 4.0;
const TRIANGLES_PER_TASK: usize = 4096;

/// For each triangle.
#[derive(Clone, Copy, Default)]
struct FacetSize {
    area: f32,
    /// A lone triangle outweighs no other, since those of a scan vary in size by chance.
    is_lone: bool,
}

pub struct Facets {
    sizes: Vec<FacetSize>,
    /// For each position, whether a facet of several triangles has a corner there.
    is_touched: Vec<bool>,
}

impl Facets {
    /// `normal` gives a triangle's unit normal, or zero.
    pub fn find(mesh: &MeshData, adjacency: &CornerAdjacency, normal: impl Fn(usize) -> Vec3 + Sync) -> Self {
        let count = mesh.triangles.len();
        let pairs = parallel::map((0..count).step_by(TRIANGLES_PER_TASK), |start| {
            let mut pairs = Vec::new();
            for triangle in start..count.min(start + TRIANGLES_PER_TASK) {
                let own = normal(triangle);
                // Linking each to the last one in its plane joins all of those at a vertex.
                for position in mesh.triangles[triangle] {
                    let around = adjacency.corners_at(position).map(|corner| corner / 3);
                    let earlier = around.take_while(|&other| other < triangle);
                    let coplanar = earlier.filter(|&other| own.dot(normal(other)) > COPLANAR_COSINE);
                    pairs.extend(coplanar.last().map(|other| [other, triangle]));
                }
            }
            pairs
        });
        // A union-find forest, in which a parent comes before its children.
        let mut parents: Vec<u32> = (0..count as u32).collect();
        for pair in pairs.iter().flatten() {
            let [a, b] = pair.map(|triangle| root(&mut parents, triangle));
            parents[a.max(b)] = a.min(b) as u32;
        }
        // Relative to the whole mesh, so that an area neither overflows nor vanishes.
        let unit = f64::from(Bounds::around(mesh.positions.iter().copied()).size().max_element());
        let mut sizes = parallel::tabulate(count, |triangle| FacetSize {
            area: (area_vector(mesh.corners(triangle)).length() / (unit * unit)) as f32,
            is_lone: true,
        });
        for triangle in (0..count).rev().filter(|&triangle| parents[triangle] as usize != triangle) {
            let area = sizes[triangle].area;
            let parent = &mut sizes[parents[triangle] as usize];
            *parent = FacetSize { area: parent.area + area, is_lone: false };
        }
        (0..count).for_each(|triangle| sizes[triangle] = sizes[parents[triangle] as usize]);
        let mut is_touched = vec![false; mesh.positions.len()];
        for (corners, _) in mesh.triangles.iter().zip(&sizes).filter(|(_, size)| !size.is_lone) {
            corners.iter().for_each(|&position| is_touched[position as usize] = true);
        }
        Self { sizes, is_touched }
    }

    /// Whether some triangles at `position` may outweigh others.
    #[inline]
    pub fn touches(&self, position: u32) -> bool {
        self.is_touched[position as usize]
    }

    /// The least area of a facet that has a say in the normal where these triangles meet.
    #[inline]
    pub fn least_area(&self, triangles: impl Iterator<Item = usize>) -> f32 {
        let facets = triangles.map(|triangle| self.sizes[triangle]).filter(|facet| !facet.is_lone);
        facets.fold(0.0, |largest, facet| facet.area.max(largest)) / DOMINANT_RATIO
    }

    #[inline]
    pub fn area(&self, triangle: usize) -> f32 {
        self.sizes[triangle].area
    }
}

/// With path halving.
fn root(parents: &mut [u32], mut triangle: usize) -> usize {
    while parents[triangle] as usize != triangle {
        parents[triangle] = parents[parents[triangle] as usize];
        triangle = parents[triangle] as usize;
    }
    triangle
}
