//! Feeds one reader, and all that is built from what it reads. `READER` is `ron`, `obj` or `mtl`.
#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;

const MODEL: &str = "mtllib input.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3\n";

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").expect("set READER to ron, obj or mtl"));

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.obj"), MODEL).unwrap();
    std::fs::write(folder.path().join("a.png"), b"P6 1 1 255 abc").unwrap();
    for (scene, model) in [("obj.ron", "input.obj"), ("mtl.ron", "model.obj")] {
        std::fs::write(folder.path().join(scene), format!("Scene(objects: [Mesh(file: {model:?})])")).unwrap();
    }
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join(format!("input.{}", *READER)), bytes).unwrap();
    let scene = if *READER == "ron" { "input.ron".to_owned() } else { format!("{}.ron", *READER) };
    match raytrace::Scene::load(FOLDER.path().join(scene)) {
        Ok(scene) => scene.warnings().iter().for_each(|warning| drop(warning.to_string())),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
