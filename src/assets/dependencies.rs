//! The files that a loaded scene depends on, and polling them for changes.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::SystemTime;

use super::cache::lock;
use super::files::{Lookup, Stamp};
use super::paths::{FileFinder, folder_modified};

/// Every poll checks this many files, which are the scene and its first includes: those that an author edits.
const ALWAYS_POLLED: usize = 4;
/// It also checks this many of the others, in turn. More notices a change sooner in a scene of thousands of files,
/// and costs more while nothing changes.
const POLLED_IN_TURN: usize = 28;

/// The files that loading a scene read, or looked for and did not find.
#[derive(Default)]
pub struct Files {
    pub(super) stamps: Vec<(PathBuf, Stamp)>,
    /// A hash of the bytes that were read from each distinct file, in the order of first use.
    pub digests: Vec<u128>,
    pub(super) missed: Vec<Lookup>,
    /// Where a missed file could turn up, and when each had last changed. Empty if none was missed.
    pub(super) searched_folders: Vec<(PathBuf, Mutex<Option<SystemTime>>)>,
    pub(super) next_turn: AtomicUsize,
    /// Whether any poll has seen a change.
    pub(super) is_stale: AtomicBool,
}

impl Files {
    /// In the order of first use.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.stamps.iter().map(|(path, _)| path)
    }

    /// How many files and folders a call of `poll` checks.
    pub fn checks_per_poll(&self) -> usize {
        (self.stamps.len() + self.searched_folders.len()).min(ALWAYS_POLLED + POLLED_IN_TURN)
    }

    /// Whether a file has changed, or a missing one has turned up. Each call checks only a few, so that its cost does
    /// not grow with the scene.
    pub fn poll(&self) -> bool {
        let count = self.stamps.len() + self.searched_folders.len();
        let always = count.min(ALWAYS_POLLED);
        let others = count - always;
        let first_turn = self.next_turn.fetch_add(POLLED_IN_TURN, Relaxed);
        let in_turn = (0..others.min(POLLED_IN_TURN)).map(|step| always + first_turn.wrapping_add(step) % others);
        if (0..always).chain(in_turn).any(|index| self.has_changed(index)) {
            self.is_stale.store(true, Relaxed);
        }
        self.is_stale.load(Relaxed)
    }

    /// `index` counts through the files, and then the folders.
    fn has_changed(&self, index: usize) -> bool {
        if let Some((path, stamp)) = self.stamps.get(index) {
            return Stamp::of(path) != *stamp;
        }
        let (folder, last_seen) = &self.searched_folders[index - self.stamps.len()];
        let modified = folder_modified(folder);
        if std::mem::replace(&mut *lock(last_seen), modified) == modified {
            return false;
        }
        let mut finder = FileFinder::default();
        self.missed.iter().any(|lookup| lookup.find(&mut finder).is_some())
    }
}
