//! Writes files atomically: to a temporary file, which is then renamed. No reader or crash can see half of one.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::diagnostics::Diagnostic;

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_LINKS: usize = 40;
/// Encoders write a few bytes at a time.
const BUFFER_BYTES: usize = 256 << 10;

/// A large picture renders while its temporary file exists, so an interrupt cannot wait for these to go.
static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and calls `exit` before another can be made.
#[cfg(feature = "cli")]
pub fn abandon_writes(exit: impl FnOnce()) {
    let paths = temporary_files();
    paths.iter().for_each(|path| _ = std::fs::remove_file(path));
    exit();
}

/// Why a file could not be filled.
pub enum WriteError {
    Io(io::Error),
    /// What was to go in it could not be made.
    Contents(Diagnostic),
}

impl From<io::Error> for WriteError {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Diagnostic> for WriteError {
    fn from(cause: Diagnostic) -> Self {
        Self::Contents(cause)
    }
}

impl WriteError {
    pub fn for_file(self, path: &Path) -> Diagnostic {
        match self {
            Self::Io(cause) => write_error(path, &cause),
            Self::Contents(cause) => cause,
        }
    }
}

/// A whole file that has not yet taken its name. Dropping it leaves any old file as it was.
pub struct Draft {
    path: PathBuf,
    /// Where `path` leads.
    target: PathBuf,
    temporary: NamedTempFile,
    /// It comes after `temporary`, so that it outlasts the file.
    _entry: TemporaryEntry,
}

/// A place in `TEMPORARY_FILES`.
struct TemporaryEntry(PathBuf);

impl Drop for TemporaryEntry {
    fn drop(&mut self) {
        temporary_files().retain(|path| *path != self.0);
    }
}

impl Draft {
    /// `fill` is given the file, and its folder for any scratch files.
    pub fn write(
        path: &Path,
        fill: impl FnOnce(&mut BufWriter<&File>, &Path) -> Result<(), WriteError>,
    ) -> Result<Self, Diagnostic> {
        let write = || {
            let draft = Self::empty(path)?;
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, draft.file());
            fill(&mut out, folder_of(&draft.target))?;
            out.flush()?;
            drop(out);
            Ok(draft)
        };
        write().map_err(|failure: WriteError| failure.for_file(path))
    }

    /// One for the caller to fill.
    pub fn empty(path: &Path) -> io::Result<Self> {
        let target = follow_links(path)?;
        let mut paths = temporary_files();
        let temporary = temporary_beside(&target)?;
        paths.push(temporary.path().to_owned());
        Ok(Self { path: path.to_owned(), target, _entry: TemporaryEntry(temporary.path().to_owned()), temporary })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// Where it is meanwhile, as an absolute path.
    #[cfg(feature = "cli")]
    pub fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    /// Creates or replaces the file.
    pub fn commit(self) -> Result<(), Diagnostic> {
        self.temporary.persist(&self.target).map(drop).map_err(|failure| write_error(&self.path, &failure.error))
    }
}

/// Creates or replaces the file at `path`. On failure, any old file is left as it was.
#[cfg(feature = "cli")]
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    Draft::write(path, |out, _| Ok(out.write_all(bytes)?))?.commit()
}

/// Fails now if writing would fail later for lack of a folder or a permission.
#[cfg(feature = "cli")]
pub fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    Draft::empty(path).map(drop).map_err(|cause| write_error(path, &cause))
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
