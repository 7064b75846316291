//! Writes files atomically: to a temporary file, which is then renamed. No reader or crash can see half of one.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use tempfile::NamedTempFile;

use crate::diagnostics::Diagnostic;

/// Each writer holds a read lock while its temporary file exists, so the write lock is free only when none does.
static TEMPORARY_FILES: RwLock<()> = RwLock::new(());

/// Calls `action` at a moment when no temporary file exists, so that it can exit without leaving one behind.
#[cfg(feature = "cli")]
pub fn between_writes(action: impl FnOnce()) {
    let _guard = TEMPORARY_FILES.write().unwrap_or_else(PoisonError::into_inner);
    action();
}

/// Creates or replaces the file at `path`. On failure, any old file is left as it was.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let _guard = TEMPORARY_FILES.read().unwrap_or_else(PoisonError::into_inner);
    write_and_rename(&follow_links(path), bytes).map_err(|cause| write_error(path, &cause))
}

/// Fails now if `replace` would fail later for lack of a folder or a permission.
#[cfg(feature = "cli")]
pub fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    let _guard = TEMPORARY_FILES.read().unwrap_or_else(PoisonError::into_inner);
    temporary_beside(&follow_links(path)).map(drop).map_err(|cause| write_error(path, &cause))
}

/// Creates the folder that will hold `path`, and any missing ancestors.
#[cfg(feature = "cli")]
pub fn make_folder_for(path: &Path) -> Result<(), Diagnostic> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)
        .map_err(|cause| Diagnostic::io("make the folder", folder, cause).with_help("choose another path"))
}

/// Renaming onto a symbolic link would replace the link, so the file that it points to is replaced instead.
fn follow_links(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn write_and_rename(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = temporary_beside(target)?;
    temporary.as_file().write_all(bytes)?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}

/// An empty file in the folder of `target`, with the permissions of `target` if that exists.
fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let existing = target.metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is a folder or a device, not a file"));
    }
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    // Otherwise a name that is too long would fail only at the rename.
    if let Err(error) = target.symlink_metadata()
        && error.kind() == io::ErrorKind::InvalidFilename
    {
        return Err(error);
    }
    let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new().prefix(".raytrace-").make_in(folder, |path| File::create_new(path))?;
    if let Some(metadata) = existing {
        // This fails on file systems that have no permissions, where there are none to keep.
        _ = temporary.as_file().set_permissions(metadata.permissions());
    }
    Ok(temporary)
}

fn write_error(path: &Path, cause: &io::Error) -> Diagnostic {
    match cause.kind() {
        io::ErrorKind::NotFound => Diagnostic::io("write", path, "its folder does not exist")
            .with_help("make the folder, or choose another path"),
        io::ErrorKind::StorageFull => {
            Diagnostic::io("write", path, "the disk is full").with_help("free some space; any old file is as it was")
        }
        _ => Diagnostic::io("write", path, cause).with_help("choose a path that you may write to"),
    }
}
