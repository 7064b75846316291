//! What users stored with version 1 must open in every later release. Never change these files.

use std::path::Path;

use raytrace::Loader;

use crate::support::{Folder, assert_not_blank, entries, finish, pixels, project};

/// Includes and the version are read before overrides apply, and the default size would be slow to render.
const FIELDS_TO_KEEP: [&str; 4] = [r#""version"."#, r#""include"."#, r#""image"."#, r#""image"."size"."#];

/// One scene has no camera, and 1.0 framed it off-centre. The manual's upgrade step must restore its view.
#[test]
fn the_stored_reference_folder_passes() {
    const OLD_CAMERA: &str =
        "camera: Perspective(position: (2.445, 1.766, 4.89), look_at: (0.067, -0.373, 0.134), fov: 40),";
    let stored = project("tests/data/version-1");
    let folder = Folder::new();
    finish(folder.command("test --strict").arg(&stored)).is(1, &["test measured ... FAILED", "14 passed; 1 failed"]);

    for name in ["raytrace-test.ron", "velvet.binary.gz", "references/measured.png"] {
        folder.write(name, std::fs::read(stored.join(name)).unwrap());
    }
    let scene = std::fs::read_to_string(stored.join("measured.ron")).unwrap();
    folder.write("measured.ron", scene.replacen("Scene(", &format!("Scene({OLD_CAMERA}"), 1));
    folder.write("lights.ron", "").write("cube.ron", "");
    folder.run("test --strict . measured").is(0, &["ok. 1 passed"]);
}

#[test]
fn the_stored_shards_merge() {
    let folder = Folder::new();
    finish(folder.command("merge").args(entries("tests/data/version-1/shards", ".part"))).is(0, &[]);
    assert_not_blank(&folder.path("out.png"));
    finish(folder.command("diff out.png").arg(project("tests/data/version-1/references/image.png"))).is(0, &[]);
}

/// The `--set` path of each field within `value`. Each starts with `prefix` and ends in a dot.
fn field_paths(value: &ron::Value, prefix: &str) -> Vec<String> {
    let mut paths = Vec::new();
    match value {
        ron::Value::Map(fields) => {
            for (key, field) in fields.iter() {
                let name: String = key.clone().into_rust().unwrap();
                let path = format!("{prefix}\"{name}\".");
                paths.extend(field_paths(field, &path));
                paths.push(path);
            }
        }
        ron::Value::Seq(items) => {
            for (index, item) in items.iter().enumerate() {
                paths.extend(field_paths(item, &format!("{prefix}{index}.")));
            }
        }
        _ => {}
    }
    paths
}

/// Some fields change the light, and some only how it is displayed.
#[derive(PartialEq)]
struct Appearance {
    linear: Vec<[f32; 3]>,
    displayed: Vec<u8>,
}

/// `None` if the scene is refused.
fn appearance(loader: &Loader, scene: &Path) -> Option<Appearance> {
    let picture = loader.load(scene).ok()?.render();
    Some(Appearance { linear: pixels(&picture), displayed: picture.to_rgba8() })
}

#[test]
fn leaving_out_any_field_changes_the_image_or_is_refused() {
    let loader = Loader::new().frame(2);
    let mut without_effect = Vec::new();
    let mut rendered = 0;
    for scene in entries("tests/data/version-1", ".ron").iter().filter(|scene| !scene.ends_with("common.ron")) {
        let whole = appearance(&loader, scene).unwrap();
        // Otherwise any field would seem to have an effect.
        assert!(appearance(&loader, scene).unwrap() == whole, "{scene:?} differs from itself");
        let tree: ron::Value = ron::from_str(&std::fs::read_to_string(scene).unwrap()).unwrap();
        for path in field_paths(&tree, "").iter().filter(|path| !FIELDS_TO_KEEP.contains(&path.as_str())) {
            let Some(without) = appearance(&loader.clone().set(format!("{path}=None")), scene) else { continue };
            rendered += 1;
            if without == whole {
                without_effect.push(format!("{scene:?} {path}"));
            }
        }
    }
    assert!(without_effect.is_empty(), "these do nothing: {without_effect:#?}");
    assert!(rendered > 200, "only {rendered} were rendered");
}
