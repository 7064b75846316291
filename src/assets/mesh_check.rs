//! The checks that a mesh must pass, whatever the format of its file.

use std::path::Path;

use crate::diagnostics::Diagnostic;
use crate::limits;

pub fn limit_triangles(count: usize, path: &Path) -> Result<(), Diagnostic> {
    if count > limits::TRIANGLES {
        let error = Diagnostic::error(format!("`{}` has more than {} triangles", path.display(), limits::TRIANGLES));
        return Err(error.with_help("split it into several files"));
    }
    Ok(())
}
