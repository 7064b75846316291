//! Smooths a CAD model by angle, without bending its flat faces toward the fillets at their edges.
//!
//! A facet is a connected set of triangles in one plane. Where a large facet meets far smaller ones, it alone gives the
//! vertex its normal. That is exact if a curved surface runs tangent into it, as a fillet does.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::Vec3;

use super::adjacency::CornerAdjacency;
use super::face_normal::FaceNormal;
use super::mesh::area_vector;
use crate::assets::mesh::MeshData;
use crate::math::sin_cos_degrees;
use crate::{memory, parallel};

/// Two triangles are in one plane if their normals have a cosine above this, which is about 0.1 degrees. A narrower
/// angle would split the faces of files with few digits, and a wider one would join the strips of a fine cylinder.
const COPLANAR_COSINE: f32 = 1.0 - 2e-6;
/// A facet outweighs those with less than its area over this. On a globe, neighbours differ by up to 3.
const DOMINANT_RATIO: f32 = 4.0;
const VERTICES_PER_TASK: u32 = 4096;

#[derive(Clone, Copy, Default)]
struct CadFace {
    own: FaceNormal,
    /// Twice the area of its facet. It is negative for a lone triangle, which outweighs no other, since those of a scan
    /// vary in size by chance.
    signed_area: f32,
}

/// A face, as one of its vertices sees it.
struct Neighbor {
    normal: Vec3,
    angle: f32,
    signed_area: f32,
}

/// A unit normal for each corner. Faces that meet at more than `crease` degrees keep their edge.
pub fn smooth(mesh: &MeshData, crease: f64) -> Vec<Vec3> {
    let face = |triangle| {
        let corners = mesh.corners(triangle);
        CadFace { own: FaceNormal::new(corners), signed_area: -area_vector(corners).length() as f32 }
    };
    let (adjacency, mut faces) =
        rayon::join(|| CornerAdjacency::new(mesh), || parallel::tabulate(mesh.triangles.len(), face));
    let pairs = coplanar_pairs(mesh, &adjacency, &faces);
    measure_facets(&mut faces, &pairs);

    let crease_cosine = sin_cos_degrees(crease).1 as f32;
    // The tasks share out vertices, whose corners lie anywhere in the list.
    let mut normals: Vec<[AtomicU32; 3]> = memory::with_capacity(3 * faces.len());
    normals.resize_with(3 * faces.len(), Default::default);
    for_vertex_runs(mesh, |vertices| {
        let mut around = Vec::new();
        for vertex in vertices {
            let neighbor = |corner: usize| {
                let CadFace { own, signed_area } = faces[corner / 3];
                Neighbor { normal: own.normal, angle: own.angles[corner % 3], signed_area }
            };
            around.clear();
            around.extend(adjacency.corners_at(vertex).map(neighbor));
            // Most vertices have no crease, and all their corners share this.
            let mean_of_all = mean_normal(around.iter());
            for &corner in adjacency.all_corners_at(vertex) {
                let own = faces[corner as usize / 3].own.normal;
                let is_smooth = |other: &&Neighbor| own.dot(other.normal) >= crease_cosine;
                let has_crease = !around.iter().all(|other| is_smooth(&other));
                let mean = if has_crease { mean_normal(around.iter().filter(is_smooth)) } else { mean_of_all };
                let normal = if mean.dot(own) > 0.0 { mean } else { own };
                normals[corner as usize]
                    .iter()
                    .zip(normal.to_array())
                    .for_each(|(word, x)| word.store(x.to_bits(), Relaxed));
            }
        }
    });
    let vector = |[x, y, z]: [AtomicU32; 3]| bytemuck::cast([x.into_inner(), y.into_inner(), z.into_inner()]);
    normals.into_iter().map(vector).collect()
}

/// The angle-weighted mean of those of `faces` that are not outweighed, or zero.
#[inline]
fn mean_normal<'a>(faces: impl Iterator<Item = &'a Neighbor> + Clone) -> Vec3 {
    let least_area = faces.clone().fold(0.0, |largest, face| face.signed_area.max(largest)) / DOMINANT_RATIO;
    let counted = faces.filter(|face| face.signed_area.abs() >= least_area);
    counted.map(|face| face.normal * face.angle).sum::<Vec3>().normalize_or_zero()
}

fn for_vertex_runs<T: Send>(mesh: &MeshData, task: impl Fn(Range<u32>) -> T + Sync) -> Vec<T> {
    let count = mesh.positions.len() as u32;
    parallel::map((0..count).step_by(VERTICES_PER_TASK as usize), |start| {
        task(start..count.min(start + VERTICES_PER_TASK))
    })
}

/// Enough pairs of triangles with a vertex and a plane in common to connect each facet.
fn coplanar_pairs(mesh: &MeshData, adjacency: &CornerAdjacency, faces: &[CadFace]) -> Vec<[u32; 2]> {
    let runs = for_vertex_runs(mesh, |vertices| {
        let mut pairs = Vec::new();
        let mut planes: Vec<(u32, Vec3)> = Vec::new();
        for vertex in vertices {
            planes.clear();
            for triangle in adjacency.corners_at(vertex).map(|corner| corner / 3) {
                let normal = faces[triangle].own.normal;
                match planes.iter().find(|(_, other)| normal.dot(*other) > COPLANAR_COSINE) {
                    Some(&(other, _)) => pairs.push([other, triangle as u32]),
                    None => planes.push((triangle as u32, normal)),
                }
            }
        }
        pairs
    });
    runs.concat()
}

/// Gives each triangle of a facet the area of the whole, by union-find with path halving.
fn measure_facets(faces: &mut [CadFace], pairs: &[[u32; 2]]) {
    let mut parents: Vec<u32> = (0..faces.len() as u32).collect();
    for &pair in pairs {
        let mut roots = pair;
        for member in &mut roots {
            while parents[*member as usize] != *member {
                parents[*member as usize] = parents[parents[*member as usize] as usize];
                *member = parents[*member as usize];
            }
        }
        let (first, last) = (roots[0].min(roots[1]) as usize, roots[0].max(roots[1]) as usize);
        if first != last {
            faces[first].signed_area = faces[first].signed_area.abs() + faces[last].signed_area.abs();
            parents[last] = first as u32;
        }
    }
    // A parent comes before its children.
    for (triangle, &parent) in parents.iter().enumerate() {
        faces[triangle].signed_area = faces[parent as usize].signed_area;
    }
}
