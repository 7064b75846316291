//! Reads `Mesh` objects. Each file is loaded once, however often it is named.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DAffine3, DMat3, DVec3};

use super::materials::{MATERIAL_OR_NAME, Materials};
use super::mtl::MaterialImport;
use crate::assets::Assets;
use crate::assets::mesh::MeshData;
use crate::description::{Field, Fields, FilePath, MapOf, Range, choice, file, kind, map_of, number};
use crate::diagnostics::{Diagnostic, Report, did_you_mean};
use crate::geometry::{Body, Extrusion, Mesh, Normals, Shading};
use crate::math::Bounds;
use crate::shading::texture::TextureFilter;

kind! {
    /// A triangle mesh. Its UVs are the file's, or else projected along three axes.
    pub MESH = "Mesh" {
        /// An OBJ, glTF, PLY or STL file, perhaps gzipped. One named twice is loaded once.
        pub FILE: FilePath = file("file").unnamed();
        /// The file's up axis. `Z` maps (x, y, z) to (x, z, -y), before `fit`.
        UP: UpAxis = UpAxis::field("up", UpAxis::Y).computed("`Z` for STL, or else `Y`");
        /// Scales the longest side to this, centres on X and Z, and stands it on y = 0, before `transform`.
        FIT: Option<f64> = number("fit", Range::Positive).optional("none");
        /// `Gouraud` is lit at the corners and blended, with shadows for each pixel. `Smooth` is Phong's
        /// interpolated normals. `Auto` follows the file's normals and smoothing groups, or else `crease`.
        pub SHADING: Shading = Shading::field("shading", Shading::Auto);
        /// With `Auto`, faces that meet at more than this angle keep their edge.
        pub CREASE: f64 = number("crease", Range::Between(0.0, 180.0)).default(50.0).computed("29 for STL, or else 50");
        /// Replaces some of its MTL materials, by name.
        MATERIALS: MapOf = map_of("materials", &MATERIAL_OR_NAME);
        /// How its MTL textures are filtered. `Nearest` suits pixel art.
        FILTER: TextureFilter = TextureFilter::field("filter", TextureFilter::Mipmap);
    }
}

choice!(UpAxis: Y, Z);

impl UpAxis {
    /// The rotation that makes this axis +Y.
    pub fn to_y_up(self) -> DAffine3 {
        match self {
            Self::Y => DAffine3::IDENTITY,
            Self::Z => DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y)),
        }
    }
}

/// The default `crease` of a CAD model. Chamfers of 30 and 45 degrees are common, and must keep their edges.
const CAD_CREASE: f64 = 29.0;

/// Instances of a mesh reuse one import of its MTL materials if their scales agree without this many low bits. That
/// leaves 5 bits of mantissa, so a bump's height is off by 3% at most. Fewer would make more materials.
const IGNORED_SCALE_BITS: u32 = 18;

/// The meshes of one scene.
pub struct Meshes<'a> {
    pub assets: &'a Assets<'a>,
    /// The time spent building BVHs and vertex normals.
    pub build_time: Duration,
    /// Whether objects are displaced. Otherwise the triangles that this would make are only counted.
    pub displaces: bool,
    /// The cache keys of the displaced meshes, so that each counts once toward `displaced_triangles`.
    pub displaced_keys: HashSet<u128>,
    pub displaced_triangles: usize,
    files: HashMap<PathBuf, Result<Arc<Mesh>, Diagnostic>>,
    /// The results of `MaterialImport::run`, by a hash of its inputs.
    imported: HashMap<u128, Vec<Option<u32>>>,
}

impl<'a> Meshes<'a> {
    pub fn new(assets: &'a Assets<'a>) -> Self {
        Self {
            assets,
            build_time: Duration::ZERO,
            displaces: false,
            displaced_keys: HashSet::new(),
            displaced_triangles: 0,
            files: HashMap::new(),
            imported: HashMap::new(),
        }
    }

    /// Displaces from now on, and forgets the indices of materials, whose list is made afresh.
    pub fn for_second_reading(self) -> Self {
        Self { displaces: true, imported: HashMap::new(), ..self }
    }

    /// Reads a `Mesh` object: its body, and the world's index for each of its material slots.
    ///
    /// A slot takes its entry in the `materials` field, or else `object_material`, or else its MTL definition.
    pub fn read(
        &mut self,
        fields: &Fields,
        materials: &mut Materials,
        object_material: Option<u32>,
        transform: &DAffine3,
        placement: &mut DAffine3,
    ) -> Option<(Body, Arc<[u32]>)> {
        let shading = fields.get(&SHADING);
        let fit = fields.get(&FIT);
        let up = fields.has(&UP).then(|| fields.get(&UP));
        let crease = fields.has(&CREASE).then(|| fields.get(&CREASE));
        let filter = fields.get(&FILTER);
        if shading != Shading::Auto && fields.has(&CREASE) {
            fields.refuse(&CREASE, "only `shading: Auto` has a crease angle", "remove `crease` or `shading`");
        }
        // These are read first, so that their errors are reported even if the file fails to load.
        let overrides: Vec<_> =
            fields.map(&MATERIALS).iter().map(|entry| (entry, materials.resolve(&entry.value))).collect();

        let (path, mesh) = fields.load(&FILE, self.assets, |path| Ok((path.to_owned(), self.load(path)?)))?;
        mesh.data.warnings.iter().for_each(|warning| fields.report.add(warning.clone()));
        let crease = crease.unwrap_or(if mesh.data.is_cad { CAD_CREASE } else { CREASE.fallback });
        let upright = up.unwrap_or(if mesh.data.is_cad { UpAxis::Z } else { UpAxis::Y }).to_y_up();
        *placement = match fit {
            Some(longest_side) => fit_placement(mesh.blas.bounds.transformed(&upright), longest_side) * upright,
            None => upright * DAffine3::from_translation(mesh.data.origin),
        };

        let mut slots = vec![object_material; mesh.data.materials.len()];
        apply_overrides(&mut slots, &mesh.data, &overrides, fields.report);
        if slots.contains(&None) {
            // A bump's height is in world units, so the materials depend on the mean scale, cbrt(|determinant|).
            let scale = libm::cbrt((*transform * *placement).matrix3.determinant().abs()) as f32;
            let wanted: Vec<bool> = slots.iter().map(Option::is_none).collect();
            let imported =
                self.import(&MaterialImport { mesh: &mesh, path: &path, wanted: &wanted, scale, filter }, materials);
            slots.iter_mut().zip(imported).for_each(|(slot, imported)| *slot = slot.or(*imported));
        }
        let mut indices: Vec<u32> =
            slots.into_iter().map(|slot| slot.unwrap_or_else(|| materials.default_material())).collect();
        // An instance with one material needs no lookup for each triangle.
        if indices.iter().all(|&index| index == indices[0]) {
            indices.truncate(1);
        }
        let body = fields.report.check(self.body(mesh, shading, crease))?;
        Some((body, indices.into()))
    }

    /// The materials that `import` gives, which instances of one mesh share.
    fn import(&mut self, import: &MaterialImport, materials: &mut Materials) -> &[Option<u32>] {
        let MaterialImport { mesh, path, wanted, scale, filter } = *import;
        let may_have_library =
            !mesh.data.libraries.is_empty() || mesh.data.materials.iter().any(|slot| !slot.is_unnamed());
        let library_inputs = may_have_library.then_some((path, scale.to_bits() >> IGNORED_SCALE_BITS, filter));
        self.imported.entry(Assets::key((mesh.key, wanted, library_inputs))).or_insert_with(|| import.run(materials))
    }

    fn load(&mut self, path: &Path) -> Result<Arc<Mesh>, Diagnostic> {
        if let Some(known) = self.files.get(path) {
            return known.clone();
        }
        let assets = self.assets;
        let no_area = || {
            Diagnostic::error(format!("no face of `{}` has any area", path.display())).with_help(
                "export it again with its faces; if it is tiny beside its coordinates, move it to the origin first",
            )
        };
        let loaded = self
            .build(assets.identity(path), || assets.read_mesh(path))
            .and_then(|mesh| if mesh.blas.bounds.is_finite() { Ok(mesh) } else { Err(no_area()) });
        self.files.entry(path.to_owned()).or_insert(loaded).clone()
    }

    /// The mesh that is cached under `key`, or else a new one with its BVH, from `make_data`.
    pub fn build(
        &mut self,
        key: u128,
        make_data: impl FnOnce() -> Result<MeshData, Diagnostic>,
    ) -> Result<Arc<Mesh>, Diagnostic> {
        self.assets.cached(key, || {
            let data = make_data()?;
            let started = Instant::now();
            let mesh = Mesh::build(data, key);
            self.build_time += started.elapsed();
            Ok(mesh)
        })
    }

    pub fn extrude(&mut self, extrusion: &Extrusion) -> Result<Body, Diagnostic> {
        let mesh = self.build(extrusion.key(), || Ok(extrusion.mesh()))?;
        if !mesh.blas.bounds.is_finite() {
            return Err(Diagnostic::error("this outline is too small to trace").with_help("keep sizes over 1e-18"));
        }
        self.body(mesh, Shading::Flat, CREASE.fallback)
    }

    /// `mesh` with the vertex normals that `shading` and `crease` call for.
    pub fn body(&mut self, mesh: Arc<Mesh>, shading: Shading, crease: f64) -> Result<Body, Diagnostic> {
        let started = Instant::now();
        let key = (mesh.key, shading, crease.to_bits());
        let normals = self.assets.cached(key, || Ok(Normals::new(&mesh.data, shading, crease)))?;
        self.build_time += started.elapsed();
        Ok(Body::Mesh { mesh, normals, is_gouraud: shading == Shading::Gouraud })
    }
}

/// Scales `bounds` to have this longest side, and moves the centre of its base to the origin.
fn fit_placement(bounds: Bounds, longest_side: f64) -> DAffine3 {
    let min = bounds.min.as_dvec3();
    let max = bounds.max.as_dvec3();
    let scale = longest_side / (max - min).max_element();
    let base_center = min.midpoint(max).with_y(min.y);
    DAffine3::from_mat3_translation(DMat3::from_diagonal(DVec3::splat(scale)), -base_center * scale)
}

/// Gives each slot the material of the entry in the `materials` field that has its name.
fn apply_overrides(slots: &mut [Option<u32>], mesh: &MeshData, overrides: &[(&Field, u32)], report: &Report) {
    if overrides.is_empty() {
        return;
    }
    let names = || mesh.materials.iter().map(|material| material.name.as_str());
    let by_name: HashMap<&str, u32> = overrides.iter().map(|(entry, index)| (entry.name.as_str(), *index)).collect();
    slots.iter_mut().zip(names()).for_each(|(slot, name)| *slot = by_name.get(name).copied().or(*slot));
    let known: HashSet<&str> = names().collect();
    for (entry, _) in overrides.iter().filter(|(entry, _)| !known.contains(entry.name.as_str())) {
        let is_shown = !report.is_full();
        let choices: Vec<&str> = names().take_while(|_| is_shown).filter(|name| !name.is_empty()).collect();
        let error = Diagnostic::error(format!("the mesh has no material \"{}\"", entry.name));
        report.add(error.at(&entry.span).with_help(did_you_mean(&entry.name, &choices)));
    }
}
