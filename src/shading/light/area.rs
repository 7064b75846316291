//! What the area lights have in common. They cast soft shadows, and their colour is a radiance.

use glam::DVec3;

use crate::description::{Fields, Node, field_group, flag, vector};

field_group! {
    pub AREA = "A `Rect`, `Disk` or `Sphere` light" {
        /// The centre.
        pub CENTER: DVec3 = vector("center");
        /// Whether the light itself is seen.
        VISIBLE: bool = flag("visible").default(false);
    }
}

/// Shadow rays go this much of the way, so that a light may lie flush with a ceiling, as in pbrt.
pub const SHADOW_RAY_FRACTION: f32 = 0.9999;

/// The object that shows a light, if its `visible` field asks for one.
pub fn shape_if_visible(fields: &Fields, shape: Node) -> Option<Node> {
    fields.get(&VISIBLE).then(|| shape.at(&fields.node.span))
}
