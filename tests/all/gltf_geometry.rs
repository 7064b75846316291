//! glTF's nodes, accessors, primitives, skins and morph targets, against the specification's formulas.

use raytrace::glam::{Affine3A, Mat4, Quat, Vec3};
use raytrace::{Ray, Scene};
use serde_json::json;

use crate::model_files::{BYTE, FLOAT, GltfBuilder, SHORT, UNSIGNED_BYTE, UNSIGNED_SHORT};
use crate::support::models::{assert_near_all, face_on, lump, square};
use crate::support::{Folder, coverage};

/// Checks that the point (0.3, 0.6) of a `square` has gone where `transform` takes it, with its outward normal.
#[track_caller]
fn assert_square_at(scene: &Scene, transform: Affine3A) {
    let point = transform.transform_point3(Vec3::new(0.3, 0.6, 0.0));
    let normal = (transform.matrix3.inverse().transpose() * Vec3::Z).normalize();
    let hit = scene.closest_hit(Ray::new(point + 0.01 * normal, -normal)).unwrap();
    assert_near_all(hit.point, point, 1e-4);
    assert_near_all(hit.shading_normal, normal, 1e-4);
    let [u, v] = hit.uv.unwrap();
    assert_near_all([u, v, 0.0], [0.65, 0.8, 0.0], 1e-3);
    assert!(hit.front_face);
}

#[test]
fn a_chain_of_nodes_multiplies_its_transforms() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let mut file = square();
        file.json["nodes"] = json!([]);
        let mut whole = Affine3A::IDENTITY;
        for depth in 0..3 {
            let mut vector =
                || Vec3::from([(); 3].map(|()| (0.5 + random.f32()) * if random.bool() { 1.0 } else { -1.0 }));
            let (scale, rotation, translation) = (vector(), Quat::from_scaled_axis(vector()), vector());
            let own = Affine3A::from_scale_rotation_translation(scale, rotation, translation);
            whole *= own;
            let mut node = match depth {
                1 => json!({"matrix": Mat4::from(own).to_cols_array()}),
                _ => {
                    json!({"scale": scale.to_array(), "rotation": rotation.to_array(), "translation": translation.to_array()})
                }
            };
            if depth == 2 {
                node["mesh"] = json!(0)
            } else {
                node["children"] = json!([depth + 1])
            }
            file.push("nodes", node);
        }
        assert_square_at(&face_on(&file, ""), whole);
    }
}

#[test]
fn nodes_share_their_mesh_and_only_the_default_scene_shows() {
    let mut file = square();
    let offsets = file.accessor("VEC3", &[[0f32, 3.0, 0.0], [0.0, 6.0, 0.0]]);
    file.json["nodes"] = json!([
        {"mesh": 0, "name": "first"},
        {"mesh": 0, "translation": [3, 0, 0], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": offsets}}}},
        {"mesh": 0, "translation": [90, 0, 0]},
        {"mesh": 0, "translation": [91, 0, 0], "scale": [0, 0, 0]},
        {"children": [5], "extensions": {"KHR_node_visibility": {"visible": false}}},
        {"mesh": 0, "translation": [92, 0, 0]},
    ]);
    file.json["scenes"] = json!([{}, {"nodes": [2]}, {"nodes": [0, 1, 3, 4]}]);
    file.json["scene"] = json!(2);
    file.json["animations"] = json!([{"channels": [{"sampler": 0, "target": {"path": "pointer"}}]}]);
    let info = Folder::new().write("m.glb", file.glb()).ok("info m.glb --json --strict").json();
    assert_eq!(info["bounds"], json!({"min": [-1.0, -1.0, 0.0], "max": [4.0, 7.0, 0.0]}));
    assert_eq!(info["meshes"].as_array().unwrap().len(), 1);
    assert_eq!([&info["meshes"][0]["instances"], &info["triangles"]], [3, 6]);
    assert_eq!(info["meshes"][0]["name"], r#"Mesh "m.glb" node "first""#);
    assert_eq!(info["materials"], json!(["paint"]));
}

#[test]
fn a_node_that_is_scaled_flat_still_shows() {
    let mut file = square();
    file.json["nodes"][0]["scale"] = json!([0.5, 1, 0]);
    assert_eq!(coverage(&face_on(&file, "")), 0.5);
}

#[test]
fn a_very_long_chain_of_nodes_loads() {
    const LENGTH: usize = 100_000;
    let mut file = square();
    file.json["nodes"] = (1..LENGTH).map(|next| json!({"children": [next]})).chain([json!({"mesh": 0})]).collect();
    assert_square_at(&face_on(&file, ""), Affine3A::IDENTITY);
}

#[test]
fn strips_and_fans_keep_their_winding() {
    let strip =
        [[-1f32, 1.0, 0.0], [-1.0, -1.0, 0.0], [0.0, 1.0, 0.0], [0.0, -1.0, 0.0], [1.0, 1.0, 0.0], [1.0, -1.0, 0.0]];
    for (mode, order) in [(5, None), (5, Some([0u8, 1, 2, 3, 4, 5])), (6, Some([0, 1, 3, 5, 4, 2]))] {
        let mut file = square();
        *file.primitive() = json!({"mode": mode, "attributes": {"POSITION": file.accessor("VEC3", &strip)}});
        if let Some(order) = order {
            file.primitive()["indices"] = file.integers("SCALAR", UNSIGNED_BYTE, &order).into();
        }
        let scene = face_on(&file, "");
        assert_eq!(scene.triangles(), 4);
        for step in 0..64 {
            let ray = scene.camera_ray((step % 8) as f32 + 0.3, (step / 8) as f32 + 0.6).unwrap();
            assert!(scene.closest_hit(ray).unwrap().front_face, "mode {mode}");
        }
    }
}

#[test]
fn quantised_and_interleaved_accessors_give_their_values() {
    let mut file = square();
    // Three shorts of position, a spare one, four bytes of normal, and two unsigned shorts of UV.
    let vertex = |x: i16, y: i16, u: u16, v: u16| [x as u16, y as u16, 0, 0, 0, 127, u, v];
    let full = u16::MAX;
    let view = file.view(&[
        vertex(-500, -500, 0, full),
        vertex(500, -500, full, full),
        vertex(500, 500, full, 0),
        vertex(-500, 500, 0, 0),
    ]);
    file.json["bufferViews"][view]["byteStride"] = json!(16);
    for (name, element_type, component_type, offset) in
        [("POSITION", "VEC3", SHORT, 0), ("NORMAL", "VEC3", BYTE, 8), ("TEXCOORD_0", "VEC2", UNSIGNED_SHORT, 12)]
    {
        let accessor = json!({
            "bufferView": view, "byteOffset": offset, "type": element_type, "componentType": component_type, "count": 4,
            "normalized": name != "POSITION",
        });
        file.primitive()["attributes"][name] = file.push("accessors", accessor).into();
    }
    file.json["nodes"][0]["scale"] = json!([0.002, 0.002, 0.002]);
    file.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    assert_square_at(&face_on(&file, ""), Affine3A::IDENTITY);
}

#[test]
fn primitives_may_use_a_few_elements_of_a_large_array() {
    let mut positions = vec![[f32::NAN; 3]; 1000];
    let mut uvs = vec![[0f32; 2]; 1000];
    for (element, [x, y]) in [(999, [-1.0, -1.0]), (3, [1.0, -1.0]), (500, [1.0, 1.0]), (70, [-1.0, 1.0])] {
        (positions[element], uvs[element]) = ([x, y, 0.0], [0.5 + 0.5 * x, 0.5 - 0.5 * y]);
    }
    let mut file = square();
    let [positions, uvs] = [file.accessor("VEC3", &positions), file.accessor("VEC2", &uvs)];
    // Only the second has UVs.
    file.json["meshes"][0]["primitives"] = json!([
        {"attributes": {"POSITION": positions}, "indices": file.integers("SCALAR", UNSIGNED_SHORT, &[999u16, 3, 500])},
        {"attributes": {"POSITION": positions, "TEXCOORD_0": uvs}, "indices": file.integers("SCALAR", UNSIGNED_SHORT, &[999u16, 500, 70])},
    ]);
    let scene = face_on(&file, "");
    assert_square_at(&scene, Affine3A::IDENTITY);
    assert_eq!(coverage(&scene), 1.0);
    assert_eq!(scene.closest_hit(Ray::new([0.6, 0.3, 1.0], Vec3::NEG_Z)).unwrap().uv, None);
}

/// An accessor with no view, in which the square's top corners have `value`.
fn top_corners(file: &mut GltfBuilder, value: [f32; 3]) -> usize {
    let sparse = json!({
        "count": 2,
        "indices": {"bufferView": file.view(&[2u8, 3]), "componentType": UNSIGNED_BYTE},
        "values": {"bufferView": file.view(&[value; 2])},
    });
    file.push("accessors", json!({"type": "VEC3", "componentType": FLOAT, "count": 4, "sparse": sparse}))
}

#[test]
fn sparse_morph_targets_add_by_the_weights_of_the_node_or_else_the_mesh() {
    let mut file = square();
    file.primitive()["targets"] = json!([{"POSITION": top_corners(&mut file, [0.0, 4.0, 0.0])}, {"POSITION": top_corners(&mut file, [8.0, 0.0, 0.0])}]);
    // The top moves by `offset`, and the bottom stays.
    let sheared = |offset: Vec3| {
        Affine3A::from_cols(Vec3::X.into(), (Vec3::Y + 0.5 * offset).into(), Vec3::Z.into(), (0.5 * offset).into())
    };
    assert_square_at(&face_on(&file, ""), Affine3A::IDENTITY);
    file.json["meshes"][0]["weights"] = json!([0.5, 0.25]);
    assert_square_at(&face_on(&file, ""), sheared(Vec3::new(2.0, 2.0, 0.0)));
    file.json["nodes"][0]["weights"] = json!([1, 0]);
    assert_square_at(&face_on(&file, ""), sheared(Vec3::new(0.0, 4.0, 0.0)));
}

#[test]
fn a_skin_blends_its_joints_and_ignores_the_transform_of_its_node() {
    let mut file = square();
    let bind = Mat4::from_translation(Vec3::new(0.0, -2.0, 0.0));
    let turn = Quat::from_rotation_y(0.8);
    file.primitive()["attributes"]["JOINTS_0"] = file.integers("VEC4", UNSIGNED_BYTE, &[[1u8, 0, 9, 9]; 4]).into();
    file.primitive()["attributes"]["WEIGHTS_0"] = file.accessor("VEC4", &[[0.75f32, 0.25, 0.0, 0.0]; 4]).into();
    let inverses = file.accessor("MAT4", &[Mat4::IDENTITY.to_cols_array(), bind.to_cols_array()]);
    file.push("skins", json!({"joints": [1, 2], "inverseBindMatrices": inverses}));
    file.json["nodes"] = json!([
        {"mesh": 0, "skin": 0, "translation": [50, 0, 0]},
        {"translation": [0, 0, 1], "children": [2]},
        {"rotation": turn.to_array()},
    ]);
    let root = Mat4::from_translation(Vec3::Z);
    let blended = root * 0.25 + root * Mat4::from_quat(turn) * bind * 0.75;
    assert_square_at(&face_on(&file, ""), Affine3A::from_mat4(blended));
}

#[test]
fn a_mesh_with_no_normals_is_flat() {
    let folder = Folder::new();
    folder.write("m.glb", lump(12).gltf().glb());
    let tilt = |fields: &str| {
        let scene = folder.load(&format!(r#"objects: [Mesh(file: "m.glb", {fields})]"#));
        let hit = scene.closest_hit(Ray::new([0.1, 0.2, 5.0], Vec3::NEG_Z)).unwrap();
        Vec3::from(hit.shading_normal).distance(hit.geometric_normal.into())
    };
    assert!(tilt("") < 1e-5 && tilt("shading: Smooth") > 0.01);
}
