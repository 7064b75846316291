//! Finds the faces of a mesh that lie on one another, by looking up each centroid in the BLAS.

use glam::{Vec2, Vec3};

use super::look::{SlotLook, Solidity};
use crate::accel::BOXES_PER_QUERY;
use crate::assets::mesh::MeshData;
use crate::geometry::mesh::{Mesh, area_vector};
use crate::math::Bounds;
use crate::parallel;

/// Faces are coplanar within this fraction of their coordinates, or else within the file's last decimal.
const COPLANAR_TOLERANCE: f32 = 1.0 / (1 << 16) as f32;
/// They must also be within this fraction of the face's own size, so that small parts far from the origin stay apart.
const MAX_GAP_TO_SIZE: f32 = 1e-3;
/// The same for the file's decimals, which cannot have kept closer parts apart anyway.
const MAX_DECIMAL_GAP_TO_SIZE: f32 = 2e-2;
/// So many positions show how many decimals the file has.
const SAMPLED_POSITIONS: usize = 1024;
/// The normals of coplanar faces have at least this cosine, which is under two degrees.
pub const MIN_PARALLEL_COSINE: f32 = 0.9995;
/// A point this little outside a triangle, in barycentric coordinates, is on its edge.
const EDGE_TOLERANCE: f32 = 1e-4;
/// UVs that are this close show the same part of a texture.
const SAME_UV_TOLERANCE: f32 = 1e-3;
const TRIANGLES_PER_TASK: usize = 4096;

/// How far apart two triangles of one mesh may be, for the rounding of their coordinates, and still be coplanar.
pub struct Rounding {
    /// The last decimal place of the file, or 0 if its numbers show none that matters.
    quantum: f32,
}

impl Rounding {
    pub fn of(data: &MeshData) -> Self {
        let sample = || data.positions.iter().step_by(data.positions.len() / SAMPLED_POSITIONS + 1);
        let is_multiple = |quantum: &f64| {
            sample().all(|position| {
                let steps = (position.as_dvec3() + data.origin) / quantum;
                let slack = 0.01 + f64::from(position.abs().max_element() * f32::EPSILON) / quantum;
                (steps - steps.round()).abs().max_element() <= slack
            })
        };
        // Two decimals are a person's, and exact.
        let quantum = [1e-2, 1e-3, 1e-4, 1e-5].into_iter().find(is_multiple).filter(|&quantum| quantum < 1e-2);
        Self { quantum: quantum.unwrap_or(0.0) as f32 }
    }

    /// That of the file's decimals. Along an axis, a plane's corners all round alike.
    pub fn of_decimals(&self, normal: Vec3) -> f32 {
        if normal.abs().max_element() < 1.0 { self.quantum * normal.abs().element_sum() } else { 0.0 }
    }

    /// That of single precision, with a margin.
    pub fn of_floats(data: &MeshData, triangles: [usize; 2]) -> f32 {
        COPLANAR_TOLERANCE
            * Bounds::around(triangles.into_iter().flat_map(|triangle| data.corners(triangle))).magnitude()
    }
}

/// The pairs of triangles where the first's centroid lies on the second, and it matters which a ray hits.
pub fn find(mesh: &Mesh, looks: &[SlotLook], rounding: &Rounding) -> Vec<[usize; 2]> {
    // Found here, once, and not by each task.
    mesh.doubled_faces();
    let order = mesh.blas.spatial_order(mesh.data.triangles.len());
    let mut pairs =
        parallel::map(order.chunks(TRIANGLES_PER_TASK), |triangles| find_from(mesh, looks, rounding, triangles))
            .concat();
    // What is made of them must not depend on the shape of the tree.
    pairs.sort_unstable();
    pairs
}

pub fn unit_normal(corners: [Vec3; 3]) -> Option<Vec3> {
    area_vector(corners).try_normalize().map(|normal| normal.as_vec3())
}

/// A triangle whose centroid is looked up.
struct Face {
    triangle: usize,
    corners: [Vec3; 3],
    centroid: Vec3,
    normal: Vec3,
    /// The bounds of `max_gap`.
    gap_range: [f32; 2],
}

impl Face {
    fn new(data: &MeshData, triangle: usize, rounding: &Rounding) -> Option<Self> {
        let corners @ [a, b, c] = data.corners(triangle);
        let normal = unit_normal(corners)?;
        let size = (b - a).abs().max((c - a).abs()).max_element();
        let gap_range = [rounding.of_decimals(normal).min(MAX_DECIMAL_GAP_TO_SIZE * size), MAX_GAP_TO_SIZE * size];
        Some(Self { triangle, corners, centroid: a + ((b - a) + (c - a)) / 3.0, normal, gap_range })
    }

    /// How far away a coplanar face may be, where floats round by `tolerance`.
    fn max_gap(&self, tolerance: f32) -> f32 {
        tolerance.min(self.gap_range[1]).max(self.gap_range[0])
    }
}

/// One task's share of `find`.
fn find_from(mesh: &Mesh, looks: &[SlotLook], rounding: &Rounding, triangles: &[u32]) -> Vec<[usize; 2]> {
    let data = &mesh.data;
    let look = |triangle| looks[data.material(triangle) as usize];
    let is_doubled = |triangle| mesh.doubled_faces().and_then(|faces| faces.back_of(triangle, &mesh.blas)).is_some();
    let faces: Vec<_> = triangles.iter().filter_map(|&triangle| Face::new(data, triangle as usize, rounding)).collect();
    let tolerance = COPLANAR_TOLERANCE * mesh.blas.bounds.magnitude();
    let around = |face: &Face| Bounds {
        min: face.centroid - face.max_gap(tolerance),
        max: face.centroid + face.max_gap(tolerance),
    };
    let boxes: Vec<_> = faces.iter().map(around).collect();
    let mut overlaps = Vec::new();
    let mut stack = Vec::new();
    for (faces, boxes) in faces.chunks(BOXES_PER_QUERY).zip(boxes.chunks(BOXES_PER_QUERY)) {
        mesh.blas.for_each_overlap(boxes, &mut stack, |lane, other| {
            let face @ &Face { triangle, corners, centroid, normal, .. } = &faces[lane];
            let own = look(triangle);
            let is_glass = own.solidity == Solidity::Refractive;
            let is_same_material = look(other).material == own.material;
            if other == triangle || is_same_material && !own.is_textured && !is_glass {
                return;
            }
            let other_corners = data.corners(other);
            let max_gap = || face.max_gap(Rounding::of_floats(data, [triangle, other]));
            let Some((barycentrics, other_normal)) = locate(centroid, other_corners, max_gap) else { return };
            let cosine = normal.dot(other_normal);
            let is_same_solidity = own.solidity == look(other).solidity;
            let uv_distance =
                || uv_at(data, triangle, Vec3::splat(1.0 / 3.0)).distance(uv_at(data, other, barycentrics));
            let matters = match () {
                () if cosine < 0.0 && is_glass && is_same_solidity => true,
                // Of doubled faces the one that faces the ray wins, and of exact copies the first.
                () if cosine < 0.0 && is_doubled(triangle) && is_doubled(other) => false,
                () if corners == other_corners && is_same_solidity => false,
                () => !is_same_material || own.is_textured && uv_distance() > SAME_UV_TOLERANCE,
            };
            if matters && cosine.abs() > MIN_PARALLEL_COSINE {
                overlaps.push([triangle, other]);
            }
        });
    }
    overlaps
}

/// The barycentric coordinates of `point` and the triangle's normal, if the point lies on it.
fn locate(point: Vec3, [a, b, c]: [Vec3; 3], max_gap: impl Fn() -> f32) -> Option<(Vec3, Vec3)> {
    let [ab, ac, offset] = [b - a, c - a, point - a].map(|vector| vector.as_dvec3());
    let normal = ab.cross(ac);
    let [u, v] = [offset.cross(ac), ab.cross(offset)].map(|part| (part.dot(normal) / normal.length_squared()) as f32);
    let barycentrics = Vec3::new(1.0 - u - v, u, v);
    let normal = barycentrics.cmpge(Vec3::splat(-EDGE_TOLERANCE)).all().then(|| normal.normalize())?;
    (offset.dot(normal).abs() <= f64::from(max_gap())).then(|| (barycentrics, normal.as_vec3()))
}

fn uv_at(data: &MeshData, triangle: usize, weights: Vec3) -> Vec2 {
    data.corner_uvs(triangle).map_or(Vec2::ZERO, |[a, b, c]| a * weights.x + b * weights.y + c * weights.z)
}
