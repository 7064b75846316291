//! Finds a folder's tests, and the references that none of them uses.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::case::{Case, REFERENCES};
use super::config::{self, Config};
use crate::assets::{paths, text};
use crate::description::{FromNode, NodeKind, parse};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

/// Every file under `folder`, as a relative path with forward slashes. It skips hidden files, and follows no links.
fn list_recursively(folder: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for name in paths::listing(folder).into_iter().filter(|name| !name.starts_with('.')) {
        let path = folder.join(&name);
        if path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            files.extend(list_recursively(&path).into_iter().map(|inner| format!("{name}/{inner}")));
        } else {
            files.push(name);
        }
    }
    files
}

/// The relative path of each RON file but the settings, without its extension.
pub fn scene_names(folder: &Path) -> Result<Vec<String>, Diagnostic> {
    if let Err(cause) = folder.read_dir() {
        return Err(Diagnostic::io("read the folder", folder, cause).with_help("give a folder of scenes"));
    }
    let is_settings = |name: &str| name.rsplit('/').next() == Some(config::FILE_NAME);
    let files = list_recursively(folder).into_iter().filter(|name| !is_settings(name));
    Ok(files.filter_map(|name| name.strip_suffix(".ron").map(str::to_owned)).collect())
}

/// The canonical paths of the files that `scene` includes directly.
fn includes(scene: &Path) -> Vec<PathBuf> {
    let source = Source::file(scene, text::read(scene, "a RON scene", limits::SCENE_BYTES).unwrap_or_default());
    let names: Vec<String> = match parse(&source, &source.text) {
        Ok(root) => match root.field("include").map(|list| &list.kind) {
            Some(NodeKind::List(names)) => names.iter().filter_map(|name| String::from_node(name, None).ok()).collect(),
            _ => Vec::new(),
        },
        // Guess from the quoted names, so that a syntax error does not turn the included files into tests.
        Err(_) => source.text.split('"').filter(|text| text.ends_with(".ron")).map(str::to_owned).collect(),
    };
    names.iter().filter_map(|name| paths::locate(&source.folder, name.as_ref())?.canonicalize().ok()).collect()
}

/// Those of `names` that are tests: all but the files that a top-level scene includes, unless the settings name them.
///
/// A cycle of includes that no top-level scene reaches is kept, so that it fails as a test and is noticed.
pub fn test_names(folder: &Path, names: Vec<String>, config: &Config) -> Vec<String> {
    let path_of = |name: &String| folder.join(format!("{name}.ron")).canonicalize().unwrap_or_default();
    let includes_by_file: HashMap<PathBuf, Vec<PathBuf>> =
        names.iter().map(|name| (path_of(name), includes(&path_of(name)))).collect();
    let fragments = reachable_from_roots(&includes_by_file);
    names
        .into_iter()
        .filter(|name| !fragments.contains(&path_of(name)) || config.per_scene.contains_key(name))
        .collect()
}

/// The files that are included, at any depth, by a root: a file that nothing includes.
fn reachable_from_roots(includes_by_file: &HashMap<PathBuf, Vec<PathBuf>>) -> HashSet<&PathBuf> {
    let included: HashSet<&PathBuf> = includes_by_file.values().flatten().collect();
    let roots = includes_by_file.iter().filter(|(file, _)| !included.contains(file));
    let mut stack: Vec<&PathBuf> = roots.flat_map(|(_, includes)| includes).collect();
    let mut reached = HashSet::new();
    while let Some(file) = stack.pop() {
        if let Some(includes) = includes_by_file.get(file)
            && reached.insert(file)
        {
            stack.extend(includes);
        }
    }
    reached
}

/// The reference images that none of `cases` uses, as paths relative to `folder`.
pub fn stale_references(folder: &Path, cases: &[Case]) -> Vec<String> {
    let references = folder.join(REFERENCES);
    let used: HashSet<&PathBuf> = cases.iter().map(|case| &case.reference).collect();
    list_recursively(&references)
        .into_iter()
        .filter(|name| name.ends_with(".png") || name.ends_with(".exr"))
        .filter(|name| !used.contains(&references.join(name)))
        .map(|name| format!("{REFERENCES}/{name}"))
        .collect()
}
