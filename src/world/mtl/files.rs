//! Finds the libraries that an OBJ file names, and the texture files that they name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::assets::Assets;
use crate::assets::mesh::Named;
use crate::assets::mtl::{self, Definition, Library};
use crate::diagnostics::Report;

const EXTENSION: &str = ".mtl";

/// The file of one texture map.
pub struct MapFile {
    /// Such as `map_kd`.
    pub keyword: &'static str,
    pub path: PathBuf,
}

/// The libraries of one `mtllib` line, without those that cannot be read.
pub fn open_libraries(line: &Named, folder: &Path, assets: &Assets, report: &Report) -> Vec<Arc<Library>> {
    let open = |name: &str| {
        let path = assets
            .search(folder, name.as_ref())
            .ok_or_else(|| assets.not_found(folder, name.as_ref()).with_severity(false));
        let library = path.and_then(|path| assets.cached((assets.identity(&path), &path), || mtl::read(&path)));
        let library = report.check(library.map_err(|error| error.at(&line.span)))?;
        library.warnings.iter().for_each(|warning| report.add(warning.clone()));
        Some(library)
    };
    // The line names one file, which may have spaces in its name, or else several.
    let text = line.name.trim_matches('"');
    let is_one_file =
        assets.search(folder, text.as_ref()).is_some() || text.to_lowercase().matches(EXTENSION).count() < 2;
    let names = if is_one_file { vec![text] } else { split_after_extensions(text) };
    names.into_iter().filter_map(open).collect()
}

/// Splits `a b.mtl "c.MTL"` into `a b.mtl` and `c.MTL`.
fn split_after_extensions(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut start = 0;
    for (index, _) in text.to_ascii_lowercase().match_indices(EXTENSION) {
        let end = index + EXTENSION.len();
        names.push(text[start..end].trim_matches([' ', '\t', '"']));
        start = end;
    }
    names
}

/// The file of each map, which is looked for beside the library and then beside the mesh.
pub fn find_maps(definition: &Definition, mesh_folder: &Path, assets: &Assets, report: &Report) -> Vec<MapFile> {
    // Sorted, so that the warnings always come in the same order.
    let mut maps: Vec<_> = definition.maps.iter().collect();
    maps.sort_by_key(|(keyword, _)| **keyword);
    let find = |(&keyword, map): (&&'static str, &mtl::Map)| {
        let search = |folder| assets.search(folder, map.file.as_ref());
        let found = search(map.span.folder()).or_else(|| search(mesh_folder));
        let found = found.ok_or_else(|| assets.not_found(map.span.folder(), map.file.as_ref()));
        let path = report.check(found.map_err(|error| error.at(&map.span).with_severity(false)))?;
        Some(MapFile { keyword, path })
    };
    maps.into_iter().filter_map(find).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_of_libraries_splits_at_extensions_and_not_at_spaces() {
        assert_eq!(split_after_extensions("a b.mtl \"c.MTL\"\td.mtl"), ["a b.mtl", "c.MTL", "d.mtl"]);
    }
}
