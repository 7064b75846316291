//! The same work by tobj and the `bvh` crate, and a check that it finds the same hits.

use std::path::Path;

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::Bvh;
use bvh::ray::Ray;
use glam::Vec3;
use rayon::prelude::*;
use raytrace::Picture;

use crate::stage::{EYE, FIELD_OF_VIEW, FIT, HEIGHT, WIDTH};

/// Two depths are of the same hit if they differ by at most this share. Rounding alone gives about 1e-6.
const DEPTH_TOLERANCE: f32 = 1e-4;
/// One hit in this many may differ. The baseline's triangle test is not watertight, so a ray can slip through an edge.
const HITS_PER_MISMATCH: usize = 10_000;

pub struct Triangle {
    vertices: [Vec3; 3],
    node_index: usize,
}

impl Triangle {
    /// The distance along the ray to either side, by Möller and Trumbore (1997).
    ///
    /// The crate's own test ignores back faces and very small triangles, so it would find other hits.
    fn intersect(&self, origin: Vec3, direction: Vec3) -> Option<f32> {
        let [a, b, c] = self.vertices;
        let edge1 = b - a;
        let edge2 = c - a;
        let to_origin = origin - a;
        let p = direction.cross(edge2);
        let q = to_origin.cross(edge1);
        let inverse_determinant = 1.0 / edge1.dot(p);
        let u = to_origin.dot(p) * inverse_determinant;
        let v = direction.dot(q) * inverse_determinant;
        let t = edge2.dot(q) * inverse_determinant;
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
    }
}

impl Bounded<f32, 3> for Triangle {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.vertices.iter().fold(Aabb::empty(), |bounds, vertex| bounds.grow(&vertex.to_array().into()))
    }
}

impl BHShape<f32, 3> for Triangle {
    fn set_bh_node_index(&mut self, node_index: usize) {
        self.node_index = node_index;
    }

    fn bh_node_index(&self) -> usize {
        self.node_index
    }
}

/// The triangles of an OBJ file, placed as `fit` places them: centred, and standing on y = 0.
pub fn load_triangles(path: &Path) -> Vec<Triangle> {
    let (models, _) = tobj::load_obj(path, &tobj::GPU_LOAD_OPTIONS).unwrap();
    let mut vertices = Vec::new();
    for tobj::Model { mesh, .. } in models {
        vertices.extend(mesh.indices.iter().map(|&index| Vec3::from_slice(&mesh.positions[3 * index as usize..])));
    }
    let min = vertices.iter().copied().fold(Vec3::MAX, Vec3::min);
    let max = vertices.iter().copied().fold(Vec3::MIN, Vec3::max);
    let base = min.midpoint(max).with_y(min.y);
    let scale = FIT / (max - min).max_element();
    let place = |vertex: Vec3| (vertex - base) * scale;
    vertices.as_chunks().0.iter().map(|vertices| Triangle { vertices: vertices.map(place), node_index: 0 }).collect()
}

pub fn build(triangles: &mut [Triangle]) -> Bvh<f32, 3> {
    Bvh::build_par(triangles)
}

/// The distance to the closest hit from the eye. `direction` has a length of 1.
///
/// `nearest_traverse_iterator` yields triangles in the order in which the ray enters their boxes, which is not that of
/// their hits. So the first hit may not be the closest, but the search can stop at the first box beyond the best hit.
pub fn nearest_first(tree: &Bvh<f32, 3>, triangles: &[Triangle], direction: Vec3) -> Option<f32> {
    let ray = Ray::new(EYE.to_array().into(), direction.to_array().into());
    let starts_beyond = |triangle: &Triangle, distance: f32| {
        ray.intersection_slice_for_aabb(&triangle.aabb()).is_some_and(|(entry, _exit)| entry >= distance)
    };
    let mut closest = None;
    for triangle in tree.nearest_traverse_iterator(&ray, triangles) {
        if closest.is_some_and(|closest| starts_beyond(triangle, closest)) {
            break;
        }
        if let Some(distance) = triangle.intersect(EYE, direction)
            && closest.is_none_or(|closest| distance < closest)
        {
            closest = Some(distance);
        }
    }
    closest
}

/// The same by the crate's plain `traverse_iterator`, which cannot stop early and needs no heap.
pub fn exhaustive(tree: &Bvh<f32, 3>, triangles: &[Triangle], direction: Vec3) -> Option<f32> {
    let ray = Ray::new(EYE.to_array().into(), direction.to_array().into());
    tree.traverse_iterator(&ray, triangles).filter_map(|triangle| triangle.intersect(EYE, direction)).reduce(f32::min)
}

pub type Traversal = fn(&Bvh<f32, 3>, &[Triangle], Vec3) -> Option<f32>;

/// The depth pass, row by row: the distance along the view axis at each pixel's centre, or 0 for no hit.
pub fn trace_depths(tree: &Bvh<f32, 3>, triangles: &[Triangle], closest_hit: Traversal) -> Vec<f32> {
    let pixel_size = 2.0 * libm::tanf((0.5 * FIELD_OF_VIEW).to_radians()) / HEIGHT as f32;
    let depth = |pixel: u32| {
        let x = (pixel % WIDTH) as f32 + 0.5 - 0.5 * WIDTH as f32;
        let y = (pixel / WIDTH) as f32 + 0.5 - 0.5 * HEIGHT as f32;
        let direction = Vec3::new(x * pixel_size, -y * pixel_size, -1.0).normalize();
        closest_hit(tree, triangles, direction).map_or(0.0, |distance| distance * -direction.z)
    };
    (0..WIDTH * HEIGHT).into_par_iter().map(depth).collect()
}

/// Panics unless the renderer and the baseline found the same hits. Otherwise their times would not compare.
pub fn check_same_hits(rendered: &Picture, baseline: &[f32]) {
    assert_eq!([rendered.width(), rendered.height()], [WIDTH, HEIGHT]);
    let mut hits = 0;
    let mut mismatches = 0;
    for (pixel, &baseline_depth) in (0..).zip(baseline) {
        let depth = rendered.pixel(pixel % WIDTH, pixel / WIDTH)[0];
        let is_same = (depth - baseline_depth).abs() <= DEPTH_TOLERANCE * depth;
        hits += usize::from(depth > 0.0);
        mismatches += usize::from(!is_same);
    }
    println!("{hits} camera rays hit the mesh, and the baseline differs on {mismatches}");
    assert!(hits > 0, "the mesh is not in view");
    assert!(mismatches * HITS_PER_MISMATCH <= hits, "the baseline finds other hits than the renderer");
}
