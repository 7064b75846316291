//! Finds a folder's tests, and the references that none of them uses.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::case::Case;
use super::config::{self, Config};
use crate::assets::{paths, text};
use crate::description::{FromNode, Kind, parse};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

pub const REFERENCES: &str = "references";

/// The files under `folder`, as paths from it. Hidden files and links to folders are passed over.
fn walk(folder: &Path) -> Vec<String> {
    let expand = |name: String| match folder.join(&name).symlink_metadata() {
        Ok(entry) if entry.is_dir() => {
            walk(&folder.join(&name)).into_iter().map(|inner| format!("{name}/{inner}")).collect()
        }
        _ => vec![name],
    };
    paths::listing(folder).into_iter().filter(|name| !name.starts_with('.')).flat_map(expand).collect()
}

/// The name of each RON file, without its extension.
pub fn scene_files(folder: &Path) -> Result<Vec<String>, Diagnostic> {
    folder
        .read_dir()
        .map_err(|cause| Diagnostic::io("read the folder", folder, cause).with_help("give a folder of scenes"))?;
    let names = walk(folder).into_iter().filter(|name| name.rsplit('/').next() != Some(config::FILE_NAME));
    Ok(names.filter_map(|name| name.strip_suffix(".ron").map(str::to_owned)).collect())
}

/// The files that `scene` includes. Of one that does not parse, every quoted name counts.
fn includes(scene: &Path) -> Vec<PathBuf> {
    let source = Source::file(scene, text::read(scene, "a RON scene", limits::SCENE_BYTES).unwrap_or_default());
    let names: Vec<String> =
        match parse(&source, &source.text).as_ref().map(|node| node.field("include").map(|list| &list.kind)) {
            Ok(Some(Kind::List(names))) => names.iter().filter_map(|name| String::from_node(name, None).ok()).collect(),
            Ok(_) => Vec::new(),
            Err(_) => source.text.split('"').filter(|text| text.ends_with(".ron")).map(str::to_owned).collect(),
        };
    names.iter().filter_map(|name| paths::locate(&source.folder, name.as_ref())?.canonicalize().ok()).collect()
}

/// The scenes that no other includes, and those that the settings name. A cycle stays in, to fail.
pub fn tests(folder: &Path, names: Vec<String>, config: &Config) -> Vec<String> {
    let path = |name: &String| folder.join(format!("{name}.ron")).canonicalize().unwrap_or_default();
    let included: HashMap<PathBuf, Vec<PathBuf>> =
        names.iter().map(|name| (path(name), includes(&path(name)))).collect();
    let inner: HashSet<&PathBuf> = included.values().flatten().collect();
    let mut waiting: Vec<&PathBuf> =
        included.iter().filter(|(file, _)| !inner.contains(file)).flat_map(|(_, files)| files).collect();
    let mut reached = HashSet::new();
    while let Some(file) = waiting.pop() {
        waiting.extend(included.get(file).filter(|_| reached.insert(file)).into_iter().flatten());
    }
    names.into_iter().filter(|name| !reached.contains(&path(name)) || config.each.contains_key(name)).collect()
}

pub fn stale_references(folder: &Path, cases: &[Case]) -> Vec<String> {
    let (references, used) =
        (folder.join(REFERENCES), cases.iter().map(|case| &case.reference).collect::<HashSet<_>>());
    let pictures = walk(&references).into_iter().filter(|name| name.ends_with(".png") || name.ends_with(".exr"));
    pictures.filter(|name| !used.contains(&references.join(name))).map(|name| format!("{REFERENCES}/{name}")).collect()
}
