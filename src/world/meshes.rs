//! Reads `Mesh` objects. Each file is loaded once, however often it is named.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DAffine3, DMat3, DVec3};

use super::materials::{MATERIAL_OR_NAME, Materials};
use super::mtl;
use crate::assets::Assets;
use crate::assets::mesh::MeshData;
use crate::description::{Fields, FilePath, MapOf, Range, file, kind, map_of, number};
use crate::diagnostics::{Diagnostic, did_you_mean};
use crate::geometry::{Body, Mesh, Normals, Shading};

kind! {
    /// A triangle mesh. Its UVs are the file's, or else projected along three axes.
    pub MESH = "Mesh" {
        /// An OBJ file, perhaps gzipped. One named twice is loaded once.
        pub FILE: FilePath = file("file").unnamed();
        /// Scales the longest side to this, centres on X and Z, and stands it on y = 0, before `transform`.
        FIT: Option<f64> = number("fit", Range::Positive).optional("none");
        /// `Gouraud` is lit at the corners and blended, with shadows for each pixel. `Smooth` is Phong's
        /// interpolated normals. `Auto` follows the file's normals and smoothing groups, or else `crease`.
        pub SHADING: Shading = Shading::field("shading", Shading::Auto);
        /// With `Auto`, faces that meet at more than this angle keep their edge.
        pub CREASE: f64 = number("crease", Range::Between(0.0, 180.0)).default(50.0);
        /// Replaces some of its MTL materials, by name.
        MATERIALS: MapOf = map_of("materials", &MATERIAL_OR_NAME);
    }
}

pub struct Meshes<'a> {
    pub assets: &'a Assets<'a>,
    pub build_time: Duration,
    /// The keys of the displaced surfaces, and the triangles of them all.
    pub displaced: HashSet<u128>,
    pub displaced_triangles: usize,
    files: HashMap<PathBuf, Result<Arc<Mesh>, Diagnostic>>,
    /// The materials made from a mesh's libraries, by what they depend on.
    imported: HashMap<u128, Vec<Option<u32>>>,
}

impl<'a> Meshes<'a> {
    pub fn new(assets: &'a Assets<'a>) -> Self {
        Self {
            assets,
            build_time: Duration::ZERO,
            displaced: HashSet::new(),
            displaced_triangles: 0,
            files: HashMap::new(),
            imported: HashMap::new(),
        }
    }

    /// The body, and the world's index of each of its materials. `whole` replaces all that are not replaced by name.
    pub fn read(
        &mut self,
        fields: &Fields,
        materials: &mut Materials,
        whole: Option<u32>,
        transform: &DAffine3,
        placement: &mut DAffine3,
    ) -> Option<(Body, Arc<[u32]>)> {
        let shading = fields.get(&SHADING);
        let fit = fields.get(&FIT);
        let crease = fields.get(&CREASE);
        if shading != Shading::Auto && fields.has(&CREASE) {
            fields.refuse(&CREASE, "only `shading: Auto` has a crease angle", "remove `crease` or `shading`");
        }
        let replaced: Vec<_> =
            fields.map(&MATERIALS).iter().map(|field| (field, materials.find(&field.value))).collect();
        let (path, mesh) = fields.load(&FILE, self.assets, |path| Ok((path.to_owned(), self.load(path)?)))?;
        mesh.data.warnings.iter().for_each(|warning| fields.report.add(warning.clone()));
        if let Some(fit) = fit {
            let (min, max) = (mesh.blas.bounds.min.as_dvec3(), mesh.blas.bounds.max.as_dvec3());
            let (scale, foot) = (fit / (max - min).max_element(), min.midpoint(max).with_y(min.y));
            *placement = DAffine3::from_mat3_translation(DMat3::from_diagonal(DVec3::splat(scale)), -foot * scale);
        }
        let mut chosen = vec![whole; mesh.data.materials.len()];
        for (field, index) in replaced {
            let names: Vec<&str> = mesh.data.materials.iter().map(|named| named.name.as_str()).collect();
            match names.iter().position(|name| *name == field.name) {
                Some(at) => chosen[at] = Some(index),
                None => {
                    let error =
                        Diagnostic::error(format!("the mesh has no material \"{}\"", field.name)).at(&field.span);
                    let named: Vec<&str> = names.into_iter().filter(|name| !name.is_empty()).collect();
                    fields.report.add(error.with_help(did_you_mean(&field.name, &named)));
                }
            }
        }
        if chosen.contains(&None) {
            // A bump's height is in world units, so the materials depend on the scale.
            let scale = libm::cbrt((*transform * *placement).matrix3.determinant().abs()) as f32;
            let wanted: Vec<bool> = chosen.iter().map(Option::is_none).collect();
            let (has_maps, folder) = (!mesh.data.libraries.is_empty(), path.parent().unwrap_or(Path::new("")));
            let imported = self.imported.entry(Assets::key((
                mesh.key,
                &wanted,
                has_maps.then_some((folder, scale.to_bits() >> 18)),
            )));
            let imported = imported.or_insert_with(|| mtl::import(&mesh, folder, &wanted, scale, materials));
            chosen.iter_mut().zip(imported).for_each(|(chosen, imported)| *chosen = chosen.or(*imported));
        }
        let mut indices: Vec<u32> =
            chosen.into_iter().map(|index| index.unwrap_or_else(|| materials.plain())).collect();
        if indices.iter().all(|&index| index == indices[0]) {
            indices.truncate(1);
        }
        Some((fields.report.check(self.body(mesh, shading, crease))?, indices.into()))
    }

    fn load(&mut self, path: &Path) -> Result<Arc<Mesh>, Diagnostic> {
        if let Some(known) = self.files.get(path) {
            return known.clone();
        }
        let assets = self.assets;
        let key = assets.identity(path);
        let loaded = self.build(key, || assets.read_mesh(path)).and_then(|mesh| {
            let empty = || {
                Diagnostic::error(format!("no face of `{}` has any area", path.display())).with_help(
                    "export it again with its faces; if it is tiny beside its coordinates, move it to the origin first",
                )
            };
            mesh.blas.bounds.is_finite().then_some(mesh).ok_or_else(empty)
        });
        self.files.entry(path.to_owned()).or_insert(loaded).clone()
    }

    /// The mesh that `key` stands for, made from `data` unless it is cached.
    pub fn build(
        &mut self,
        key: u128,
        data: impl FnOnce() -> Result<MeshData, Diagnostic>,
    ) -> Result<Arc<Mesh>, Diagnostic> {
        self.assets.cached(key, || {
            let (data, started) = (data()?, Instant::now());
            let mesh = Mesh::build(data, key);
            self.build_time += started.elapsed();
            Ok(mesh)
        })
    }

    pub fn body(&mut self, mesh: Arc<Mesh>, shading: Shading, crease: f64) -> Result<Body, Diagnostic> {
        let started = Instant::now();
        let normals = self
            .assets
            .cached((mesh.key, shading, crease.to_bits()), || Ok(Normals::new(&mesh.data, shading, crease)))?;
        self.build_time += started.elapsed();
        Ok(Body::Mesh { mesh, normals, is_gouraud: shading == Shading::Gouraud })
    }
}
