//! The checks that a mesh must pass, whatever the format of its file.

use std::path::Path;

use glam::Vec3;

use super::mesh::MeshData;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// The help for a file that contradicts itself.
pub const DAMAGED_HELP: &str = "the file is damaged or cut short: fetch or export it again";

/// False for NaN too.
#[inline]
pub fn is_in_range(position: Vec3) -> bool {
    position.abs().cmple(Vec3::splat(limits::MAGNITUDE as f32)).all()
}

/// Fails if a face has a corner that cannot be traced. Scanners mark the points that they missed with NaN, and use none.
pub fn check_positions(mesh: &MeshData, path: &Path) -> Result<(), Diagnostic> {
    if mesh.positions.iter().all(|&position| is_in_range(position)) {
        return Ok(());
    }
    let mut corners = mesh.triangles.as_flattened().iter().map(|&vertex| mesh.positions[vertex as usize]);
    let Some(Vec3 { x, y, z }) = corners.find(|&position| !is_in_range(position)) else { return Ok(()) };
    let error = Diagnostic::error(format!("a face of `{}` has a corner at ({x:?}, {y:?}, {z:?})", path.display()));
    Err(error.with_help("coordinates must be finite, and at most 1e18 in size: mend the mesh, and export it again"))
}

pub fn limit_triangles(count: usize, path: &Path) -> Result<(), Diagnostic> {
    if count > limits::TRIANGLES {
        let error = Diagnostic::error(format!("`{}` has more than {} triangles", path.display(), limits::TRIANGLES));
        return Err(error.with_help("split it into several files"));
    }
    Ok(())
}
