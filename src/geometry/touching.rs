//! Which glass objects may touch other glass. Each hit on one costs a probe ray, so those that surely do not are spared.

use glam::{Mat3, Vec3};

use super::instance::{Body, Instance};
use super::shapes::Shape;
use crate::math::Bounds;

/// Surfaces are surely apart at this fraction of their coordinates, which is about ten times `contact_tolerance`.
const MIN_GAP: f32 = 2e-4;
/// Beyond this many pairs, all glass is taken to touch, since comparing them would be slower than probing.
const MAX_COMPARED_PAIRS: usize = 1 << 22;

/// Sets `touches_glass`, by sweep and prune along X.
pub fn mark_touching_glass(instances: &mut [Instance]) {
    let mut glass: Vec<_> = instances.iter_mut().filter(|instance| instance.is_refractive).collect();
    glass.sort_by(|a, b| a.bounds.min.x.total_cmp(&b.bounds.min.x));
    let mut compared_pairs = 0;
    let mut rest = &mut glass[..];
    while let [first, later @ ..] = rest {
        let end = first.bounds.max.x;
        for other in later.iter_mut().take_while(|other| other.bounds.min.x <= end) {
            compared_pairs += 1;
            if !(first.touches_glass && other.touches_glass) && may_touch(first, other) {
                first.touches_glass = true;
                other.touches_glass = true;
            }
        }
        if compared_pairs > MAX_COMPARED_PAIRS {
            return glass.iter_mut().for_each(|instance| instance.touches_glass = true);
        }
        rest = later;
    }
}

fn may_touch(a: &Instance, b: &Instance) -> bool {
    a.bounds.overlaps(b.bounds) && !surface_avoids(a, b) && !surface_avoids(b, a)
}

/// Whether the surface of `instance` surely stays clear of a sphere around `other`, as that of a ball does of its bubble.
fn surface_avoids(instance: &Instance, other: &Instance) -> bool {
    if !(instance.bounds.is_finite() && other.bounds.is_finite()) {
        return false;
    }
    let magnitude = |instance: &Instance| instance.bounds.magnitude() + instance.space.origin.abs().max_element();
    let world_radius = match other.body {
        Body::Shape(Shape::Sphere(_)) => max_stretch(other.space.to_world),
        _ => 0.5 * other.bounds.size().length(),
    } + MIN_GAP * (magnitude(instance) + magnitude(other));
    let center = instance.space.to_object * (other.bounds.center() - instance.space.origin);
    let radius = world_radius * max_stretch(instance.space.to_object);
    match &instance.body {
        Body::Shape(Shape::Sphere(_)) => (center.length() - 1.0).abs() > radius,
        Body::Shape(Shape::Cuboid(_)) => center.min(Vec3::ONE - center).min_element() > radius,
        Body::Shape(_) | Body::Solid(_) => false,
        Body::Mesh { mesh, .. } => {
            let mut is_clear = true;
            let around = Bounds { min: center - radius, max: center + radius };
            mesh.blas.for_each_overlap(&[around], &mut Vec::new(), |_, _| is_clear = false);
            is_clear
        }
    }
}

/// A bound on the spectral norm, by Gershgorin's theorem on MᵀM. It is exact for a rotation after a scale.
fn max_stretch(matrix: Mat3) -> f32 {
    ((matrix.transpose() * matrix).abs() * Vec3::ONE).max_element().sqrt()
}

#[cfg(test)]
mod tests {
    use crate::Scene;

    #[test]
    fn glass_is_marked_only_where_surfaces_may_meet() {
        let cube = "Box(min: (-1, -1, -1), max: (1, 1, 1))";
        for (objects, expected) in [
            ("Sphere(), Sphere(radius: 0.95)".to_owned(), false),
            ("Sphere(), Sphere(center: (1.5, 1.5, 0))".to_owned(), false),
            ("Sphere(), Box(min: (0, 0, 0), max: (0.4, 0.4, 0.4))".to_owned(), false),
            (format!("{cube}, Sphere(radius: 0.9)"), false),
            ("Sphere(), Sphere()".to_owned(), true),
            ("Sphere(), Sphere(center: (0.5, 0, 0), radius: 0.5)".to_owned(), true),
            ("Sphere(), Sphere(center: (1.2, 1.6, 0))".to_owned(), true),
            ("Sphere(), Sphere(transform: (scale: (0.2, 1, 0.2)))".to_owned(), true),
            ("Sphere(), Plane()".to_owned(), true),
            (format!("{cube}, Sphere()"), true),
            (format!("{cube}, Box(min: (0, 0, 0), max: (1, 0.1, 0.1))"), true),
        ] {
            for transform in ["rotate: (0, 0, 0)", "rotate: (10, 20, 30), scale: 7, translate: (3, 2, 1)"] {
                let group = format!("Group(material: Glass(), transform: ({transform}), objects: [{objects}])");
                let scene = Scene::from_ron(&format!("Scene(objects: [{group}])")).unwrap();
                assert_eq!(scene.world.geometry.has_contacts(), expected, "{group}");
            }
        }
    }
}
