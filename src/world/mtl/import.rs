//! Gives each material slot of a mesh the MTL definition of the same name, with its textures loaded.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::definitions::Definitions;
use super::files::{Libraries, MapFile, find_maps};
use super::guess::Guesses;
use super::statements::{LoadedMap, Statements, is_color_map};
use super::translate::Translation;
use crate::assets::Assets;
use crate::assets::mesh::Named;
use crate::assets::mtl::Definition;
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report};
use crate::geometry::Mesh;
use crate::parallel;
use crate::shading::texture::mipmap::MipMap;
use crate::shading::texture::{TexelDecoding, TextureFilter, load_mipmap};
use crate::shading::{MATERIALS, Material};
use crate::world::materials::Materials;

/// All that a mesh's MTL materials depend on.
pub struct MaterialImport<'a> {
    pub mesh: &'a Mesh,
    pub path: &'a Path,
    /// Which material slots to look up.
    pub wanted: &'a [bool],
    /// From the mesh's units to the world's.
    pub scale: f32,
    pub filter: TextureFilter,
}

impl MaterialImport<'_> {
    /// The world's index for each material slot, or `None` where the default material is to be used.
    pub fn run(&self, materials: &mut Materials) -> Vec<Option<u32>> {
        let Self { mesh, path, wanted, scale, filter } = *self;
        let Materials { report, assets, .. } = *materials;
        let libraries = Libraries::open(&mesh.data, path, assets, report);
        let by_name = Definitions::new(&libraries);
        let find = |(slot, &is_wanted): (&Named, &bool)| is_wanted.then(|| by_name.find(slot, &mesh.data, report))?;
        let definitions: Vec<Option<&Definition>> = mesh.data.materials.iter().zip(wanted).map(find).collect();
        let folder = path.parent().unwrap_or(Path::new(""));
        let find_maps = |definition| find_maps(definition, folder, assets, report);
        let map_files: Vec<Vec<MapFile>> =
            definitions.iter().map(|definition| definition.map_or_else(Vec::new, find_maps)).collect();
        let textures = LoadedTextures::load(&map_files, assets);

        let uv_lengths = LazyCell::new(|| uv_lengths(mesh));
        let has_vertex_colors = !mesh.data.colors.is_empty();
        let fallback = has_vertex_colors
            .then(|| materials.resolve(&Node::record("Phong").with("diffuse", Node::record("VertexColor"))));
        let guesses = Guesses::default();
        let import = |slot: usize| {
            let name = &mesh.data.materials[slot].name;
            let Some(definition) = definitions[slot] else { return fallback };
            let maps = textures.maps_of(definition, &map_files[slot], assets, report);
            let translation = Translation {
                mtl: Statements { name, definition, maps, filter, guesses: &guesses },
                has_vertex_colors: has_vertex_colors && !mesh.data.uncolored_materials.contains(&slot),
                uv_length: &|| uv_lengths[slot] * f64::from(scale),
            };
            let mut material = Material::read(&translation.material(report), &MATERIALS, report, assets)?;
            material.model.drop_dull_highlights();
            Some(materials.add(Material { name: name.clone(), is_named: true, ..material }))
        };
        let indices = (0..definitions.len()).map(import).collect();
        guesses.report(report);
        indices
    }
}

/// A file is loaded once for each way in which maps decode it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct TextureKey<'a> {
    path: &'a Path,
    decoding: TexelDecoding,
}

impl<'a> TextureKey<'a> {
    /// How the material with all these `files` will most likely decode one of them. A miss only loads it again.
    fn of(file: &'a MapFile, files: &[MapFile]) -> impl Iterator<Item = Self> {
        // With neither mask, the alpha of `map_Kd` is one.
        let masks = |other: &MapFile| {
            matches!(other.keyword, "map_d" | "map_tr") || other.keyword == "map_kd" && other.name == file.name
        };
        let is_masked = files.iter().any(masks);
        let is_used_as_color = files.iter().any(|other| other.name == file.name && is_color_map(other.keyword));
        let is_color = is_color_map(file.keyword) || file.keyword == "map_d" && is_used_as_color;
        let decoding = TexelDecoding::texture(is_color, is_masked);
        file.paths.iter().map(move |path| Self { path, decoding })
    }
}

struct LoadedTextures<'a>(HashMap<TextureKey<'a>, Result<Arc<MipMap>, Diagnostic>>);

impl<'a> LoadedTextures<'a> {
    /// Decodes the distinct files in parallel.
    fn load(files_by_material: &'a [Vec<MapFile>], assets: &Assets) -> Self {
        let keys_of = |files: &'a Vec<MapFile>| files.iter().flat_map(|file| TextureKey::of(file, files));
        let distinct: BTreeSet<_> = files_by_material.iter().flat_map(keys_of).collect();
        Self(parallel::map(distinct, |key| (key, load_mipmap(assets, key.path, key.decoding))).into_iter().collect())
    }

    /// The maps of `definition` by keyword. One that failed to load is left out, with a warning.
    fn maps_of(
        &self,
        definition: &Definition,
        files: &'a [MapFile],
        assets: &Assets,
        report: &Report,
    ) -> HashMap<&'static str, LoadedMap> {
        let map = |file: &'a MapFile| {
            let span = &definition.maps[file.keyword].span;
            let loaded: Result<_, _> = TextureKey::of(file, files).map(|key| self.0[&key].clone()).collect();
            let mipmaps = report.check(loaded.map_err(|error| error.at(span).with_severity(false)))?;
            let identity = assets.identity(&file.paths[0]);
            Some((file.keyword, LoadedMap { name: file.name.clone(), identity, mipmaps }))
        };
        files.iter().filter_map(map).collect()
    }
}

/// For each material slot, the length on the mesh of one unit of UV: sqrt(surface area / UV area).
fn uv_lengths(mesh: &Mesh) -> Vec<f64> {
    let mut surface_areas = vec![0.0; mesh.data.materials.len()];
    let mut uv_areas = vec![0.0; mesh.data.materials.len()];
    for triangle in 0..mesh.data.triangles.len() {
        let Some([uv_a, uv_b, uv_c]) = mesh.data.corner_uvs(triangle) else { continue };
        let [a, b, c] = mesh.data.corners(triangle).map(|corner| corner.as_dvec3());
        let slot = mesh.data.material(triangle) as usize;
        surface_areas[slot] += (b - a).cross(c - a).length();
        uv_areas[slot] += f64::from((uv_b - uv_a).perp_dot(uv_c - uv_a).abs());
    }
    // Without UVs, a texture is projected once across the mesh's longest side.
    let projected_length = f64::from(mesh.blas.bounds.size().max_element());
    let lengths = surface_areas.iter().zip(uv_areas).map(|(surface_area, uv_area)| (surface_area / uv_area).sqrt());
    lengths.map(|length| if length.is_finite() { length } else { projected_length }).collect()
}
