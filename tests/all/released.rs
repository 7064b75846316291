//! What users stored with version 1 must open in every later release. Never change these files.

use raytrace::Loader;

use crate::support::{Folder, entries, finish, pixels, project};

#[test]
fn the_stored_reference_folder_passes() {
    finish(Folder::new().command("test --strict").arg(project("tests/data/version-1"))).is(0, &["10 passed"]);
}

#[test]
fn the_stored_shards_merge() {
    let folder = Folder::new();
    finish(folder.command("merge").args(entries("tests/data/version-1/shards", ".part"))).is(0, &[]);
    finish(folder.command("diff out.png").arg(project("tests/data/version-1/references/image.png"))).is(0, &[]);
}

/// The path of each field within `value`.
fn paths(value: &ron::Value, path: &str) -> Vec<String> {
    match value {
        ron::Value::Map(map) => map
            .iter()
            .flat_map(|(key, value)| {
                let path = format!("{path}\"{}\".", key.clone().into_rust::<String>().unwrap());
                [paths(value, &path), vec![path]].concat()
            })
            .collect(),
        ron::Value::Seq(items) => {
            items.iter().enumerate().flat_map(|(at, item)| paths(item, &format!("{path}{at}."))).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn leaving_out_any_field_changes_the_picture_or_is_refused() {
    let (loader, mut idle, mut rendered) = (Loader::new().frame(2), Vec::new(), 0);
    for scene in entries("tests/data/version-1", ".ron").iter().filter(|scene| !scene.ends_with("common.ron")) {
        let look = |loader: Loader| {
            loader.load(scene).ok().map(|scene| scene.render()).map(|picture| (pixels(&picture), picture.to_rgba8()))
        };
        let whole = look(loader.clone());
        for path in paths(&ron::from_str(&std::fs::read_to_string(scene).unwrap()).unwrap(), "") {
            // Includes and the version are read before overrides, and a top-level default would be slow to render.
            if !["\"version\".", "\"include\".", "\"image\".", "\"image\".\"size\"."].contains(&&*path) {
                let without = look(loader.clone().set(format!("{path}=None")));
                idle.extend((without == whole).then(|| format!("{scene:?} {path}")));
                rendered += usize::from(without.is_some());
            }
        }
    }
    assert!(idle.is_empty() && rendered > 200, "of {rendered}, these do nothing: {idle:#?}");
}
