//! The files that a scene depends on, and whether they have changed since.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64;

use super::paths;

/// Changes whenever a file is written, replaced, created or removed, or the names in a folder change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp(Option<(u64, Option<SystemTime>, [i64; 3])>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(path.metadata().ok().map(|file| {
            if file.is_dir() {
                return (xxh3_64(paths::listing(path).join("/").as_bytes()), None, [0; 3]);
            }
            #[cfg(unix)]
            let identity = {
                use std::os::unix::fs::MetadataExt;
                [file.ino() as i64, file.ctime(), file.ctime_nsec()]
            };
            #[cfg(not(unix))]
            let identity = [0; 3];
            (file.len(), file.modified().ok(), identity)
        }))
    }
}

/// A name that a file in `folder` gave.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Lookup {
    pub folder: PathBuf,
    pub name: PathBuf,
    /// Whether the places where exporters leave files are tried too.
    pub is_thorough: bool,
}

impl Lookup {
    pub fn find(&self) -> Option<PathBuf> {
        if self.is_thorough { paths::search(&self.folder, &self.name) } else { paths::locate(&self.folder, &self.name) }
    }
}

/// Each file that a load read or missed.
#[derive(Default)]
pub struct Files {
    pub(super) stamps: Vec<(PathBuf, Stamp)>,
    pub(super) missed: Vec<Lookup>,
}

impl Files {
    /// In the order that the load met them.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.stamps.iter().map(|(path, _)| path)
    }

    pub fn have_changed(&self) -> bool {
        self.stamps.iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }

    /// Whether a missing file has come, under another spelling or in another place. It lists folders, so it is slow.
    pub fn have_turned_up(&self) -> bool {
        self.missed.iter().any(|lookup| lookup.find().is_some())
    }
}
