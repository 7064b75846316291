//! The scene's lights, or a rig that stands in for them.

use glam::{DVec3, Vec3};

use super::{Camera, World};
use crate::description::{Fields, Node};
use crate::shading::Material;
use crate::shading::brdf::Gloss;
use crate::shading::brdf::laws::Specimen;
use crate::shading::light::{Light, LightContext};

pub fn read(scene: &Fields, camera: &Camera, context: &LightContext) -> Vec<Light> {
    let has_sky = context.environment.constant() != Some(Vec3::ZERO);
    let rig = if scene.get("lights").is_none() { rig(camera, has_sky) } else { Vec::new() };
    scene.list("lights").iter().chain(&rig).filter_map(|node| Light::read(node, scene.report, context)).collect()
}

/// Key, fill and rim lights that follow the camera. Only the key casts shadows, so a closed room is lit too.
fn rig(camera: &Camera, has_sky: bool) -> Vec<Node> {
    let light = |from: Vec3, color: [f64; 3], shadow: bool| {
        let direction = (camera.axes[2] * from.z - camera.axes[0] * from.x - camera.axes[1] * from.y).as_dvec3();
        Node::record("Directional")
            .with("direction", direction)
            .with("color", DVec3::from(color))
            .with("shadow", shadow)
    };
    let mut lights = vec![
        light(Vec3::new(-0.65, 0.6, 0.75), [0.8, 0.76, 0.68], true),
        light(Vec3::new(0.5, -0.1, 1.0), [0.15, 0.16, 0.19], false),
        light(Vec3::new(0.8, 0.5, -0.7), [0.3, 0.32, 0.36], false),
    ];
    lights.extend(has_sky.then(|| Node::record("Environment").with("harmonics", true).with("intensity", 0.35)));
    lights
}

pub fn warn_if_dark(world: &World, scene: &Fields) {
    let has_sky = world.environment.constant() != Some(Vec3::ZERO);
    let shines = |material: &Material| {
        let shows_sky = Specimen(&material.model).seen_from(Vec3::Z, |bsdf| {
            let terms = bsdf.terms();
            terms.mirror.is_some() || terms.transmission.is_some() || terms.gloss == Gloss::Reflection
        });
        material.model.emission().is_some() || has_sky && shows_sky
    };
    let is_lit = world.ambient != Vec3::ZERO
        || world.lights.iter().any(|light| light.color + light.specular + light.ambient != Vec3::ZERO);
    if !is_lit && !world.labels.is_empty() && !world.materials.iter().any(shines) {
        scene.warn(
            "lights",
            "the scene has no light, so every object is black",
            "add a light, or remove `lights` to get a default rig",
        );
    }
}
