//! The scene that a model gets when it is rendered by itself.

use std::path::Path;

use glam::DVec3;

use crate::assets::Assets;
use crate::description::Node;
use crate::world::UpAxis;

const COOL_TINT: DVec3 = DVec3::new(0.92, 0.98, 1.1);

/// One mesh before a studio backdrop, with the default camera and lights.
pub fn scene(path: &Path, up: Option<UpAxis>, assets: &Assets) -> Node {
    let name = path.to_str().map_or_else(|| assets.name_for(path), str::to_owned);
    let mut mesh = Node::record("Mesh").with("file", &*name);
    if let Some(up) = up {
        mesh = mesh.with("up", Node::record(&format!("{up:?}")));
    }
    let backdrop =
        Node::record("Gradient").with("zenith", 0.9).with("horizon", COOL_TINT * 0.32).with("ground", COOL_TINT * 0.04);
    Node::record("Scene").with("environment", backdrop).with("objects", vec![mesh])
}
