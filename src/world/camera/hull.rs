//! The convex hull of a scene's bounded objects, by its support function: the point that lies farthest in a direction.

use glam::{DVec3, Vec3};

use crate::geometry::shapes::{Shape, UnitShape};
use crate::geometry::{Body, Instance};

/// A curved shape is sampled on a grid with this many segments a side, which finds its outline to 0.5%.
const SEGMENTS: u32 = 32;
/// A solid with more is framed by its box, since each of its copies would cost as much as all its operands.
const MAX_OPERANDS: usize = 64;

pub struct Hull<'a> {
    pub instances: &'a [Instance],
    /// Points are given relative to this.
    pub center: DVec3,
}

impl Hull<'_> {
    /// There must be a bounded instance.
    pub fn support(&self, direction: DVec3) -> DVec3 {
        let box_reach = |instance: &Instance| {
            let corner = Vec3::select(direction.cmpgt(DVec3::ZERO), instance.bounds.max, instance.bounds.min);
            (corner.as_dvec3() - self.center).dot(direction)
        };
        let bounded = self.instances.iter().filter(|instance| instance.bounds.is_finite());
        let Some(likeliest) = bounded.clone().max_by(|a, b| box_reach(a).total_cmp(&box_reach(b))) else {
            return DVec3::ZERO;
        };
        let mut best = self.support_of(likeliest, direction);
        for instance in bounded.filter(|instance| !std::ptr::eq(*instance, likeliest)) {
            // Few boxes reach past the best point so far, so few instances are looked into.
            if box_reach(instance) > best.dot(direction) {
                let point = self.support_of(instance, direction);
                best = if point.dot(direction) > best.dot(direction) { point } else { best };
            }
        }
        best
    }

    fn support_of(&self, instance: &Instance, direction: DVec3) -> DVec3 {
        farthest_point(instance, direction).as_dvec3() - self.center
    }
}

/// Both vectors are in the space that holds `instance`, which must be bounded.
fn farthest_point(instance: &Instance, direction: DVec3) -> Vec3 {
    let direction = (instance.space.to_world.as_dmat3().transpose() * direction).normalize_or_zero().as_vec3();
    let mut best = (f32::NEG_INFINITY, Vec3::ZERO);
    let mut consider = |point: Vec3| {
        if point.dot(direction) > best.0 {
            best = (point.dot(direction), point);
        }
    };
    match &instance.body {
        Body::Mesh { mesh, .. } => {
            // A file may list stray vertices that no face uses.
            let bounds = mesh.blas.bounds;
            mesh.data
                .positions
                .iter()
                .copied()
                .filter(|&point| point.clamp(bounds.min, bounds.max) == point)
                .for_each(consider);
        }
        Body::Solid(solid) => {
            let of_operand = |index: u32| {
                let operand = &solid.operands[index as usize];
                operand.bounds.is_finite().then(|| farthest_point(operand, direction.as_dvec3()))
            };
            let corner = Vec3::select(direction.cmpgt(Vec3::ZERO), solid.tree.bounds.max, solid.tree.bounds.min);
            let point = (solid.operands.len() <= MAX_OPERANDS)
                .then(|| solid.tree.root.support(direction, &of_operand))
                .flatten();
            consider(point.filter(|point| point.dot(direction) < corner.dot(direction)).unwrap_or(corner));
        }
        Body::Shape(Shape::Sphere(_)) => consider(direction),
        Body::Shape(shape) => {
            let segments = if matches!(shape, Shape::Quad(_) | Shape::Cuboid(_)) { 1 } else { SEGMENTS };
            let steps = |count: u32| (0..=count).map(move |step| step as f32 / count as f32);
            for part in 0..shape.part_count() {
                for v in steps(shape.rows(part, segments)) {
                    steps(segments).for_each(|u| consider(shape.point_at(part, u, v)));
                }
            }
        }
    }
    instance.space.point_to_world(best.1)
}
