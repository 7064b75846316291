//! Finds the libraries that an OBJ file names, and the texture files that they name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::assets::mesh::{MeshData, Named};
use crate::assets::mtl::{self, Definition, Library};
use crate::assets::{Assets, udim};
use crate::diagnostics::{Diagnostic, Report};

const EXTENSION: &str = ".mtl";
/// A library of an unrelated name is looked for only in a folder with this many at most, as each must be read.
const MAX_CANDIDATE_LIBRARIES: usize = 16;

/// The libraries of one mesh.
#[derive(Default)]
pub struct Libraries {
    pub opened: Vec<Arc<Library>>,
    /// Whether one could not be opened. That warning then explains any missing material.
    pub is_incomplete: bool,
}

impl Libraries {
    /// Opens those that the mesh at `path` names. If it finds none, one beside the mesh may stand in.
    pub fn open(mesh: &MeshData, path: &Path, assets: &Assets, report: &Report) -> Self {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut seen = HashSet::new();
        let lines = mesh.libraries.iter().filter(|line| seen.insert(&line.name));
        let names =
            lines.flat_map(|line| library_names(line, folder, assets).into_iter().map(move |name| (line, name)));
        let found: Vec<_> = names.map(|(line, name)| (line, name, assets.search(folder, name.as_ref()))).collect();

        let mut libraries = Self::default();
        if found.iter().all(|(_, _, path)| path.is_none())
            && let Some(naming_line) = mesh.libraries.first().or(mesh.materials.iter().find(|slot| !slot.is_unnamed()))
            && let Some((stand_in, library)) = find_renamed(mesh, path, assets)
        {
            let stand_in = stand_in.file_name().unwrap_or_default().display();
            let problem =
                found.first().map_or("no library is named".to_owned(), |(_, name, _)| format!("`{name}` is missing"));
            let warning = Diagnostic::warning(format!("{problem}, so `{stand_in}` stands in")).at(&naming_line.span);
            report.add(warning.with_help(format!("write `mtllib {stand_in}`, or give the `Mesh` a `material`")));
            libraries.opened.push(library);
        } else {
            for (line, name, path) in found {
                let path = path.ok_or_else(|| assets.not_found(folder, name.as_ref()).with_severity(false));
                let library = path.and_then(|path| read_library(&path, assets));
                let library = report.check(library.map_err(|error| error.at(&line.span)));
                libraries.is_incomplete |= library.is_none();
                libraries.opened.extend(library);
            }
        }
        libraries.opened.iter().flat_map(|library| &library.warnings).for_each(|warning| report.add(warning.clone()));
        libraries
    }
}

fn read_library(path: &Path, assets: &Assets) -> Result<Arc<Library>, Diagnostic> {
    assets.cached((assets.identity(path), path), || assets.read(path, mtl::read))
}

/// A line names one file, which may have spaces in its name, or else several.
fn library_names<'a>(line: &'a Named, folder: &Path, assets: &Assets) -> Vec<&'a str> {
    let text = line.name.trim_matches('"');
    let is_one_file =
        text.to_lowercase().matches(EXTENSION).count() < 2 || assets.search(folder, text.as_ref()).is_some();
    if is_one_file { vec![text] } else { split_after_extensions(text) }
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

/// The library that has the name of the mesh at `path`, or else the only one beside it that has all of its materials
/// and belongs to no other model.
fn find_renamed(mesh: &MeshData, path: &Path, assets: &Assets) -> Option<(PathBuf, Arc<Library>)> {
    let folder = path.parent()?;
    let used: Vec<&str> = mesh.materials.iter().filter(|slot| !slot.is_unnamed()).map(|slot| &*slot.name).collect();
    let open = |path: PathBuf| {
        let library = read_library(&path, assets).ok()?;
        let defined: HashSet<&str> = library.materials.iter().map(|(name, _)| name.as_str()).collect();
        let matches = used.iter().filter(|name| defined.contains(*name)).count();
        Some((matches, (path, library)))
    };
    let file_name = path.file_name()?.to_string_lossy();
    let file_name = file_name.trim_end_matches(".gz");
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    let namesake =
        [stem, file_name].iter().find_map(|name| assets.finder().entry(folder, &format!("{name}{EXTENSION}")));
    if let Some((_, found)) = namesake.and_then(open).filter(|(matches, _)| *matches > 0 || used.is_empty()) {
        return Some(found);
    }
    let candidates = assets.finder().with_extension(folder, &EXTENSION[1..], MAX_CANDIDATE_LIBRARIES);
    let is_orphan = |path: &PathBuf| !path.with_extension("obj").exists() && !path.with_extension("").is_file();
    let mut fitting =
        candidates.into_iter().filter(is_orphan).filter_map(open).filter(|(matches, _)| *matches == used.len());
    fitting.next().filter(|_| fitting.next().is_none()).map(|(_, found)| found)
}

/// The file of one texture map.
pub struct MapFile {
    /// Such as `map_kd`.
    pub keyword: &'static str,
    /// What a scene would call it.
    pub name: String,
    /// One, or else one for each UDIM tile.
    pub paths: Vec<PathBuf>,
}

/// The file of each map, which is looked for beside the library and then beside the mesh.
pub fn find_maps(definition: &Definition, mesh_folder: &Path, assets: &Assets, report: &Report) -> Vec<MapFile> {
    // Sorted, so that the warnings always come in the same order.
    let mut maps: Vec<_> = definition.maps.iter().collect();
    maps.sort_by_key(|(keyword, _)| **keyword);
    let find = |(&keyword, map): (&&'static str, &mtl::Map)| {
        let search = |folder| {
            if udim::is_pattern(&map.file) {
                let set = udim::search(assets, folder, &map.file)?;
                let paths = set.tiles.into_iter().map(|tile| tile.path).collect();
                return Some(MapFile { keyword, name: set.pattern.to_str()?.to_owned(), paths });
            }
            let path = assets.search(folder, map.file.as_ref())?;
            Some(MapFile { keyword, name: assets.name_for(&path), paths: vec![path] })
        };
        let not_found = || assets.not_found(map.span.folder(), map.file.as_ref()).at(&map.span).with_severity(false);
        report.check(search(map.span.folder()).or_else(|| search(mesh_folder)).ok_or_else(not_found))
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
