//! One load's access to its assets: it finds them, reads them through the cache, and notes each file it depends on.

use std::any::Any;
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use image::DynamicImage;

use super::cache::{Cache, hash_key, lock};
#[cfg(feature = "cli")]
use super::files::Files;
use super::files::{Lookup, Stamp};
use super::in_memory::InMemoryAssets;
use super::mesh::MeshData;
use super::{image_file, obj, paths};
use crate::diagnostics::{Diagnostic, closest};

pub struct Assets<'a> {
    cache: &'a Cache,
    in_memory: &'a InMemoryAssets,
    /// Each with its place in the order that they were met.
    files: Mutex<HashMap<PathBuf, (usize, Stamp)>>,
    located: Mutex<HashMap<Lookup, Option<PathBuf>>>,
}

impl<'a> Assets<'a> {
    pub fn new(cache: &'a Cache, in_memory: &'a InMemoryAssets) -> Self {
        Self { cache, in_memory, files: Mutex::default(), located: Mutex::default() }
    }

    /// Finds the asset that a file in `folder` calls `name`.
    pub fn locate(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: false })
    }

    /// As `locate`, for a name that an exporter wrote: it also looks in the usual other places.
    pub fn search(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: true })
    }

    fn look_up(&self, lookup: Lookup) -> Result<PathBuf, Diagnostic> {
        if let Some(path) = self.in_memory.locate(&lookup.name) {
            return Ok(path);
        }
        let found = lock(&self.located).entry(lookup.clone()).or_insert_with_key(Lookup::find).clone();
        self.stamp(&found.clone().unwrap_or_else(|| lookup.folder.join(&lookup.name)));
        found.ok_or_else(|| {
            let error = paths::not_found(&lookup.folder, &lookup.name);
            match closest(&lookup.name.to_string_lossy(), self.in_memory.names()) {
                Some(near) => error.with_help(format!("did you mean `{near}`?")),
                None => error,
            }
        })
    }

    /// The file's stamp when this load first met it.
    pub fn stamp(&self, path: &Path) -> Stamp {
        let mut files = lock(&self.files);
        let count = files.len();
        files.entry(path.to_owned()).or_insert_with(|| (count, Stamp::of(path))).1
    }

    /// A key for the asset as it is now, by whichever path it is reached.
    pub fn identity(&self, path: &Path) -> u128 {
        match self.in_memory.at(path) {
            Some(asset) => asset.key,
            None => hash_key((path.canonicalize().unwrap_or_else(|_| path.to_owned()), self.stamp(path))),
        }
    }

    /// Keys for whatever a file in `folder` may mean by `name`: an asset, or a folder and its files. None for other text.
    pub fn identities(&self, folder: &Path, name: &Path) -> Vec<u128> {
        if let Some(path) = self.in_memory.locate(name) {
            return vec![self.identity(&path)];
        }
        let Some(path) = paths::locate(folder, name) else { return Vec::new() };
        let members = paths::listing(&path).into_iter().map(|name| hash_key(Stamp::of(&path.join(name))));
        std::iter::once(self.identity(&path)).chain(members).collect()
    }

    /// The mesh at a `path` that `locate` gave.
    pub fn read_mesh(&self, path: &Path) -> Result<MeshData, Diagnostic> {
        self.in_memory.at(path).map_or_else(|| obj::read(path), |asset| asset.mesh())
    }

    /// The image at a `path` that `locate` gave.
    pub fn read_image(&self, path: &Path) -> Result<DynamicImage, Diagnostic> {
        self.in_memory.at(path).map_or_else(|| image_file::read(path), |asset| asset.image())
    }

    pub fn key(parts: impl Hash) -> u128 {
        hash_key(parts)
    }

    /// What `make` gave for this `key`, which must cover all that it depends on.
    pub fn cached<T: Any + Send + Sync>(
        &self,
        key: impl Hash,
        make: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<Arc<T>, Diagnostic> {
        self.cache.get_or_make(hash_key(key), make)
    }

    #[cfg(feature = "cli")]
    pub fn files(&self) -> Files {
        let mut met: Vec<_> = lock(&self.files).clone().into_iter().collect();
        met.sort_by_key(|(_, (place, _))| *place);
        let missed =
            lock(&self.located).iter().filter(|(_, found)| found.is_none()).map(|(lookup, _)| lookup.clone()).collect();
        Files { stamps: met.into_iter().map(|(path, (_, stamp))| (path, stamp)).collect(), missed }
    }
}
