//! Chooses a local origin for a mesh that is too far from the true one for single precision, as survey data is.

use glam::DVec3;

use super::mesh::MeshData;
use crate::diagnostics::Diagnostic;
use crate::math::Bounds;

/// So many triangles are looked at first. That clears nearly every mesh without a pass over it.
const SAMPLED_TRIANGLES: usize = 256;

/// The mesh that `read` gives. If it is far away, it is read again, with an origin to subtract before rounding.
pub fn read_localized(read: impl Fn(Option<DVec3>) -> Result<MeshData, Diagnostic>) -> Result<MeshData, Diagnostic> {
    let mesh = read(None)?;
    let Some(origin) = choose(&mesh) else { return Ok(mesh) };
    drop(mesh);
    Ok(MeshData { origin, ..read(Some(origin))? })
}

/// Moves a mesh that is far away to a local origin. It suits a file of single precision, which has no digits to save.
pub fn localize(mesh: &mut MeshData) {
    let Some(origin) = choose(mesh) else { return };
    mesh.positions.iter_mut().for_each(|position| *position = (position.as_dvec3() - origin).as_vec3());
    mesh.origin = origin;
}

/// The middle of the faces of `mesh`, if it is far away. A stray vertex, or a face with no area, may lie anywhere.
fn choose(mesh: &MeshData) -> Option<DVec3> {
    let count = mesh.triangles.len();
    let bounds = |step| {
        let faces = || (0..count).step_by(step).map(|triangle| mesh.corners(triangle));
        let with_area = Bounds::around(faces().filter(|[a, b, c]| a != b && b != c && c != a).flatten());
        // Rounding may have collapsed every face.
        if with_area.is_finite() { with_area } else { Bounds::around(faces().flatten()) }
    };
    bounds(count.div_ceil(SAMPLED_TRIANGLES).max(1)).local_origin()?;
    bounds(1).local_origin()
}
