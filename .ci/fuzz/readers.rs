//! Fuzzes one reader, and all that is built from what it reads. `READER` is `ron`, `obj`, `mtl`, `gltf`, `ply` or `stl`.
#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;

/// A triangle whose material comes from the fuzzed library.
const MODEL: &str = "mtllib input.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3\n";

/// The files for one reader.
struct Target {
    /// Where the fuzzer's bytes go.
    input: &'static str,
    /// The scene that leads to the input.
    scene: &'static str,
}

static TARGET: LazyLock<Target> = LazyLock::new(|| match std::env::var("READER").as_deref() {
    Ok("ron") => Target { input: "input.ron", scene: "input.ron" },
    Ok("obj") => Target { input: "input.obj", scene: "obj.ron" },
    Ok("mtl") => Target { input: "input.mtl", scene: "mtl.ron" },
    // Either form of glTF is read under either name. As a bare model, its camera and lights are used too.
    Ok("gltf") => Target { input: "input.glb", scene: "input.glb" },
    Ok("ply") => Target { input: "input.ply", scene: "ply.ron" },
    Ok("stl") => Target { input: "input.stl", scene: "stl.ron" },
    _ => panic!("set READER to ron, obj, mtl, gltf, ply or stl"),
});

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    for (name, mesh) in
        [("obj.ron", "input.obj"), ("mtl.ron", "model.obj"), ("ply.ron", "input.ply"), ("stl.ron", "input.stl")]
    {
        // One pixel, since loading ends with a thumbnail, which would take most of the time.
        let scene = format!(r#"Scene(image: (size: (1, 1)), objects: [Mesh(file: "{mesh}")])"#);
        std::fs::write(folder.path().join(name), scene).unwrap();
    }
    for (name, contents) in [
        ("model.obj", MODEL),
        // A texture with a name short enough for the fuzzer to find.
        ("a.png", "P6 1 1 255 abc"),
    ] {
        std::fs::write(folder.path().join(name), contents).unwrap();
    }
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join(TARGET.input), bytes).unwrap();
    // Formatting a diagnostic slices the input at its spans, which could panic too.
    match raytrace::Scene::load(FOLDER.path().join(TARGET.scene)) {
        Ok(scene) => scene.warnings().iter().for_each(|warning| drop(warning.to_string())),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
