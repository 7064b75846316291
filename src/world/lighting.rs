//! The scene's lights, or a rig that stands in for them.

use glam::{DVec3, Vec3};

use super::camera::Camera;
use crate::description::Node;
use crate::diagnostics::Report;
use crate::shading::light::{Light, LightContext};

/// `listed` is the scene's `lights`, if it has that field.
pub fn read(listed: Option<&[Node]>, report: &Report, camera: &Camera, context: &LightContext) -> Vec<Light> {
    let read_all = |nodes: &[Node]| nodes.iter().filter_map(|node| Light::read(node, report, context)).collect();
    let has_sky = context.environment.constant() != Some(Vec3::ZERO);
    listed.map_or_else(|| read_all(&rig(camera, has_sky)), read_all)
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
