//! Writes files so that a reader, or a crash, never meets half of one.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use tempfile::NamedTempFile;

use crate::diagnostics::Diagnostic;

/// Read-locked while a temporary file exists.
static WRITING: RwLock<()> = RwLock::new(());

/// Calls `stop` once no temporary file would be left behind.
pub fn between_writes(stop: impl FnOnce()) {
    let _quiet = WRITING.write().unwrap_or_else(PoisonError::into_inner);
    stop();
}

/// Where a link leads, so that the link stays one.
fn target(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let old = target.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is a folder or a device, not a file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    if let Err(error) = target.symlink_metadata()
        && error.kind() == io::ErrorKind::InvalidFilename
    {
        return Err(error);
    }
    let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let file = tempfile::Builder::new().prefix(".raytrace-").make_in(folder, |path| std::fs::File::create_new(path))?;
    // Some file systems have no permissions to keep.
    _ = old.map(|old| file.as_file().set_permissions(old.permissions()));
    Ok(file)
}

fn failure(path: &Path, cause: &io::Error) -> Diagnostic {
    match cause.kind() {
        io::ErrorKind::NotFound => Diagnostic::io("write", path, "its folder does not exist")
            .with_help("make the folder, or choose another path"),
        io::ErrorKind::StorageFull => {
            Diagnostic::io("write", path, "the disk is full").with_help("free some space; any old file is as it was")
        }
        _ => Diagnostic::io("write", path, cause).with_help("choose a path that you may write to"),
    }
}

/// Fails now if `replace` would fail later for want of a folder or a permission.
pub fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    temporary_beside(&target(path)).map(drop).map_err(|cause| failure(path, &cause))
}

/// Writes a temporary file beside `path`, and renames it.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let (_writing, target) = (WRITING.read().unwrap_or_else(PoisonError::into_inner), target(path));
    let write = || {
        let file = temporary_beside(&target)?;
        file.as_file().write_all(bytes)?;
        file.persist(&target).map(drop).map_err(|failed| failed.error)
    };
    write().map_err(|cause| failure(path, &cause))
}

/// Makes the folder that `path` is to go in.
pub fn make_folder_for(path: &Path) -> Result<(), Diagnostic> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)
        .map_err(|cause| Diagnostic::io("make the folder", folder, cause).with_help("choose another path"))
}
