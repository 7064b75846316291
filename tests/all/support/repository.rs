//! Finds the repository's own files.

use std::path::{Path, PathBuf};

/// A path from the repository's root.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The entries of `folder` whose names end in `ending`, sorted, but for the settings of `raytrace test`.
///
/// There is always at least one, so a loop over them cannot pass by doing nothing.
pub fn entries(folder: &str, ending: &str) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = project(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.to_str().unwrap().ends_with(ending) && !path.ends_with("raytrace-test.ron"));
    assert!(!paths.is_empty(), "{folder} has no {ending}");
    paths.sort();
    paths
}
