//! The extent of a scene.

use glam::DVec3;

use crate::geometry::Instance;
use crate::math::Bounds;

/// The box around all instances but the unbounded ones, which are planes. It is empty if there are none.
pub fn finite_bounds(instances: &[Instance]) -> Bounds {
    let boxes = instances.iter().map(|instance| instance.bounds);
    boxes.filter(|bounds| bounds.is_finite()).fold(Bounds::EMPTY, Bounds::union)
}

/// The middle of the scene, if a mesh's own coordinates put all of it too far from the origin.
pub fn local_origin(instances: &[Instance]) -> Option<DVec3> {
    let is_surveyed = instances.iter().flat_map(Instance::meshes).any(|(mesh, _)| mesh.data.origin != DVec3::ZERO);
    is_surveyed.then(|| finite_bounds(instances).local_origin())?
}
