//! Gives each material slot of a mesh the MTL definition of the same name, with its textures loaded.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::files::{MapFile, find_maps, open_libraries};
use super::translate::{LoadedMap, Translation, is_color_map};
use crate::assets::Assets;
use crate::assets::mesh::Named;
use crate::assets::mtl::{Definition, Library};
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report, closest};
use crate::geometry::Mesh;
use crate::parallel;
use crate::shading::texture::load_mipmap;
use crate::shading::texture::mipmap::MipMap;
use crate::shading::{MATERIALS, Material};
use crate::world::materials::Materials;

/// The names of faces that have no material: our own, and those that exporters such as Blender write.
const NO_MATERIAL_NAMES: [&str; 3] = ["", "(null)", "None"];
/// "Did you mean" compares at most this many names, which bounds its time on a huge library.
const MAX_SUGGESTION_CANDIDATES: usize = 1000;

/// The world's index for each material slot of `mesh`, or `None` where the default material is to be used. Only the
/// slots that are `wanted` are looked up. `scale` takes the mesh's units to the world's.
pub fn import_materials(
    mesh: &Mesh,
    folder: &Path,
    wanted: &[bool],
    scale: f32,
    materials: &mut Materials,
) -> Vec<Option<u32>> {
    let Materials { report, assets, .. } = *materials;
    let mut seen = BTreeSet::new();
    let lines = mesh.data.libraries.iter().filter(|line| seen.insert(&line.name));
    let libraries: Vec<_> = lines.map(|line| open_libraries(line, folder, assets, report)).collect();

    let by_name = DefinitionsByName::new(&libraries);
    let find = |(slot, &is_wanted): (&Named, &bool)| if is_wanted { by_name.find(slot, report) } else { None };
    let definitions: Vec<Option<&Definition>> = mesh.data.materials.iter().zip(wanted).map(find).collect();
    let map_files: Vec<Vec<MapFile>> = definitions
        .iter()
        .map(|definition| definition.map_or_else(Vec::new, |definition| find_maps(definition, folder, assets, report)))
        .collect();
    let textures = LoadedTextures::load(map_files.iter().flatten(), assets);

    let uv_lengths = LazyCell::new(|| uv_lengths(mesh));
    let has_vertex_colors = !mesh.data.colors.is_empty();
    let fallback = has_vertex_colors
        .then(|| materials.resolve(&Node::record("Phong").with("diffuse", Node::record("VertexColor"))));
    let import = |(slot, Named { name, .. }): (usize, &Named)| {
        let Some(definition) = definitions[slot] else { return fallback };
        let translation = Translation {
            definition,
            maps: textures.maps_of(definition, &map_files[slot], assets, report),
            has_vertex_colors,
            uv_length: &|| uv_lengths[slot] * f64::from(scale),
        };
        let material = Material::read(&translation.material(report), &MATERIALS, report, assets)?;
        Some(materials.add(Material { name: name.clone(), is_named: true, ..material }))
    };
    mesh.data.materials.iter().enumerate().map(import).collect()
}

struct DefinitionsByName<'a> {
    /// The first definition of each name.
    definitions: HashMap<&'a str, &'a Definition>,
    /// Whether every `mtllib` line gave a library. If not, that warning already explains any missing material.
    is_complete: bool,
}

impl<'a> DefinitionsByName<'a> {
    /// `libraries` has a list for each `mtllib` line.
    fn new(libraries: &'a [Vec<Arc<Library>>]) -> Self {
        let mut definitions = HashMap::new();
        for (name, definition) in libraries.iter().flatten().flat_map(|library| &library.materials) {
            definitions.entry(name.as_str()).or_insert(definition);
        }
        Self { definitions, is_complete: libraries.iter().all(|opened| !opened.is_empty()) }
    }

    /// The definition with exactly this name, or else with this name in another case.
    fn find(&self, Named { name, span }: &Named, report: &Report) -> Option<&'a Definition> {
        let ignoring_case = || {
            let matches = self.definitions.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
            matches.min_by_key(|(other, _)| **other).map(|(_, definition)| definition)
        };
        let found = self.definitions.get(name.as_str()).or_else(ignoring_case).copied();
        if found.is_none() && self.is_complete && !NO_MATERIAL_NAMES.contains(&name.as_str()) {
            let help = match closest(name, self.definitions.keys().copied().take(MAX_SUGGESTION_CANDIDATES)) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => "define it in a file named by `mtllib`; plain grey stands in".to_owned(),
            };
            let warning = Diagnostic::warning(format!("no library defines the material `{name}`"));
            report.add(warning.at(span).with_help(help));
        }
        found
    }
}

/// A file is loaded once as sRGB colours and once as raw numbers, if maps use it in both ways.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct TextureKey<'a> {
    path: &'a Path,
    is_color: bool,
}

impl<'a> TextureKey<'a> {
    fn of(file: &'a MapFile) -> Self {
        Self { path: &file.path, is_color: is_color_map(file.keyword) }
    }
}

struct LoadedTextures<'a>(HashMap<TextureKey<'a>, Result<Arc<MipMap>, Diagnostic>>);

impl<'a> LoadedTextures<'a> {
    /// Decodes the distinct files in parallel.
    fn load(files: impl Iterator<Item = &'a MapFile>, assets: &Assets) -> Self {
        let distinct: BTreeSet<_> = files.map(TextureKey::of).collect();
        Self(parallel::map(distinct, |key| (key, load_mipmap(assets, key.path, key.is_color))).into_iter().collect())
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
            let loaded = self.0[&TextureKey::of(file)].clone();
            let mipmap = report.check(loaded.map_err(|error| error.at(span).with_severity(false)))?;
            Some((file.keyword, LoadedMap { name: assets.name_for(&file.path), mipmap }))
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
