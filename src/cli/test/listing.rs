//! Lists a folder's scene files, and gives each a name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::diagnostics::Diagnostic;

pub const SETTINGS_FILE: &str = "raytrace-test.ron";

pub struct SceneFile {
    /// `stem` as text.
    pub name: String,
    /// Its path within the folder.
    pub path: PathBuf,
    /// The path of its reference within the references, without an extension.
    pub stem: PathBuf,
}

/// Every file under `folder`, as a relative path, in order. It skips hidden files, and follows no links.
pub fn list_recursively(folder: &Path) -> Vec<PathBuf> {
    let mut names: Vec<_> = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
    names.sort();
    let mut files = Vec::new();
    for name in names.iter().filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(Path::new) {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            files.extend(list_recursively(&path).into_iter().map(|inner| name.join(inner)));
        } else {
            files.push(name.to_owned());
        }
    }
    files
}

/// A relative path with forward slashes. A byte that is not UTF-8 is written as `\xe9`, so that names stay distinct.
pub fn name_of(path: &Path) -> String {
    let component = |component: &std::ffi::OsStr| {
        let chunks = component.as_encoded_bytes().utf8_chunks();
        chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect::<String>()
    };
    path.iter().map(component).collect::<Vec<_>>().join("/")
}

/// Each RON file but the settings, whatever the letter case of its extension.
pub fn scene_files(folder: &Path) -> Result<Vec<SceneFile>, Diagnostic> {
    if let Err(cause) = folder.read_dir() {
        return Err(Diagnostic::io("read the folder", folder, cause).with_help("give a folder of scenes"));
    }
    let is_scene = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
            && path.file_name().is_some_and(|name| !name.eq_ignore_ascii_case(SETTINGS_FILE))
    };
    let paths: Vec<PathBuf> = list_recursively(folder).into_iter().filter(is_scene).collect();
    let all: HashSet<&PathBuf> = paths.iter().collect();
    let scene_file = |path: &PathBuf| {
        // Beside `a.ron`, the test of `a.RON` keeps its extension, and so has a reference of its own.
        let mut spellings = ["ron", "roN", "rOn", "rON", "Ron", "RoN", "ROn", "RON"].into_iter();
        let owner = spellings.find(|spelling| all.contains(&path.with_extension(spelling)));
        let owns_stem = owner.is_some_and(|owner| path.with_extension(owner) == *path);
        let stem = if owns_stem { path.with_extension("") } else { path.clone() };
        SceneFile { name: name_of(&stem), path: path.clone(), stem }
    };
    Ok(paths.iter().map(scene_file).collect())
}
