//! The same work by tobj and the `bvh` crate alone.

use std::path::Path;

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::Bvh;
use bvh::ray::Ray;
use glam::Vec3;
use rayon::prelude::*;

struct Triangle([Vec3; 3], usize);

impl Bounded<f32, 3> for Triangle {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.0.iter().fold(Aabb::empty(), |bounds, corner| bounds.grow(&corner.to_array().into()))
    }
}

impl BHShape<f32, 3> for Triangle {
    fn set_bh_node_index(&mut self, node: usize) {
        self.1 = node;
    }

    fn bh_node_index(&self) -> usize {
        self.1
    }
}

pub struct Mesh(Vec<Triangle>, Option<Bvh<f32, 3>>);

impl Mesh {
    /// Placed as `fit: 2` places it.
    pub fn load(path: &Path) -> Self {
        let (models, _) = tobj::load_obj(path, &tobj::GPU_LOAD_OPTIONS).unwrap();
        let corners = models.iter().flat_map(|model| {
            model.mesh.indices.iter().map(|&at| Vec3::from_slice(&model.mesh.positions[3 * at as usize..]))
        });
        let (min, max) =
            corners.clone().fold((Vec3::MAX, Vec3::MIN), |(min, max), corner| (min.min(corner), max.max(corner)));
        let placed: Vec<Vec3> = corners
            .map(|corner| (corner - min.midpoint(max).with_y(min.y)) * (2.0 / (max - min).max_element()))
            .collect();
        Self(placed.as_chunks().0.iter().map(|&corners| Triangle(corners, 0)).collect(), None)
    }

    pub fn build(&mut self) {
        self.1 = Some(Bvh::build_par(&mut self.0));
    }

    /// The distance to the nearest hit, for each pixel.
    pub fn trace(&self, [width, height]: [u32; 2]) -> Vec<f32> {
        let (tree, step) = (self.1.as_ref().unwrap(), 2.0 * libm::tanf(16f32.to_radians()) / height as f32);
        let nearest = |pixel: u32| {
            let [x, y] = [(pixel % width) as f32 - 0.5 * width as f32, 0.5 * height as f32 - (pixel / width) as f32];
            let ray = Ray::new([0.0, 0.7, 3.0].into(), [x * step, y * step, -1.0].into());
            let distance = |triangle: &&Triangle| {
                let [a, b, c] = triangle.0.map(|corner| corner.to_array().into());
                ray.intersects_triangle(&a, &b, &c).distance
            };
            tree.traverse(&ray, &self.0).iter().map(distance).fold(f32::INFINITY, f32::min)
        };
        (0..width * height).into_par_iter().map(nearest).collect()
    }
}
