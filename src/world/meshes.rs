//! Reads `Mesh` objects. Each file is loaded once, however often it is named.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DAffine3, DMat3, DVec3};

use super::materials::{MATERIAL_OR_NAME, Materials};
use super::model::Model;
use super::slots::{SlotRequest, SlotResolver};
use crate::assets::Assets;
use crate::assets::mesh::MeshData;
use crate::assets::model::MeshPlacement;
use crate::description::{Fields, FileKind, FilePath, MapOf, Range, choice, file, kind, map_of, number};
use crate::diagnostics::Diagnostic;
use crate::geometry::{Body, Extrusion, Mesh, Normals, Shading};
use crate::math::Bounds;
use crate::shading::texture::TextureFilter;

kind! {
    /// A triangle mesh, or all the meshes of a glTF scene. If the file has no UVs, image textures use triplanar
    /// projection.
    pub MESH = "Mesh" {
        /// An OBJ, glTF, PLY or STL file, optionally gzipped. A file that is used several times is loaded once.
        pub FILE: FilePath = file("file", FileKind::Model).unnamed();
        /// The file's up axis. `Z` maps (x, y, z) to (x, z, -y), before `fit`.
        UP: UpAxis = UpAxis::field("up", UpAxis::Y).computed("`Z` for STL, or else `Y`");
        /// Scales the mesh so that its longest side has this length, centres it in X and Z, and rests it on y = 0. This
        /// is applied before `transform`.
        FIT: Option<f64> = number("fit", Range::Positive).optional("none");
        /// The shading mode. `Flat` uses face normals. `Gouraud` interpolates lighting from the vertices, with
        /// per-pixel shadows. `Smooth` interpolates normals (Phong shading). `Auto` uses the file's normals and
        /// smoothing groups, or else `crease`.
        pub SHADING: Shading = Shading::field("shading", Shading::Auto);
        /// The crease angle for `Auto` shading, in degrees. An edge stays sharp if its faces' normals differ by more.
        pub CREASE: f64 = number("crease", Range::Between(0.0, 180.0)).default(50.0).computed("29 for STL, or else 50");
        /// Replacements for the file's materials, by their names in the file.
        MATERIALS: MapOf = map_of("materials", &MATERIAL_OR_NAME);
        /// The filter for the file's image textures. `Nearest` suits pixel art.
        FILTER: TextureFilter =
            TextureFilter::field("filter", TextureFilter::Mipmap).computed("from glTF's samplers, or else `Mipmap`");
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

/// A shape, a mesh, or one node of a glTF model.
pub struct PlacedPart {
    pub body: Body,
    /// The world's index for each of its material slots.
    pub materials: Arc<[u32]>,
    /// From its object space to the space that the object's `transform` acts on.
    pub placement: DAffine3,
    /// That of the node.
    pub name: Option<Arc<str>>,
}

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
    files: HashMap<PathBuf, Result<Arc<Model>, Diagnostic>>,
    slots: SlotResolver,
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
            slots: SlotResolver::default(),
        }
    }

    /// Displaces from now on, and forgets the indices of materials, whose list is made afresh.
    pub fn for_second_reading(self) -> Self {
        Self { displaces: true, slots: SlotResolver::default(), ..self }
    }

    /// Reads a `Mesh` object, which `transform` places.
    pub fn read(
        &mut self,
        fields: &Fields,
        materials: &mut Materials,
        object_material: Option<u32>,
        transform: &DAffine3,
    ) -> Option<Vec<PlacedPart>> {
        let shading = fields.get(&SHADING);
        let fit = fields.get(&FIT);
        let up = fields.has(&UP).then(|| fields.get(&UP));
        let crease = fields.has(&CREASE).then(|| fields.get(&CREASE));
        let filter = fields.has(&FILTER).then(|| fields.get(&FILTER));
        if shading != Shading::Auto && crease.is_some() {
            fields.refuse(&CREASE, "only `shading: Auto` has a crease angle", "remove `crease` or `shading`");
        }
        // These are read first, so that their errors are reported even if the file fails to load.
        let overrides: Vec<_> =
            fields.map(&MATERIALS).iter().map(|entry| (entry, materials.resolve(&entry.value))).collect();

        let (path, model) = fields.load(&FILE, self.assets, |path| Ok((path.to_owned(), self.load(path)?)))?;
        model.layout.warnings.iter().for_each(|warning| fields.report.add(warning.clone()));
        let crease = crease.unwrap_or(if model.is_cad() { CAD_CREASE } else { CREASE.fallback });
        let upright = up.unwrap_or(if model.is_cad() { UpAxis::Z } else { UpAxis::Y }).to_y_up();
        let placement = match fit {
            Some(longest_side) => fit_placement(model.bounds().transformed(&upright), longest_side) * upright,
            None => upright * DAffine3::from_translation(model.origin),
        };
        let scale = libm::cbrt((*transform * placement).matrix3.determinant().abs()) as f32;
        let span = &fields.location(&FILE).span;
        let request =
            SlotRequest { model: &model, path: &path, span, overrides: &overrides, object_material, scale, filter };
        let slots = self.slots.resolve(&request, materials);
        let bodies = model.meshes.iter().map(|mesh| self.body(mesh.clone(), shading, crease));
        let bodies: Vec<Body> = fields.report.check(bodies.collect())?;
        let part = |part: &MeshPlacement| PlacedPart {
            body: bodies[part.mesh].clone(),
            materials: slots[part.mesh].clone(),
            placement: placement * part.transform,
            name: part.name.clone(),
        };
        Some(model.layout.placements.iter().map(part).collect())
    }

    fn load(&mut self, path: &Path) -> Result<Arc<Model>, Diagnostic> {
        let loaded = self.files.entry(path.to_owned()).or_insert_with(|| Model::load(path, self.assets)).clone();
        loaded.inspect(|model| self.build_time += model.take_build_time())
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
