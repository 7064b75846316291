//! Finds the meshes of a model that lie on another node's surface, and lifts them, so that the two do not z-fight.
//!
//! `geometry::coplanar` does so face by face within a mesh. Here a whole mesh moves along its normals if most of it lies
//! on others, as a label does, or one side of a two-sided sheet. A part that only stands on another is left alone.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::assets::mesh::MeshData;
use crate::assets::model::{Coverage, ModelLayout, Workflow};
use crate::geometry::{Mesh, area_vector, weld};
use crate::math::Bounds;
use crate::parallel;

/// The triangles of each mesh that are probed.
const PROBES: usize = 16;
/// Surfaces coincide within this fraction of their coordinates. As within a mesh, a lift is four times as much.
const TOLERANCE: f64 = 1.0 / (1 << 16) as f64;
const LIFT_IN_TOLERANCES: f64 = 4.0;
const PARALLEL_COSINE: f64 = 0.9999;
/// These bound the search: the most pairs of a mesh and a node in a model, and the most nodes near one mesh.
const MAX_PAIRS: usize = 1 << 24;
const MAX_NEIGHBORS: usize = 256;

/// A node with a mesh, in the model's space.
struct PlacedNode<'a> {
    mesh: &'a Mesh,
    to_model: DAffine3,
    to_object: DAffine3,
    /// With the tolerance added.
    bounds: Bounds,
    tolerance: f64,
    /// The least is on top: a cut-out, then the smaller, then the earlier.
    rank: (bool, f64, usize),
}

/// Each mesh that must move, by its index, with its new vertices. A mesh is judged by its first node.
pub fn lifted_meshes(meshes: &[Arc<Mesh>], layout: &ModelLayout) -> Vec<(usize, MeshData)> {
    if layout.placements.len() < 2 || meshes.len().saturating_mul(layout.placements.len()) > MAX_PAIRS {
        return Vec::new();
    }
    let mut nodes = Vec::new();
    let mut first_nodes = vec![None; meshes.len()];
    for placement in &layout.placements {
        let materials = || layout.slot_materials[placement.mesh].iter().map(|&index| &layout.materials[index]);
        // Glass is meant to touch what it holds.
        if materials().any(|material| matches!(&material.workflow, Workflow::MetallicRoughness { dielectric, .. } if dielectric.transmission > 0.0)) {
            continue;
        }
        let (mesh, to_model) = (&*meshes[placement.mesh], placement.transform);
        let exact = mesh.blas.bounds.transformed(&to_model);
        let tolerance = TOLERANCE * f64::from(exact.magnitude());
        let bounds = Bounds { min: exact.min - tolerance as f32, max: exact.max + tolerance as f32 };
        let rank = (materials().all(|material| material.coverage == Coverage::Opaque), exact.half_area(), nodes.len());
        first_nodes[placement.mesh].get_or_insert(nodes.len());
        nodes.push(PlacedNode { mesh, to_model, to_object: to_model.inverse(), bounds, tolerance, rank });
    }
    let lift = |(index, first_node): (usize, Option<usize>)| {
        let node = &nodes[first_node?];
        Some((index, inflated(node, lift_of(node, &nodes)?)))
    };
    parallel::map(first_nodes.into_iter().enumerate(), lift).into_iter().flatten().collect()
}

impl PlacedNode<'_> {
    fn normal_to_model(&self) -> DMat3 {
        self.to_object.matrix3.transpose()
    }

    /// A point within a triangle, and the unit normal.
    fn probe(&self, triangle: usize) -> Option<[DVec3; 2]> {
        let corners = self.mesh.data.corners(triangle);
        let centroid = corners.iter().map(|corner| corner.as_dvec3() / 3.0).sum();
        Some([
            self.to_model.transform_point3(centroid),
            (self.normal_to_model() * area_vector(corners)).try_normalize()?,
        ])
    }

    /// Whether this node's surface faces the same way as `normal`, if it lies in that plane at `point`.
    fn facing_at(&self, [point, normal]: [DVec3; 2], tolerance: f64) -> Option<bool> {
        let around = Bounds { min: (point - tolerance).as_vec3(), max: (point + tolerance).as_vec3() };
        let mut facing = None;
        if self.bounds.overlaps(around) {
            self.mesh.blas.for_each_overlap(&[around.transformed(&self.to_object)], &mut Vec::new(), |_, triangle| {
                let Some([other_point, other_normal]) = self.probe(triangle) else { return };
                let cosine = normal.dot(other_normal);
                let is_in_plane =
                    cosine.abs() > PARALLEL_COSINE && (point - other_point).dot(other_normal).abs() <= tolerance;
                if is_in_plane && is_within(self.mesh.data.corners(triangle), self.to_object.transform_point3(point)) {
                    facing = Some(cosine > 0.0);
                }
            });
        }
        facing
    }
}

/// Whether `point`, which is in the triangle's plane, is inside it or on an edge.
fn is_within(corners: [Vec3; 3], point: DVec3) -> bool {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3() - point);
    let normal = area_vector(corners);
    [a.cross(b), b.cross(c), c.cross(a)].iter().all(|part| part.dot(normal) >= -TOLERANCE * normal.length_squared())
}

/// How far `node` must move to be clear of all that it lies on. `None` if most of it lies on nothing.
fn lift_of(node: &PlacedNode, all: &[PlacedNode]) -> Option<f64> {
    let is_near = |other: &&PlacedNode| !std::ptr::eq(*other, node) && other.bounds.overlaps(node.bounds);
    let neighbors: Vec<&PlacedNode> = all.iter().filter(is_near).take(MAX_NEIGHBORS).collect();
    let count = node.mesh.data.triangles.len();
    let lift_at = |probe: [DVec3; 2]| {
        let clearance = |other: &&PlacedNode| {
            let tolerance = node.tolerance.max(other.tolerance);
            let faces_same_way = other.facing_at(probe, tolerance)?;
            (!faces_same_way || node.rank < other.rank).then_some(LIFT_IN_TOLERANCES * tolerance)
        };
        neighbors.iter().filter_map(clearance).sum::<f64>()
    };
    let probes = (0..count).step_by(count.div_ceil(PROBES)).filter_map(|triangle| node.probe(triangle));
    let lifts: Vec<f64> = probes.map(lift_at).collect();
    (2 * lifts.iter().filter(|&&lift| lift > 0.0).count() > lifts.len()).then(|| lifts.into_iter().fold(0.0, f64::max))
}

/// The mesh with each vertex moved along its mean normal, by `lift` in the model's space.
fn inflated(node: &PlacedNode, lift: f64) -> MeshData {
    let mut data = node.mesh.data.clone();
    let welded = weld(&data.positions);
    let mut sums = vec![DVec3::ZERO; welded.len()];
    for (triangle, vertices) in data.triangles.iter().enumerate() {
        let normal = area_vector(data.corners(triangle)).normalize_or_zero();
        vertices.iter().for_each(|&vertex| sums[welded[vertex as usize] as usize] += normal);
    }
    for (position, vertex) in data.positions.iter_mut().zip(welded) {
        let normal = sums[vertex as usize].normalize_or_zero();
        *position += (normal * (lift * (node.normal_to_model() * normal).length())).as_vec3();
    }
    data
}
