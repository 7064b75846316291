//! Groups a mesh's triangles into flat patches of one material.

use std::collections::HashMap;

use glam::Vec3;

use super::look::{SlotLook, Solidity};
use super::overlaps::{MIN_PARALLEL_COSINE, unit_normal};
use crate::assets::mesh::MeshData;
use crate::geometry::adjacency::CornerAdjacency;
use crate::geometry::mesh::area_vector;

/// Connected triangles in one plane with one material. A decal is lifted whole, so that it does not crack.
pub struct Patch {
    pub triangles: Vec<usize>,
    pub normal: Vec3,
    pub area: f64,
    pub solidity: Solidity,
    /// Whether it is joined to no other face, as a poster is not, and the base of a box is.
    pub is_loose: bool,
    /// How far it is to be lifted.
    pub height: f32,
}

/// The patches found so far.
pub struct Patches<'a> {
    data: &'a MeshData,
    looks: &'a [SlotLook],
    adjacency: CornerAdjacency,
    pub list: Vec<Patch>,
    /// The index of each of their triangles' patch.
    of: HashMap<usize, usize>,
}

impl<'a> Patches<'a> {
    pub fn new(data: &'a MeshData, looks: &'a [SlotLook]) -> Self {
        Self { data, looks, adjacency: CornerAdjacency::new(data), list: Vec::new(), of: HashMap::new() }
    }

    /// The index of the patch that holds `seed`, which is found by a flood fill.
    pub fn around(&mut self, seed: usize) -> usize {
        if let Some(&known) = self.of.get(&seed) {
            return known;
        }
        let Self { data, looks, .. } = *self;
        let look = |triangle| looks[data.material(triangle) as usize];
        let normal = unit_normal(data.corners(seed)).unwrap_or_default();
        let belongs = |triangle| {
            let is_parallel = |other: Vec3| other.dot(normal) > MIN_PARALLEL_COSINE;
            look(triangle) == look(seed) && unit_normal(data.corners(triangle)).is_some_and(is_parallel)
        };
        let index = self.list.len();
        self.of.insert(seed, index);
        let mut triangles = vec![seed];
        let mut is_loose = true;
        let mut next = 0;
        while let Some(&triangle) = triangles.get(next) {
            next += 1;
            for corner in data.triangles[triangle].into_iter().flat_map(|vertex| self.adjacency.corners_at(vertex)) {
                if !self.of.contains_key(&(corner / 3)) && belongs(corner / 3) {
                    self.of.insert(corner / 3, index);
                    triangles.push(corner / 3);
                }
                is_loose &= self.of.get(&(corner / 3)) == Some(&index);
            }
        }
        triangles.sort_unstable();
        let area = triangles.iter().map(|&triangle| area_vector(data.corners(triangle)).length()).sum();
        self.list.push(Patch { triangles, normal, area, solidity: look(seed).solidity, is_loose, height: 0.0 });
        index
    }
}
