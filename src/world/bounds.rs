//! The extent of a scene.

use crate::geometry::Instance;
use crate::math::Bounds;

/// The box around all instances but the unbounded ones, which are planes. It is empty if there are none.
pub fn finite_bounds(instances: &[Instance]) -> Bounds {
    let boxes = instances.iter().map(|instance| instance.bounds);
    boxes.filter(|bounds| bounds.is_finite()).fold(Bounds::EMPTY, Bounds::union)
}
