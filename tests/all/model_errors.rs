//! Damaged and unsupported model files are refused with their cause, and none causes a panic.

use std::net::TcpListener;

use raytrace::Loader;
use serde_json::{Value, json};

use crate::model_files::{GltfBuilder, UNSIGNED_BYTE};
use crate::support::Folder;
use crate::support::models::{lump, square};

const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
    element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2";
const STL: &str =
    "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid";

#[test]
fn a_fault_in_text_is_shown_at_its_line() {
    let folder = Folder::new();
    for (name, [good, bad], words) in [
        ("m.ply", ["3 0 1 2", "3 0 1 3"], ["m.ply:13:7", "vertex 3"]),
        ("m.ply", ["3 0 1 2", "3 0 -1 2"], ["m.ply:13:5", "vertex -1"]),
        ("m.ply", ["1 0 0", "1 o 0"], ["m.ply:11:3", "not a number"]),
        ("m.ply", ["1 0 0", "1 0 0 7"], ["m.ply:11:7", "no property"]),
        ("m.ply", ["1 0 0", "nan 0 0"], ["(NaN, 0.0, 0.0)", "finite"]),
        ("m.ply", ["3 0 1 2", "255 0 1 2"], ["m.ply:13", "cut short"]),
        ("m.ply", ["face 1", "face 0"], ["point cloud", "3 points"]),
        ("m.ply", ["float y", "real y"], ["m.ply:5:10", "no type `real`"]),
        ("m.ply", ["vertex_indices", "corners"], ["m.ply:7", "vertex_indices"]),
        ("m.ply", ["ply\n", "<html>"], ["web page", "download"]),
        ("m.stl", ["vertex 1 0 0\n", ""], ["m.stl:7:1", "2 vertices"]),
        ("m.stl", ["vertex 1 0 0", "vertex 1 0"], ["m.stl:6:1", "not a number"]),
        ("m.stl", ["\nendsolid", "\n"], ["m.stl:8", "cut short"]),
        ("m.stl", [STL, "version https://git-lfs"], ["Git LFS", "git lfs pull"]),
    ] {
        let text = if name == "m.ply" { PLY } else { STL };
        folder.write(name, text.replace(good, bad).replace('\n', "\r\n")).run(&format!("check {name}")).is(2, &words);
    }
    folder.write("m.ply", format!("{PLY}\n3 0 2 1")).run("check m.ply").is(0, &["m.ply:14:1", "more than its header"]);
}

#[test]
fn a_fault_in_gltf_is_shown_at_its_item() {
    let folder = Folder::new();
    folder.write("m.bin", square().buffer);
    for (pointer, value, words) in [
        ("/nodes", json!([{"mesh": 0, "children": [1]}, {"children": [0]}]), "cycle"),
        ("/nodes", json!([{"mesh": 0}, {"children": [1]}]), "`nodes[1]` is its own descendant"),
        ("/nodes", json!([{"children": [1, 2]}, {"children": [2]}, {"mesh": 0}]), "child of both"),
        ("/nodes/0/mesh", json!(1), "`nodes[0]` refers to `meshes[1]`"),
        ("/scenes/0/nodes/0", json!(4), "`scenes[0]` refers to `nodes[4]`"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(9), "`accessors[9]`"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(2), "needs `VEC3`"),
        ("/meshes/0/primitives/0/material", json!(1), "`materials[1]`"),
        ("/accessors/0/count", json!(3), "has the index 3"),
        ("/accessors/1/count", json!(3), "has 3 elements"),
        ("/accessors/1/count", json!(5), "more than its buffer holds"),
        ("/accessors/1/count", json!("4"), "not valid glTF"),
        ("/bufferViews/1/byteOffset", json!(u64::MAX), "`bufferViews[1]` reaches past"),
        ("/buffers/0/byteLength", json!(9999), "`m.bin` has 140"),
        ("/asset", json!({"version": "2.3", "minVersion": "2.1"}), "glTF 2.1"),
        ("/bufferViews/0", json!({"buffer": 0, "byteLength": 48, "byteStride": 4}), "`byteStride` of 4"),
        ("/asset/version", json!("1.0"), "glTF 1.0"),
    ] {
        let mut file = square();
        *file.json.pointer_mut(pointer).unwrap() = value;
        folder.write("m.gltf", file.text("m.bin")).run("check m.gltf").is(2, &[words, "m.gltf:", "help"]);
    }
    folder.write("m.gltf", square().text("lost.bin")).run("check m.gltf").is(2, &["cannot find `lost.bin`", "m.gltf:"]);
}

#[test]
fn what_is_passed_over_in_gltf_gives_a_warning() {
    let folder = Folder::new();
    for (pointer, value, words) in [
        ("/accessors/3/count", json!(5), "ends within one"),
        ("/textures/0", json!({"extensions": {"KHR_texture_basisu": {"source": 0}}}), "no image that can be read"),
        ("/materials/0/normalTexture", json!({"index": 0, "texCoord": 1}), "`TEXCOORD_1`"),
        ("/images/0/bufferView", json!(0), "m.glb#images[0]"),
        (
            "/meshes/0/primitives",
            json!([square().primitive(), {"mode": 1, "attributes": {"POSITION": 0}}]),
            "points and lines",
        ),
    ] {
        let mut file = square();
        file.material()["normalTexture"] = file.texel([128, 128, 255, 255]);
        *file.json.pointer_mut(pointer).unwrap() = value;
        folder.write("m.glb", file.glb()).run("check m.glb").is(0, &[words, "1 warning"]);
    }
}

#[test]
fn only_a_required_extension_is_refused_and_by_name() {
    let folder = Folder::new();
    let mut file = square();
    file.json["extensionsUsed"] = json!(["KHR_draco_mesh_compression"]);
    folder.write("m.glb", file.glb()).ok("check m.glb --strict");
    file.json["extensionsRequired"] = json!(["KHR_materials_unlit", "KHR_draco_mesh_compression"]);
    folder.write("m.glb", file.glb()).run("m.glb").is(2, &["`KHR_draco_mesh_compression`", "export it without Draco"]);
}

#[test]
fn nothing_is_fetched_from_a_network() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let address = format!("http://{}/m.bin", listener.local_addr().unwrap());
    let mut file = square();
    let folder = Folder::new();
    folder
        .write("m.bin", &file.buffer)
        .write("m.gltf", file.text(&address))
        .run("m.gltf")
        .is(2, &["`buffers[0]`", "on disk"]);
    file.material()["normalTexture"] = file.texel([0; 4]);
    file.json["images"][0] = json!({"uri": address});
    folder.write("m.glb", file.glb()).run("m.glb").is(2, &["`images[0]`", "on disk"]);
    assert!(listener.accept().is_err());
}

/// A glTF file with most of what can be read.
fn full_gltf() -> GltfBuilder {
    let mut file = square();
    let mut map = file.texel([200, 100, 250, 128]);
    map["extensions"] =
        json!({"KHR_texture_transform": {"offset": [0, 1], "scale": [1, 2], "rotation": 1, "texCoord": 1}});
    let (indices, values) = (file.view(&[1u8]), file.view(&[[0f32, 1.0, 0.0]]));
    file.json["accessors"][1]["sparse"] = json!({"count": 1, "indices": {"bufferView": indices, "componentType": UNSIGNED_BYTE}, "values": {"bufferView": values}});
    let fours = file.integers("VEC4", UNSIGNED_BYTE, &[[0u8, 0, 1, 1]; 4]);
    file.primitive()["attributes"] = json!({"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "TEXCOORD_1": 2, "COLOR_0": fours, "JOINTS_0": fours, "WEIGHTS_0": fours});
    (file.primitive()["targets"], file.primitive()["mode"]) = (json!([{"POSITION": 1, "NORMAL": 1}]), json!(4));
    *file.material() = json!({
        "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 1], "baseColorTexture": map, "metallicFactor": 0, "roughnessFactor": 0.5},
        "normalTexture": map, "emissiveFactor": [1, 1, 1], "alphaMode": "MASK", "alphaCutoff": 0.001,
        "extensions": {
            "KHR_materials_ior": {"ior": 1.5}, "KHR_materials_transmission": {"transmissionFactor": 1},
            "KHR_materials_emissive_strength": {"emissiveStrength": 2},
            "KHR_materials_volume": {"thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [1, 0.5, 1]},
        },
    });
    file.json["skins"] = json!([{"joints": [0, 1]}]);
    file.json["nodes"] = json!([
        {"mesh": 0, "children": [1, 2], "scale": [1, 1, 1], "rotation": [0, 0, 0, 1]},
        {"mesh": 0, "skin": 0, "weights": [0.5], "translation": [0, 0, 1]},
        {"camera": 0, "translation": [0, 0, 5], "extensions": {"KHR_lights_punctual": {"light": 0}}},
    ]);
    file.json["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "aspectRatio": 1, "znear": 1}}]);
    let spot = json!({"type": "spot", "intensity": 9, "color": [1, 1, 1], "spot": {"innerConeAngle": 0.1, "outerConeAngle": 0.5}});
    file.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [spot]}});
    file
}

fn samples() -> [(&'static str, Vec<u8>); 5] {
    let mesh = lump(2);
    [
        ("t.ply", PLY.into()),
        ("t.stl", STL.into()),
        ("b.ply", mesh.binary_ply()),
        ("b.stl", mesh.binary_stl()),
        ("m.glb", full_gltf().glb()),
    ]
}

/// Whether it loads. If so it is rendered, and if not its error is printed, since either could panic.
fn survives(folder: &Folder, name: &str, bytes: &[u8]) -> bool {
    match Loader::new().size(4, 4).samples(1).load(folder.write(name, bytes).path(name)) {
        Ok(scene) => assert!(scene.render().as_slice().iter().all(|value| value.is_finite())),
        Err(error) => {
            assert!(error.to_string().contains("help"), "{error}");
            return false;
        }
    }
    true
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let folder = Folder::new();
    for (name, bytes) in samples() {
        assert!(survives(&folder, name, &bytes), "{name}");
        // `end` alone may start `end solid`.
        let is_whole = |length: usize| bytes[..length].ends_with(b"endfacet\nend");
        for length in (0..bytes.len()).filter(|&length| !is_whole(length)) {
            assert!(!survives(&folder, name, &bytes[..length]), "{name} cut to {length}");
        }
    }
}

#[test]
fn changed_bytes_cause_no_panic() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(6);
    for (name, whole) in samples() {
        let mut damage = || {
            let mut bytes = whole.clone();
            for _ in 0..random.usize(1..3) {
                bytes[random.usize(..whole.len())] =
                    if random.bool() { random.u8(..) } else { b"019 -\n\x7f\xff"[random.usize(..8)] };
            }
            bytes
        };
        let loaded = (0..200).filter(|_| survives(&folder, name, &damage())).count();
        assert!((1..200).contains(&loaded), "{name}: {loaded}");
    }
}

/// The JSON pointer of each number within `value`.
fn number_pointers(value: &Value, pointer: String) -> Vec<String> {
    match value {
        Value::Number(_) => vec![pointer],
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| number_pointers(item, format!("{pointer}/{index}")))
            .collect(),
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, field)| number_pointers(field, format!("{pointer}/{key}"))).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn no_number_in_a_gltf_file_causes_a_panic() {
    let (folder, whole) = (Folder::new(), full_gltf());
    let mut loaded = 0;
    for pointer in number_pointers(&whole.json, String::new()) {
        for extreme in [json!(0), json!(3), json!(-1), json!(u32::MAX), json!(u64::MAX), json!(1e-40), json!(1e300)] {
            let mut file = whole.clone();
            *file.json.pointer_mut(&pointer).unwrap() = extreme;
            loaded += usize::from(survives(&folder, "m.glb", &file.glb()));
        }
    }
    assert!(loaded > 200, "{loaded}");
}
