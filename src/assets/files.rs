//! The files that a load asks for, and stamps that tell whether they have changed since.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64;

use super::paths::{self, FileFinder};

/// Changes whenever a file is written, replaced, created or removed, or the names in a folder change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp(Option<FileVersion>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct FileVersion {
    /// The length of a file, or a hash of the names in a folder.
    contents: u64,
    modified: Option<SystemTime>,
    /// The inode number, and its change time in seconds and nanoseconds. They reveal a replacement that keeps the
    /// length and the modification time.
    inode: [i64; 3],
}

impl Stamp {
    /// A path that does not exist has a stamp too.
    pub fn of(path: &Path) -> Self {
        let Ok(metadata) = path.metadata() else { return Self(None) };
        let version = if metadata.is_dir() {
            let names = paths::listing(path).join("/");
            FileVersion { contents: xxh3_64(names.as_bytes()), modified: None, inode: [0; 3] }
        } else {
            FileVersion { contents: metadata.len(), modified: metadata.modified().ok(), inode: inode(&metadata) }
        };
        Self(Some(version))
    }
}

#[cfg(unix)]
fn inode(metadata: &Metadata) -> [i64; 3] {
    use std::os::unix::fs::MetadataExt;
    [metadata.ino() as i64, metadata.ctime(), metadata.ctime_nsec()]
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> [i64; 3] {
    [0; 3]
}

/// A request to find the file that some file in `folder` refers to as `name`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Lookup {
    pub folder: PathBuf,
    pub name: PathBuf,
    /// Whether to also try the folders where exporters keep textures.
    pub is_thorough: bool,
}

impl Lookup {
    pub fn find(&self, finder: &mut FileFinder) -> Option<PathBuf> {
        if self.is_thorough { finder.search(&self.folder, &self.name) } else { finder.locate(&self.folder, &self.name) }
    }
}
