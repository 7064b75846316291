//! Writes files atomically: to a temporary file, which is then renamed. No reader or crash can see half of one.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use tempfile::NamedTempFile;

use crate::diagnostics::Diagnostic;

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_LINKS: usize = 40;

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
    follow_links(path).and_then(|target| write_and_rename(&target, bytes)).map_err(|cause| write_error(path, &cause))
}

/// Fails now if `replace` would fail later for lack of a folder or a permission.
#[cfg(feature = "cli")]
pub fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    let _guard = TEMPORARY_FILES.read().unwrap_or_else(PoisonError::into_inner);
    follow_links(path).and_then(|target| temporary_beside(&target)).map(drop).map_err(|cause| write_error(path, &cause))
}

/// Creates the folder that will hold `path`, and any missing ancestors.
#[cfg(feature = "cli")]
pub fn make_folder_for(path: &Path) -> Result<(), Diagnostic> {
    let target = follow_links(path).map_err(|cause| write_error(path, &cause))?;
    let folder = folder_of(&target);
    make_folder(folder)
        .map_err(|cause| Diagnostic::io("make the folder", folder, cause).with_help("choose another path"))
}

/// Unlike `create_dir_all`, it makes the folder that a dangling link points to.
#[cfg(feature = "cli")]
fn make_folder(folder: &Path) -> io::Result<()> {
    let folder = follow_links(folder)?;
    if folder.metadata().is_err_and(|cause| cause.kind() == io::ErrorKind::NotFound)
        && let Some(parent) = folder.parent()
    {
        make_folder(parent)?;
    }
    std::fs::create_dir_all(folder)
}

/// Where `path` leads, whether or not a file is there yet. Renaming onto a symbolic link would replace the link.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    match path.metadata() {
        Ok(_) => return Ok(path.canonicalize().unwrap_or_else(|_| path.to_owned())),
        // The system may forbid following another user's link, and reading it by hand must not get round that.
        Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => return Err(cause),
        Err(_) => {}
    }
    let mut target = path.to_owned();
    for _ in 0..=MAX_LINKS {
        let Ok(next) = target.read_link() else { return Ok(target) };
        target = folder_of(&target).join(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

fn write_and_rename(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = temporary_beside(target)?;
    temporary.as_file().write_all(bytes)?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}

/// An empty file in the folder of `target`, with the permissions of `target` if that exists.
fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let existing = target.metadata().ok();
    let names_a_folder = target.to_string_lossy().ends_with(std::path::is_separator);
    if names_a_folder || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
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
    let folder = folder_of(target);
    let temporary = tempfile::Builder::new().prefix(".raytrace-").make_in(folder, |path| File::create_new(path))?;
    if let Some(metadata) = existing {
        // This fails on file systems that have no permissions, where there are none to keep.
        _ = temporary.as_file().set_permissions(metadata.permissions());
    }
    Ok(temporary)
}

fn write_error(path: &Path, cause: &io::Error) -> Diagnostic {
    match cause.kind() {
        io::ErrorKind::NotFound if path.is_symlink() => {
            let target = follow_links(path).unwrap_or_default();
            Diagnostic::io("write", path, format!("it links to `{}`, whose folder does not exist", target.display()))
                .with_help("make that folder, or correct the link")
        }
        io::ErrorKind::NotFound => Diagnostic::io("write", path, "its folder does not exist")
            .with_help("make the folder, or choose another path"),
        io::ErrorKind::StorageFull => {
            Diagnostic::io("write", path, "the disk is full").with_help("free some space; any old file is as it was")
        }
        _ if path.is_symlink() => {
            Diagnostic::io("write", path, cause).with_help("point the link at a file that you may write to")
        }
        _ => Diagnostic::io("write", path, cause).with_help("choose a path that you may write to"),
    }
}
