//! Keeps what was made from files for as long as those files stay the same.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use image::DynamicImage;
use xxhash_rust::xxh3::Xxh3;

use super::files::{Files, Lookup, Stamp};
use super::mesh::MeshData;
use super::{obj, paths, picture};
use crate::diagnostics::Diagnostic;

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    /// Sweeps since it was last asked for.
    idle: u32,
    /// Whether it was there when a scene last loaded.
    is_proven: bool,
}

/// Meshes, trees and textures, shared between scenes, frames and edits.
#[derive(Default)]
pub struct Cache(Mutex<HashMap<(TypeId, u128), Entry>>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    /// Forgets what has gone unused for more than `retained_loads` sweeps. A load that failed may have stopped
    /// short of what the next good one wants, so it ages only what failed loads have added.
    pub fn sweep(&self, retained_loads: u32, has_loaded: bool) {
        lock(&self.0).retain(|_, entry| {
            entry.idle += u32::from(has_loaded || !entry.is_proven);
            entry.is_proven |= has_loaded;
            entry.idle <= retained_loads + 1
        });
    }
}

/// One scene's use of a cache. It notes each file that the scene depends on.
pub struct Assets<'a> {
    cache: &'a Cache,
    /// Each with its place in the order that they were met.
    files: Mutex<HashMap<PathBuf, (usize, Stamp)>>,
    located: Mutex<HashMap<Lookup, Option<PathBuf>>>,
}

impl<'a> Assets<'a> {
    pub fn new(cache: &'a Cache) -> Self {
        Self { cache, files: Mutex::default(), located: Mutex::default() }
    }

    /// Finds the file that a file in `folder` calls `name`.
    pub fn locate(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: false })
    }

    /// As `locate`, for a name that an exporter wrote: it also looks in the usual other places.
    pub fn search(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: true })
    }

    fn look_up(&self, lookup: Lookup) -> Result<PathBuf, Diagnostic> {
        let found = lock(&self.located).entry(lookup.clone()).or_insert_with_key(Lookup::find).clone();
        self.stamp(&found.clone().unwrap_or_else(|| lookup.folder.join(&lookup.name)));
        found.ok_or_else(|| paths::not_found(&lookup.folder, &lookup.name))
    }

    /// The file's stamp when this scene first met it.
    pub fn stamp(&self, path: &Path) -> Stamp {
        let mut files = lock(&self.files);
        let count = files.len();
        files.entry(path.to_owned()).or_insert_with(|| (count, Stamp::of(path))).1
    }

    /// A key for the file as it is now, by whichever path it is reached.
    pub fn identity(&self, path: &Path) -> u128 {
        Self::key((path.canonicalize().unwrap_or_else(|_| path.to_owned()), self.stamp(path)))
    }

    /// Keys for whatever a file in `folder` may mean by `name`: a file, or a folder and its files. None for other text.
    pub fn identities(&self, folder: &Path, name: &Path) -> Vec<u128> {
        let Some(path) = paths::locate(folder, name) else { return Vec::new() };
        let members = paths::listing(&path).into_iter().map(|name| Self::key(Stamp::of(&path.join(name))));
        std::iter::once(self.identity(&path)).chain(members).collect()
    }

    /// The mesh at a `path` that `locate` gave.
    pub fn read_mesh(&self, path: &Path) -> Result<MeshData, Diagnostic> {
        obj::read(path)
    }

    /// The image at a `path` that `locate` gave.
    pub fn read_image(&self, path: &Path) -> Result<DynamicImage, Diagnostic> {
        picture::read(path)
    }

    pub fn key(parts: impl Hash) -> u128 {
        let mut hasher = Xxh3::new();
        parts.hash(&mut hasher);
        hasher.digest128()
    }

    /// What `make` gave for this `key`, which must cover all that it depends on.
    pub fn cached<T: Any + Send + Sync>(
        &self,
        key: impl Hash,
        make: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<Arc<T>, Diagnostic> {
        let key = (TypeId::of::<T>(), Self::key(key));
        if let Some(entry) = lock(&self.cache.0).get_mut(&key)
            && let Ok(value) = entry.value.clone().downcast()
        {
            entry.idle = 0;
            return Ok(value);
        }
        // No lock is held meanwhile: `make` may run rayon jobs that come back here.
        let value = Arc::new(make()?);
        lock(&self.cache.0).insert(key, Entry { value: value.clone(), idle: 0, is_proven: false });
        Ok(value)
    }

    pub fn files(&self) -> Files {
        let mut met: Vec<_> = lock(&self.files).clone().into_iter().collect();
        met.sort_by_key(|(_, (place, _))| *place);
        let missed =
            lock(&self.located).iter().filter(|(_, found)| found.is_none()).map(|(lookup, _)| lookup.clone()).collect();
        Files { stamps: met.into_iter().map(|(path, (_, stamp))| (path, stamp)).collect(), missed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_loads_drop_their_own_leavings_and_keep_what_the_good_one_made() {
        let cache = Cache::default();
        let load = |key: u32, has_loaded| {
            let value = Assets::new(&cache).cached(key, || Ok(key)).unwrap();
            cache.sweep(1, has_loaded);
            Arc::downgrade(&value)
        };
        let (good, failed) = (load(0, true), Vec::from_iter((1..20).map(|key| load(key, false))));
        assert_eq!((good.strong_count(), failed.iter().filter(|value| value.strong_count() > 0).count()), (1, 2));
    }
}
