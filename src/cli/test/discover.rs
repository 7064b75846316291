//! Finds a folder's tests, and the references that none of them uses.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::case::{Case, REFERENCES};
use super::config::Config;
use super::listing::{SceneFile, list_recursively};
use crate::assets::{paths, text};
use crate::description::{FromNode, NodeKind, parse};
use crate::diagnostics::{Diagnostic, Source};

/// The canonical paths of the files that `scene` includes directly.
fn includes(scene: &Path) -> Vec<PathBuf> {
    let source = Source::file(scene, text::read_scene(&text::InputFile::new(scene)).unwrap_or_default());
    let names: Vec<String> = match parse(&source, &source.text) {
        Ok(root) => match root.field("include").map(|list| &list.kind) {
            Some(NodeKind::List(names)) => names.iter().filter_map(|name| String::from_node(name, None).ok()).collect(),
            _ => Vec::new(),
        },
        // Guess from the quoted names, so that a syntax error does not turn the included files into tests.
        Err(_) => {
            source.text.split('"').filter(|text| text.to_lowercase().ends_with(".ron")).map(str::to_owned).collect()
        }
    };
    names.iter().filter_map(|name| paths::locate(&source.folder, name.as_ref())?.canonicalize().ok()).collect()
}

/// Those of `files` that are tests: all but the files that a top-level scene includes, unless the settings name them.
///
/// A cycle of includes that no top-level scene reaches is kept, so that it fails as a test and is noticed.
pub fn tests<'a>(folder: &Path, files: &'a [SceneFile], config: &Config) -> Vec<&'a SceneFile> {
    let path_of = |file: &SceneFile| folder.join(&file.path).canonicalize().unwrap_or_default();
    let includes_by_file: HashMap<PathBuf, Vec<PathBuf>> =
        files.iter().map(|file| (path_of(file), includes(&path_of(file)))).collect();
    let fragments = reachable_from_roots(&includes_by_file);
    files
        .iter()
        .filter(|file| !fragments.contains(&path_of(file)) || config.per_scene.contains_key(&file.name))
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

/// Fails if two cases have one reference, which `--update` would write twice.
pub fn check_distinct(cases: &[Case]) -> Result<(), Diagnostic> {
    let mut owners = HashMap::new();
    for case in cases.iter().filter(|case| !case.options.skip) {
        if let Some(other) = owners.insert(&case.reference, case) {
            let reference = case.reference.display();
            let message =
                format!("the tests `{}` and `{}` would share the reference `{reference}`", other.name, case.name);
            return Err(Diagnostic::error(message).with_help("rename one of the scenes"));
        }
    }
    Ok(())
}

/// The reference images that none of `cases` uses, as paths relative to `folder`.
pub fn stale_references(folder: &Path, cases: &[Case]) -> Vec<PathBuf> {
    let used: HashSet<&PathBuf> = cases.iter().map(|case| &case.reference).collect();
    list_recursively(&folder.join(REFERENCES))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "png" || extension == "exr"))
        .map(|path| Path::new(REFERENCES).join(path))
        .filter(|path| !used.contains(&folder.join(path)))
        .collect()
}
