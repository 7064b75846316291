//! A model file that is ready to trace: its meshes with their BVHs, and their places. Only glTF has more than one.

mod bounds;
mod decals;
mod import;
mod translate;

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use glam::{DAffine3, DVec3};

pub use self::import::ModelImport;
pub use self::translate::VertexTint;
use crate::assets::gltf::{self, GltfModel, OutsideBuffer};
use crate::assets::mesh::{MeshData, Named};
use crate::assets::model::{ImageSource, MeshPlacement, ModelLayout, ModelMaterial, TextureMap, Workflow};
use crate::assets::{Assets, ModelFormat};
use crate::diagnostics::Diagnostic;
use crate::geometry::Mesh;
use crate::math::Bounds;
use crate::parallel;

pub struct Model {
    /// Identifies its contents in caches.
    pub key: u128,
    pub meshes: Vec<Arc<Mesh>>,
    /// Each placement has a mesh with some area, and is relative to `origin`. There is at least one.
    pub layout: ModelLayout,
    pub origin: DVec3,
    outside_buffers: Vec<OutsideBuffer>,
    bounds: OnceLock<Bounds>,
    /// What its BVHs took, until a scene has counted that.
    build_time: Mutex<Duration>,
}

impl Model {
    /// From the cache, if none of its files has changed. `path` is one that `locate` gave.
    pub fn load(path: &Path, assets: &Assets) -> Result<Arc<Self>, Diagnostic> {
        let identity = assets.identity(path);
        let folder = path.parent().unwrap_or(Path::new(""));
        let is_current =
            |model: &Arc<Self>| model.outside_buffers.iter().all(|buffer| buffer.is_current(folder, assets));
        // Links may give one file names of several formats.
        let format = ModelFormat::of(path).filter(|_| assets.is_on_disk(path));
        if let Some(model) = assets.in_cache((identity, format)).filter(is_current) {
            return Ok(model);
        }
        let of_one_mesh = || assets.read_mesh(path).map(|data| Self::of_mesh(data, Assets::key((identity, format))));
        let model = match format {
            Some(ModelFormat::Gltf) => {
                gltf::read(path, assets).map(Self::of_gltf).or_else(|error| of_one_mesh().map_err(|_| error))?
            }
            _ => of_one_mesh()?,
        };
        if model.layout.placements.is_empty() {
            return Err(Diagnostic::error(format!("no face of `{}` has any area", path.display())).with_help(
                "export it again with its faces; if it is tiny beside its coordinates, move it to the origin first",
            ));
        }
        Ok(assets.replace_cached((identity, format), model))
    }

    fn of_mesh(data: MeshData, key: u128) -> Self {
        let photographed = |file: &Named| ModelMaterial {
            base_color_map: Some(TextureMap::plain(ImageSource::File(file.clone()))),
            ..ModelMaterial::plain(file.name.clone(), Workflow::Matte)
        };
        let materials: Vec<_> = data.texture_files.iter().map(photographed).collect();
        let layout = ModelLayout {
            placements: vec![MeshPlacement { mesh: 0, transform: DAffine3::IDENTITY, name: None }],
            slot_materials: vec![(0..materials.len()).collect()],
            materials,
            warnings: data.warnings.clone(),
            ..ModelLayout::default()
        };
        Self { origin: data.origin, ..Self::build(key, vec![data], layout) }
    }

    fn of_gltf(GltfModel { key, outside_buffers, meshes, mut layout }: GltfModel) -> Self {
        for placement in &mut layout.placements {
            placement.transform *= DAffine3::from_translation(meshes[placement.mesh].origin);
        }
        let mut model = Self { outside_buffers, ..Self::build(key, meshes, layout) };
        // Its bounds are in single precision, so they are taken about a point that is near them.
        let placements = &mut model.layout.placements;
        model.origin = placements.first().map_or(DVec3::ZERO, |placement| placement.transform.translation);
        placements.iter_mut().for_each(|placement| placement.transform.translation -= model.origin);
        let lifted = decals::lifted_meshes(&model.meshes, &model.layout);
        for (index, mesh) in parallel::map(lifted, |(index, data)| (index, Mesh::build(data, model.meshes[index].key)))
        {
            model.meshes[index] = Arc::new(mesh);
        }
        model
    }

    fn build(key: u128, meshes: Vec<MeshData>, mut layout: ModelLayout) -> Self {
        let started = Instant::now();
        let meshes = parallel::map(meshes.into_iter().enumerate(), |(index, data)| {
            Arc::new(Mesh::build(data, Assets::key((key, index))))
        });
        layout.placements.retain(|placement| meshes[placement.mesh].blas.bounds.is_finite());
        let build_time = Mutex::new(started.elapsed());
        Self {
            key,
            meshes,
            layout,
            origin: DVec3::ZERO,
            outside_buffers: Vec::new(),
            bounds: OnceLock::new(),
            build_time,
        }
    }

    /// The time that its BVHs took, on the first call, and zero after that.
    pub fn take_build_time(&self) -> Duration {
        std::mem::take(&mut self.build_time.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Relative to `origin`.
    pub fn bounds(&self) -> Bounds {
        *self.bounds.get_or_init(|| bounds::tight(&self.meshes, &self.layout.placements))
    }

    pub fn is_cad(&self) -> bool {
        self.meshes[0].data.is_cad
    }
}
