//! Gives a mesh the materials of its MTL libraries. Whatever is missing is a warning, with a stand-in.

mod translate;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use self::translate::{Picture, Translation};
use super::materials::Materials;
use crate::assets::Assets;
use crate::assets::mesh::Named;
use crate::assets::mtl::{self, Definition, Library};
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report, closest};
use crate::geometry::Mesh;
use crate::shading::texture::load_mipmap;
use crate::shading::{MATERIALS, Material};

/// The world's index for each of the mesh's materials that is `wanted` and has a look of its own.
/// `scale` takes the mesh's units to the world's.
pub fn import(mesh: &Mesh, folder: &Path, wanted: &[bool], scale: f32, materials: &mut Materials) -> Vec<Option<u32>> {
    let (report, assets) = (materials.report, materials.assets);
    let mut seen = BTreeSet::new();
    let lines = mesh.data.libraries.iter().filter(|line| seen.insert(&line.name));
    let libraries: Vec<_> = lines.map(|line| open_libraries(line, folder, assets, report)).collect();
    let is_complete = libraries.iter().all(|found| !found.is_empty());
    let mut defined: HashMap<&str, &Definition> = HashMap::new();
    for (name, definition) in libraries.iter().flatten().flat_map(|library| &library.materials) {
        defined.entry(name).or_insert(definition);
    }
    let find = |(Named { name, span }, &is_wanted): (&Named, &bool)| {
        let any_case =
            || defined.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name)).min_by_key(|(other, _)| **other);
        let found = defined.get(name.as_str()).or_else(|| Some(any_case()?.1)).copied().filter(|_| is_wanted);
        if found.is_none()
            && is_wanted
            && is_complete
            && !name.is_empty()
            && !["(null)", "None"].contains(&name.as_str())
        {
            let near = closest(name, defined.keys().copied().take(1000)).map(|near| format!("did you mean `{near}`?"));
            let help = near.unwrap_or("define it in a file named by `mtllib`; plain grey stands in".to_owned());
            report
                .add(Diagnostic::warning(format!("no library defines the material `{name}`")).at(span).with_help(help));
        }
        found
    };
    let definitions: Vec<Option<&Definition>> = mesh.data.materials.iter().zip(wanted).map(find).collect();
    let files: Vec<_> = definitions
        .iter()
        .map(|definition| definition.map(|found| find_pictures(found, folder, assets, report)))
        .collect();
    let distinct: BTreeSet<_> =
        files.iter().flatten().flatten().map(|(key, path)| (path, translate::is_color(key))).collect();
    let loaded: HashMap<_, _> =
        distinct.into_par_iter().map(|file| (file, load_mipmap(assets, file.0, file.1))).collect();
    let uv_sizes = std::cell::LazyCell::new(|| uv_sizes(mesh));
    let has_colors = !mesh.data.colors.is_empty();
    let painted =
        has_colors.then(|| materials.find(&Node::record("Phong").with("diffuse", Node::record("VertexColor"))));
    let make = |(index, named): (usize, &Named)| {
        let (Some(definition), Some(files)) = (definitions[index], &files[index]) else { return painted };
        let picture = |(key, path): &(&'static str, PathBuf)| {
            let warn =
                |error: &Diagnostic| report.add(error.clone().at(&definition.maps[key].span).with_severity(false));
            let mipmap = loaded[&(path, translate::is_color(key))].as_ref().map_err(warn).ok()?.clone();
            Some((*key, Picture { path: std::path::absolute(path).ok()?, mipmap }))
        };
        let uv_size = &|| uv_sizes[index] * f64::from(scale);
        let translation =
            Translation { definition, pictures: files.iter().filter_map(picture).collect(), has_colors, uv_size };
        let material = Material::read(&translation.material(report), &MATERIALS, report, assets)?;
        Some(materials.add(Material { name: named.name.clone(), is_named: true, ..material }))
    };
    mesh.data.materials.iter().enumerate().map(make).collect()
}

/// An `mtllib` line names one file, which may have spaces in its name, or else several.
fn open_libraries(line: &Named, folder: &Path, assets: &Assets, report: &Report) -> Vec<Arc<Library>> {
    let whole = line.name.trim_matches('"');
    let names: Vec<&str> =
        if assets.search(folder, whole.as_ref()).is_ok() || whole.to_lowercase().matches(".mtl").count() < 2 {
            vec![whole]
        } else {
            let lower = whole.to_ascii_lowercase();
            let ends = lower.match_indices(".mtl").map(|(at, _)| at + 4);
            ends.scan(0, |start, end| Some(whole[std::mem::replace(start, end)..end].trim_matches([' ', '\t', '"'])))
                .collect()
        };
    let open = |name: &str| {
        let found = assets.search(folder, name.as_ref()).map_err(|error| error.with_severity(false));
        let library = found.and_then(|path| assets.cached((assets.identity(&path), &path), || mtl::read(&path)));
        let library = report.check(library.map_err(|error| error.at(&line.span)))?;
        library.warnings.iter().for_each(|warning| report.add(warning.clone()));
        Some(library)
    };
    names.into_iter().filter_map(open).collect()
}

/// Each map's file, looked for beside the library and then beside the model.
fn find_pictures(
    definition: &Definition,
    model: &Path,
    assets: &Assets,
    report: &Report,
) -> Vec<(&'static str, PathBuf)> {
    let mut maps: Vec<_> = definition.maps.iter().collect();
    maps.sort_by_key(|(key, _)| **key);
    let find = |(key, map): (&&'static str, &mtl::Map)| {
        let search = |folder| assets.search(folder, map.file.as_ref());
        let found = search(map.span.folder()).or_else(|error| search(model).map_err(|_| error));
        Some((*key, report.check(found.map_err(|error| error.at(&map.span).with_severity(false)))?))
    };
    maps.into_iter().filter_map(find).collect()
}

/// For each material, the length on the mesh of one unit of UV.
fn uv_sizes(mesh: &Mesh) -> Vec<f64> {
    let mut areas = vec![[0.0; 2]; mesh.data.materials.len()];
    for triangle in 0..mesh.data.triangles.len() {
        let Some([p, q, r]) = mesh.data.corner_uvs(triangle) else { continue };
        let ([a, b, c], sums) =
            (mesh.data.corners(triangle).map(|at| at.as_dvec3()), &mut areas[mesh.data.material(triangle) as usize]);
        *sums = [sums[0] + (b - a).cross(c - a).length(), sums[1] + f64::from((q - p).perp_dot(r - p).abs())];
    }
    let projected = f64::from(mesh.blas.bounds.size().max_element());
    areas
        .iter()
        .map(|[surface, chart]| Some((surface / chart).sqrt()).filter(|size| size.is_finite()).unwrap_or(projected))
        .collect()
}
