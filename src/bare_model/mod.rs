//! The scene that a model gets when it is rendered by itself.

mod camera;
mod lights;

use std::path::Path;

use glam::DVec3;

use crate::assets::{Assets, ModelFormat};
use crate::description::Node;
use crate::diagnostics::Diagnostic;
use crate::world::{Model, UpAxis};

const COOL_TINT: DVec3 = DVec3::new(0.92, 0.98, 1.1);

/// One `Mesh` before a studio backdrop, with the file's camera and lights, or else the default ones. `image` has the
/// scene's settings so far.
pub fn scene(path: &Path, up: Option<UpAxis>, mut image: Node, assets: &Assets) -> Result<Node, Diagnostic> {
    let name = path.to_str().map_or_else(|| assets.name_for(path), str::to_owned);
    let mut mesh = Node::record("Mesh").with("file", &*name);
    if let Some(up) = up {
        mesh = mesh.with("up", Node::record(&format!("{up:?}")));
    }
    let backdrop =
        Node::record("Gradient").with("zenith", 0.9).with("horizon", COOL_TINT * 0.32).with("ground", COOL_TINT * 0.04);
    let mut scene = Node::record("Scene").with("environment", backdrop).with("objects", vec![mesh]);
    if ModelFormat::of(path) == Some(ModelFormat::Gltf) {
        // The cache gives it to the `Mesh` again.
        let model = Model::load(path, assets)?;
        let upright = up.unwrap_or(UpAxis::Y).to_y_up();
        if let Some((camera, size)) = camera::of_model(&model, upright) {
            scene = scene.with("camera", camera);
            image = size.into_iter().fold(image, |image, size| image.with("size", size));
        }
        scene = lights::of_model(&model, upright).into_iter().fold(scene, |scene, lights| scene.with("lights", lights));
    }
    Ok(if image.fields().is_empty() { scene } else { scene.with("image", image) })
}
