//! A glTF file's camera, as a scene would give it.

use glam::{DAffine3, DVec3};

use crate::assets::model::{ModelCamera, ModelLens};
use crate::description::Node;
use crate::limits;
use crate::world::Model;

/// The longer side of the image, as in the default size.
const IMAGE_SIDE: f64 = 1280.0;
/// A camera's aspect ratio is followed up to this, either way.
const MAX_ASPECT: f64 = 10.0;
/// The range of `fov`.
const FOV_DEGREES: [f64; 2] = [0.0001, 179.0];

/// The camera, and the image size that its aspect ratio calls for. `None` if there is none that could show anything.
pub fn of_model(model: &Model, upright: DAffine3) -> Option<(Node, Option<Node>)> {
    let ModelCamera { transform, lens, aspect } = model.layout.camera.as_ref()?;
    let transform = upright * *transform;
    let position =
        Some(transform.translation).filter(|position| position.abs().max_element() < limits::MAGNITUDE / 4.0)?;
    let forward = transform.transform_vector3(DVec3::NEG_Z).try_normalize()?;
    let up = transform.transform_vector3(DVec3::Y).try_normalize()?;
    // The preview orbits about `look_at`, so that lies within the model where it can.
    let bounds = model.bounds();
    let center = upright.transform_point3(bounds.center().as_dvec3() + model.origin);
    let least_distance = (0.25 * f64::from(bounds.size().max_element())).max(1e-3 * position.distance(center));
    let distance = (center - position).dot(forward).max(least_distance).min(limits::MAGNITUDE / 4.0);
    let camera = match *lens {
        // With a `focus`, a narrow lens is not taken for a mistake.
        ModelLens::Perspective { fov } if fov > 0.0 => Node::record("Perspective")
            .with("fov", fov.to_degrees().clamp(FOV_DEGREES[0], FOV_DEGREES[1]))
            .with("focus", distance),
        ModelLens::Orthographic { height } if height > 0.0 => {
            Node::record("Orthographic").with("height", height.min(limits::MAGNITUDE))
        }
        _ => return None,
    };
    let size = aspect.filter(|&aspect| aspect > 0.0).map(|aspect| {
        let aspect = aspect.clamp(1.0 / MAX_ASPECT, MAX_ASPECT);
        [aspect.min(1.0), (1.0 / aspect).min(1.0)].map(|share| Node::from((IMAGE_SIDE * share).round())).to_vec().into()
    });
    Some((camera.with("position", position).with("look_at", position + forward * distance).with("up", up), size))
}
