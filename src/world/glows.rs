//! Finds the surfaces that give off light, as triangles for the `Emissive` light.

use glam::{Vec2, Vec3};

use crate::geometry::shapes::{Form, Shape};
use crate::geometry::tessellate::{Tessellation, Vertex};
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::shading::Material;
use crate::shading::light::emissive::Glow;
use crate::shading::texture::Site;

/// It stops soon after the limit.
pub fn find(instances: &[Instance], materials: &[Material]) -> Vec<Glow> {
    let (mut glows, emission) = (Vec::new(), |index: u32| materials[index as usize].model.emission());
    for instance in instances.iter().filter(|instance| instance.bounds.is_finite()) {
        if glows.len() > limits::GLOWING_TRIANGLES || instance.materials.iter().all(|&index| emission(index).is_none())
        {
            continue;
        }
        let mut add = |material: u32, corners: [Vec3; 3], uvs: [Vec2; 3]| {
            let Some(emission) = emission(instance.materials[material as usize % instance.materials.len()]) else {
                return;
            };
            let [a, b, c] = corners;
            let normal = (b - a).cross(c - a).normalize_or_zero();
            let middle =
                Vertex { position: (a + b + c) / 3.0, normal, uv: uvs.iter().sum::<Vec2>() / 3.0, color: Vec3::ONE };
            let radiance = emission.color::<f32>(Some(&Site::of_vertex(instance, &middle))).lane(0).max(Vec3::ZERO);
            glows.push(Glow { corners: corners.map(|corner| instance.to_world * corner + instance.origin), radiance });
        };
        match &instance.body {
            Body::Mesh { mesh, .. } => {
                for triangle in 0..mesh.data.triangles.len() {
                    let uvs = mesh.data.corner_uvs(triangle).unwrap_or([Vec2::NAN; 3]);
                    add(mesh.data.material(triangle), mesh.data.corners(triangle), uvs);
                }
            }
            Body::Shape(shape) => {
                let is_simple = matches!(shape, Shape::Quad(_) | Shape::Box(_)) && !instance.is_detailed;
                let tessellation = Tessellation::of_shape(shape, if is_simple { 1 } else { 48 });
                // Flat triangles lie inside a curved shape, which would shadow them.
                let lift = if shape.is_curved() { 3e-3 } else { 0.0 };
                for (corners, _) in &tessellation.triangles {
                    let corners = corners.map(|index| tessellation.vertices[index as usize]);
                    add(
                        0,
                        corners.map(|corner| corner.position + corner.normal * lift),
                        corners.map(|corner| corner.uv),
                    );
                }
            }
        }
    }
    glows
}
