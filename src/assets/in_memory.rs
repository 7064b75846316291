//! What stands in for files: meshes and images that a program supplies by name, and an editor's unsaved text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::DynamicImage;

use super::cache::hash_key;
use super::mesh::MeshData;
use super::paths;
use super::triangle_mesh::TriangleMesh;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// Starts the path of each, so that no file found on disk is taken for one. Messages show it.
const PATH_PREFIX: &str = "<memory>/";

#[derive(Clone, Default)]
pub struct InMemoryAssets {
    named: BTreeMap<String, Arc<InMemoryAsset>>,
    /// The text of scene files, by canonical path.
    pub unsaved: BTreeMap<PathBuf, Arc<str>>,
}

pub struct InMemoryAsset {
    name: String,
    /// A hash of the contents, so that a cache serves equal data and never stale data.
    pub key: u128,
    contents: Contents,
}

enum Contents {
    Mesh(TriangleMesh),
    Image(DynamicImage),
}

impl InMemoryAssets {
    pub fn add_mesh(&mut self, name: String, mesh: TriangleMesh) {
        let key = hash_key(mesh.contents());
        self.add(InMemoryAsset { name, key, contents: Contents::Mesh(mesh) });
    }

    pub fn add_image(&mut self, name: String, image: DynamicImage) {
        let key = hash_key((image.width(), image.height(), image.color(), image.as_bytes()));
        self.add(InMemoryAsset { name, key, contents: Contents::Image(image) });
    }

    fn add(&mut self, asset: InMemoryAsset) {
        self.named.insert(asset.name.clone(), Arc::new(asset));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.named.keys().map(String::as_str)
    }

    /// The path of the asset that a scene calls `name`. That path is a name for it too.
    pub(super) fn locate(&self, name: &Path) -> Option<PathBuf> {
        if self.at(name).is_some() {
            return Some(name.to_owned());
        }
        let name = name.to_str().filter(|name| self.named.contains_key(*name))?;
        Some(format!("{PATH_PREFIX}{name}").into())
    }

    pub(super) fn unsaved_text(&self, path: &Path) -> Option<&str> {
        // Most loads have none, and are spared the system calls.
        if self.unsaved.is_empty() { None } else { self.unsaved.get(&paths::canonical(path)).map(Arc::as_ref) }
    }

    pub(super) fn at(&self, path: &Path) -> Option<&InMemoryAsset> {
        self.named.get(path.to_str()?.strip_prefix(PATH_PREFIX)?).map(Arc::as_ref)
    }
}

impl InMemoryAsset {
    pub fn mesh(&self) -> Result<MeshData, Diagnostic> {
        match &self.contents {
            Contents::Mesh(mesh) => mesh.to_mesh_data(&self.name),
            Contents::Image(_) => Err(self.error("is an image, and not a mesh", "give the name of a `Loader::mesh`")),
        }
    }

    pub fn image(&self) -> Result<DynamicImage, Diagnostic> {
        match &self.contents {
            Contents::Image(image) if limits::fits_image(image.width(), image.height()) => Ok(image.clone()),
            Contents::Image(image) => {
                Err(self.error(&format!("is {}x{}", image.width(), image.height()), &limits::image_size_help()))
            }
            Contents::Mesh(_) => Err(self.error("is a mesh, and not an image", "give the name of a `Loader::texture`")),
        }
    }

    fn error(&self, problem: &str, help: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` {problem}", self.name)).with_help(help)
    }
}
