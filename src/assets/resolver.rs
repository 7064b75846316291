//! One load's access to its assets: it finds them, reads them through the cache, and notes each file it depends on.

use std::any::Any;
use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use image::DynamicImage;

use super::cache::{Cache, hash_key, lock};
#[cfg(feature = "cli")]
use super::dependencies::Files;
use super::files::{Lookup, Stamp};
use super::image_file::AlphaMode;
use super::in_memory::InMemoryAssets;
use super::mesh::MeshData;
use super::model::EmbeddedImage;
use super::model_format::ModelFormat;
use super::paths::FileFinder;
use super::text::InputFile;
use super::{image_file, obj, paths, ply, stl, text};
use crate::diagnostics::{Diagnostic, closest, suggest};

/// The hash of the bytes that were read from a file.
struct Digest(u128);

pub struct Assets<'a> {
    cache: &'a Cache,
    in_memory: &'a InMemoryAssets,
    /// Each with its place in the order that they were met.
    files: Mutex<HashMap<PathBuf, (usize, Stamp)>>,
    located: Mutex<HashMap<Lookup, Option<PathBuf>>>,
    finder: Mutex<FileFinder>,
    /// The paths that `name_for` could not spell out, by the names that it gave them.
    aliases: Mutex<HashMap<PathBuf, PathBuf>>,
    /// The images that were given to `embed`, by their names.
    embedded: Mutex<HashMap<PathBuf, Arc<EmbeddedImage>>>,
}

impl<'a> Assets<'a> {
    pub fn new(cache: &'a Cache, in_memory: &'a InMemoryAssets) -> Self {
        Self {
            cache,
            in_memory,
            files: Mutex::default(),
            located: Mutex::default(),
            finder: Mutex::default(),
            aliases: Mutex::default(),
            embedded: Mutex::default(),
        }
    }

    /// Finds the asset that a file in `folder` calls `name`.
    pub fn locate(&self, folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
        let found = self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: false });
        found.ok_or_else(|| self.not_found(folder, name))
    }

    /// As `locate`, for a name that an exporter wrote: it also looks in the usual other places.
    pub fn search(&self, folder: &Path, name: &Path) -> Option<PathBuf> {
        self.look_up(Lookup { folder: folder.to_owned(), name: name.to_owned(), is_thorough: true })
    }

    fn look_up(&self, lookup: Lookup) -> Option<PathBuf> {
        if let Some(path) = self.in_memory.locate(&lookup.name) {
            return Some(path);
        }
        if self.embedded_at(&lookup.name).is_some() {
            return Some(lookup.name);
        }
        let alias = lock(&self.aliases).get(&lookup.name).cloned();
        let find = |lookup: &Lookup| lookup.find(&mut self.finder());
        let found = alias.or_else(|| lock(&self.located).entry(lookup.clone()).or_insert_with_key(find).clone());
        let as_written = || lookup.folder.join(&lookup.name);
        self.stamp(&found.clone().unwrap_or_else(as_written));
        found.or_else(|| Some(as_written()).filter(|path| self.in_memory.unsaved_text(path).is_some()))
    }

    /// Makes an image within a model file known to this load, by its name.
    pub fn embed(&self, image: &Arc<EmbeddedImage>) {
        lock(&self.embedded).insert(image.name.clone(), image.clone());
    }

    fn embedded_at(&self, path: &Path) -> Option<Arc<EmbeddedImage>> {
        lock(&self.embedded).get(path).cloned()
    }

    /// The error for a `name` that was not found.
    pub fn not_found(&self, folder: &Path, name: &Path) -> Diagnostic {
        let error = self.finder().not_found(folder, name);
        match closest(&name.to_string_lossy(), self.in_memory.names()) {
            Some(near) => error.with_help(suggest(near)),
            None => error,
        }
    }

    /// For trying names that the scene does not depend on unless they exist.
    pub fn finder(&self) -> MutexGuard<'_, FileFinder> {
        lock(&self.finder)
    }

    /// Text by which `locate` finds the asset at `path` from any folder, even if that path is not valid Unicode.
    pub fn name_for(&self, path: &Path) -> String {
        let is_in_memory = !self.is_on_disk(path);
        let path = std::path::absolute(path).ok().filter(|_| !is_in_memory).unwrap_or_else(|| path.to_owned());
        path.to_str().map(str::to_owned).unwrap_or_else(|| {
            let name = path.as_os_str().as_encoded_bytes().escape_ascii().to_string();
            lock(&self.aliases).insert(name.clone().into(), path.clone());
            name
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
        let key = self.in_memory.at(path).map(|asset| asset.key).or_else(|| Some(self.embedded_at(path)?.key));
        key.unwrap_or_else(|| hash_key((paths::canonical(path), self.stamp(path))))
    }

    /// Whether a `path` that `locate` gave is that of a file.
    pub fn is_on_disk(&self, path: &Path) -> bool {
        self.in_memory.at(path).is_none() && self.embedded_at(path).is_none()
    }

    /// Keys for whatever a file in `folder` may mean by `name`: an asset, or a folder and its files. None for other text.
    pub fn identities(&self, folder: &Path, name: &Path) -> Vec<u128> {
        if let Some(path) = self.in_memory.locate(name) {
            return vec![self.identity(&path)];
        }
        let Some(path) = self.finder().locate(folder, name) else { return Vec::new() };
        let members = paths::listing(&path).into_iter().map(|name| hash_key(Stamp::of(&path.join(name))));
        std::iter::once(self.identity(&path)).chain(members).collect()
    }

    /// What `read` makes of the file at `path`. The hash of its bytes is cached, as what was made from them is.
    pub fn read<T>(&self, path: &Path, read: impl FnOnce(&InputFile) -> T) -> T {
        let identity = self.identity(path);
        let file = InputFile::new(path);
        let result = read(&file);
        // Another thread may have read it too, and must not come between the two uses of the cache.
        let _files = lock(&self.files);
        if let Some(earlier) = self.cache.get::<Digest>(identity) {
            file.note_reading(earlier.0);
        }
        if let Some(digest) = file.digest() {
            self.cache.insert(identity, Digest(digest));
        }
        result
    }

    /// The text of a scene file. An editor's unsaved text takes the place of the disk's.
    pub fn read_scene_text(&self, path: &Path) -> Result<String, Diagnostic> {
        let from_file = || self.read(path, text::read_scene);
        self.in_memory.unsaved_text(path).map_or_else(from_file, |text| Ok(text.to_owned()))
    }

    /// The mesh at a `path` that `locate` gave, unless that is a glTF model.
    pub fn read_mesh(&self, path: &Path) -> Result<MeshData, Diagnostic> {
        if let Some(asset) = self.in_memory.at(path) {
            return asset.mesh();
        }
        let read = match ModelFormat::of(path) {
            Some(ModelFormat::Ply) => ply::read,
            Some(ModelFormat::Stl) => stl::read,
            _ => return self.read(path, obj::read),
        };
        // An OBJ file is read whatever it is called.
        self.read(path, read).or_else(|error| self.read(path, obj::read).map_err(|_| error))
    }

    /// The image at a `path` that `locate` gave.
    pub fn read_image(&self, path: &Path, alpha_mode: AlphaMode) -> Result<DynamicImage, Diagnostic> {
        if let Some(image) = self.embedded_at(path) {
            return image_file::from_bytes(image.bytes.as_slice().to_vec(), path, alpha_mode);
        }
        let from_file = || self.read(path, |file| image_file::read_as(file, alpha_mode));
        self.in_memory.at(path).map_or_else(from_file, |asset| asset.image())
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

    /// Puts `value` in the cache, in place of any that was there.
    pub fn replace_cached<T: Any + Send + Sync>(&self, key: impl Hash, value: T) -> Arc<T> {
        self.cache.insert(hash_key(key), value)
    }

    /// What `cached` holds for `key`, if anything.
    pub fn in_cache<T: Any + Send + Sync>(&self, key: impl Hash) -> Option<Arc<T>> {
        self.cache.get(hash_key(key))
    }

    #[cfg(feature = "cli")]
    pub fn files(&self) -> Files {
        let mut met: Vec<_> = lock(&self.files).clone().into_iter().collect();
        met.sort_by_key(|(_, (place, _))| *place);
        let mut seen = std::collections::HashSet::new();
        let distinct = met.iter().map(|(path, _)| self.identity(path)).filter(|identity| seen.insert(*identity));
        let digests = distinct.filter_map(|identity| Some(self.cache.get::<Digest>(identity)?.0)).collect();
        let located = lock(&self.located);
        let missed: Vec<_> =
            located.iter().filter(|(_, found)| found.is_none()).map(|(lookup, _)| lookup.clone()).collect();
        let finder = self.finder();
        let searched = finder.listed_folders().filter(|_| !missed.is_empty());
        Files {
            stamps: met.into_iter().map(|(path, (_, stamp))| (path, stamp)).collect(),
            searched_folders: searched.map(|(folder, modified)| (folder.clone(), Mutex::new(modified))).collect(),
            missed,
            digests,
            ..Files::default()
        }
    }
}
