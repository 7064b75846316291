//! The scene's lights, or default three-point lighting if it has no `lights` field.

use glam::{DVec3, Vec3};

use super::camera::Camera;
use crate::description::Node;
use crate::diagnostics::Report;
use crate::shading::light::{Light, LightContext};

/// A directional light that is fixed to the camera.
struct DefaultLight {
    /// The direction to the light in view space: X is right, Y is up, and Z is toward the viewer.
    to_light: Vec3,
    color: DVec3,
    casts_shadows: bool,
}

/// A warm key light, then cool fill and rim lights. Only the key casts shadows, so a closed room is lit too.
const THREE_POINT_LIGHTS: [DefaultLight; 3] = [
    DefaultLight { to_light: Vec3::new(-0.65, 0.6, 0.75), color: DVec3::new(0.8, 0.76, 0.68), casts_shadows: true },
    DefaultLight { to_light: Vec3::new(0.5, -0.1, 1.0), color: DVec3::new(0.15, 0.16, 0.19), casts_shadows: false },
    DefaultLight { to_light: Vec3::new(0.8, 0.5, -0.7), color: DVec3::new(0.3, 0.32, 0.36), casts_shadows: false },
];
/// The environment adds to the default lights at this strength. More would wash out the key's shadows.
const DEFAULT_ENVIRONMENT_INTENSITY: f64 = 0.35;

/// `listed` is the scene's `lights`, if it has that field.
pub fn read(listed: Option<&[Node]>, report: &Report, camera: &Camera, context: &LightContext) -> Vec<Light> {
    let read_all = |nodes: &[Node]| nodes.iter().filter_map(|node| Light::read(node, report, context)).collect();
    let has_environment = context.environment.constant() != Some(Vec3::ZERO);
    listed.map_or_else(|| read_all(&default_lights(camera, has_environment)), read_all)
}

/// The default lights, as a scene would list them.
fn default_lights(camera: &Camera, has_environment: bool) -> Vec<Node> {
    let [right, up, forward] = camera.axes;
    let describe = |DefaultLight { to_light, color, casts_shadows }| {
        let direction = forward * to_light.z - right * to_light.x - up * to_light.y;
        Node::record("Directional")
            .with("direction", direction.as_dvec3())
            .with("color", color)
            .with("shadow", casts_shadows)
    };
    let mut lights = Vec::from(THREE_POINT_LIGHTS.map(describe));
    if has_environment {
        lights
            .push(Node::record("Environment").with("harmonics", true).with("intensity", DEFAULT_ENVIRONMENT_INTENSITY));
    }
    lights
}
