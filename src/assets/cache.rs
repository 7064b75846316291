//! Keeps what was made from files for as long as those files stay the same.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use xxhash_rust::xxh3::Xxh3;

use super::paths;
use crate::diagnostics::Diagnostic;

/// Changes whenever a file is written, replaced, created or removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp(Option<(u64, Option<SystemTime>, [i64; 3])>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(path.metadata().ok().map(|file| {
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

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    /// Sweeps since it was last asked for.
    idle: u32,
}

/// Meshes, trees and textures, shared between scenes, frames and edits.
#[derive(Default)]
pub struct Cache(Mutex<HashMap<(TypeId, u128), Entry>>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    /// Forgets what has gone unused for more than `patience` sweeps.
    pub fn sweep(&self, patience: u32) {
        lock(&self.0).retain(|_, entry| {
            entry.idle += 1;
            entry.idle <= patience + 1
        });
    }
}

/// One scene's use of a cache. It notes each file that the scene depends on.
pub struct Assets<'a> {
    cache: &'a Cache,
    files: Mutex<BTreeMap<PathBuf, Stamp>>,
    located: Mutex<HashMap<(PathBuf, PathBuf), PathBuf>>,
}

impl<'a> Assets<'a> {
    pub fn new(cache: &'a Cache) -> Self {
        Self { cache, files: Mutex::default(), located: Mutex::default() }
    }

    /// Finds the file that a file in `folder` calls `name`.
    pub fn locate(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.locate_by(paths::locate, folder, name)
    }

    /// As `locate`, for a name that an exporter wrote: it also looks in the usual other places.
    pub fn search(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.locate_by(paths::search, folder, name)
    }

    fn locate_by(
        &self,
        find: fn(&Path, &Path) -> Option<PathBuf>,
        folder: &Path,
        name: &Path,
    ) -> Result<PathBuf, Diagnostic> {
        let key = (folder.to_owned(), name.to_owned());
        if let Some(path) = lock(&self.located).get(&key) {
            return Ok(path.clone());
        }
        let Some(path) = find(folder, name) else {
            self.stamp(&folder.join(name));
            return Err(paths::not_found(folder, name));
        };
        self.stamp(&path);
        lock(&self.located).insert(key, path.clone());
        Ok(path)
    }

    /// The file's stamp when this scene first met it.
    pub fn stamp(&self, path: &Path) -> Stamp {
        *lock(&self.files).entry(path.to_owned()).or_insert_with(|| Stamp::of(path))
    }

    /// A key for the file as it is now, by whichever path it is reached.
    pub fn identity(&self, path: &Path) -> u128 {
        Self::key((path.canonicalize().unwrap_or_else(|_| path.to_owned()), self.stamp(path)))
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
        lock(&self.cache.0).insert(key, Entry { value: value.clone(), idle: 0 });
        Ok(value)
    }

    /// Each file that was read or missed.
    pub fn files(&self) -> Vec<(PathBuf, Stamp)> {
        lock(&self.files).iter().map(|(path, stamp)| (path.clone(), *stamp)).collect()
    }
}
