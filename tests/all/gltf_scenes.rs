//! A glTF file as a whole: the ways to store it, its camera and lights, and its place in a scene.

use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2};

use base64::prelude::{BASE64_STANDARD, Engine};
use image::RgbaImage;
use raytrace::glam::{Quat, Vec3};
use raytrace::{Loader, Pass, Ray, Scene};
use serde_json::{Value, json};

use crate::model_files::GltfBuilder;
use crate::support::models::{assert_near_all, lump, square};
use crate::support::{Folder, assert_near, assert_same_image};

fn bare(file: &GltfBuilder) -> Scene {
    let folder = Folder::new();
    Loader::new().samples(1).strict(true).load(folder.write("m.glb", file.glb()).path("m.glb")).unwrap()
}

#[test]
fn buffers_and_images_may_be_inside_or_beside_the_file() {
    let mut file = square();
    let picture = RgbaImage::from_fn(2, 2, |x, y| [200 * x as u8, 200 * y as u8, 50, 255].into());
    file.material()["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": file.texture(&picture)});
    let folder = Folder::new();
    let data = |bytes: &[u8]| format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(bytes));
    // A buffer may start as a gzip file does.
    let mut shifted = file.clone();
    shifted.buffer.splice(..0, [0x1f, 0x8b, 8, 0]);
    for view in shifted.json["bufferViews"].as_array_mut().unwrap() {
        view["byteOffset"] = json!(view["byteOffset"].as_u64().unwrap() + 4);
    }
    folder
        .write("a.glb", file.glb())
        .write("b.gltf", shifted.text("d%C3%A9j%C3%A0%20vu/b.bin"))
        .write("déjà vu/b.bin", &shifted.buffer);
    picture.save(folder.path("my paint.png")).unwrap();
    for (name, uri) in [("c.gltf", data(&folder.read("my paint.png"))), ("d.gltf", "my%20paint.png".to_owned())] {
        file.json["images"][0] = json!({"uri": uri});
        folder.write(name, file.text(&data(&file.buffer)));
    }
    for name in ["a.glb", "b.gltf", "c.gltf", "d.gltf"] {
        folder.ok(&format!("{name} --size 32x32 --samples 1 --strict -o {name}.png"));
        assert_same_image(&folder.path("a.glb.png"), &folder.path(&format!("{name}.png")));
    }
    std::fs::remove_file(folder.path("my paint.png")).unwrap();
    folder.run("check d.gltf").is(0, &["warning", "paint.png", "d.gltf:"]);
}

#[test]
fn a_changed_buffer_reaches_a_loader_and_a_shard() {
    let (folder, loader) = (Folder::new(), Loader::new());
    let mut file = square();
    folder.write("m.gltf", file.text("m.bin")).write("m.bin", &file.buffer);
    let is_hit =
        || loader.load(folder.path("m.gltf")).unwrap().closest_hit(Ray::new([-1.5, -0.95, 1.0], Vec3::NEG_Z)).is_some();
    assert!(!is_hit());
    folder.ok("m.gltf --size 64x64 --samples 1 --shard 1/2 -o 1.part");
    file.buffer[..4].copy_from_slice(&(-2f32).to_le_bytes());
    folder.write_by_rename("m.bin", &file.buffer);
    assert!(is_hit());
    folder.ok("m.gltf --size 64x64 --samples 1 --shard 2/2 -o 2.part");
    folder.run("merge 1.part 2.part").is(2, &["files"]);
    folder.run("m.gltf --shard 1/2 -o m.bin").is(2, &["one of the inputs"]);
}

#[test]
fn a_bare_model_is_seen_through_its_own_camera() {
    let mut file = square();
    file.json["nodes"][0]["children"] = json!([1]);
    // A quarter turn about Y, so that it looks along -X.
    file.push(
        "nodes",
        json!({"camera": 0, "translation": [5, 1, 0], "rotation": [0, FRAC_1_SQRT_2, 0, FRAC_1_SQRT_2]}),
    );
    file.push("cameras", json!({"type": "perspective", "perspective": {"yfov": 0.05, "aspectRatio": 2, "znear": 0.1}}));
    let scene = bare(&file);
    assert_eq!(scene.size(), [1280, 640]);
    let top = scene.camera_ray(640.0, 0.0).unwrap();
    assert_near_all(top.origin(), [5.0, 1.0, 0.0], 1e-5);
    assert_near_all(top.direction(), [-libm::cosf(0.025), libm::sinf(0.025), 0.0], 1e-5);

    file.json["cameras"][0] =
        json!({"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 2, "znear": 0, "zfar": 9}});
    assert_near_all(bare(&file).camera_ray(0.0, 0.0).unwrap().origin(), [5.0, 3.0, 1.0], 1e-4);
    Folder::new().write("m.glb", file.glb()).run("info m.glb --up z").is(0, &["position: (5, 0, -1)"]);
}

/// What each of two pixels of the square gains from a `light` 2 before its middle: the middle one, and one 0.8 to the right.
fn lit_by(light: Value) -> [Vec3; 2] {
    let mut file = square();
    file.json["nodes"][0]["children"] = json!([1, 2]);
    file.push("nodes", json!({"camera": 0, "translation": [0, 0, 9]}));
    file.push(
        "cameras",
        json!({"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 1, "znear": 0, "zfar": 99}}),
    );
    file.push("nodes", json!({"translation": [0, 0, 2], "extensions": {"KHR_lights_punctual": {"light": 0}}}));
    file.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
    let folder = Folder::new();
    let loader =
        Loader::new().size(5, 5).samples(1).set("objects.0.material=Phong(diffuse: 1)").set("lights.1.intensity=0");
    let picture = loader.load(folder.write("m.glb", file.glb()).path("m.glb")).unwrap().render();
    [2, 4].map(|x| picture.pixel(x, 2).into())
}

#[test]
fn a_bare_model_is_lit_by_its_own_lights_and_exposed_for_their_units() {
    let color = Vec3::new(1.0, 0.5, 0.25);
    // The cosine, over the square of the distance.
    let falloff = 4.0 / 4.64 * 2.0 / 4.64f32.sqrt();
    for intensity in [8.0, 8.0 * 683.0] {
        let [middle, side] = lit_by(json!({"type": "point", "color": color.to_array(), "intensity": intensity}));
        assert_near_all(middle, color * 2.0 * FRAC_1_PI, 1e-3);
        assert_near_all(side, middle * falloff, 1e-3);
    }
    let [middle, _] = lit_by(json!({"type": "point", "intensity": 8, "range": 4}));
    assert_near(middle.x, 2.0 * FRAC_1_PI * (1.0 - 1.0 / 16.0), 1e-3);
    assert_near_all(lit_by(json!({"type": "directional", "intensity": 100_000}))[1], Vec3::ONE, 1e-3);
    let [middle, side] =
        lit_by(json!({"type": "spot", "intensity": 8, "spot": {"innerConeAngle": 0.2, "outerConeAngle": 0.3}}));
    assert_near(middle.x, 2.0 * FRAC_1_PI, 1e-3);
    assert_eq!(side, Vec3::ZERO);
}

/// Two lumps that overlap, one of them turned.
fn two_lumps() -> GltfBuilder {
    let mut file = lump(6).gltf();
    file.json["meshes"] = json!([file.json["meshes"][0], file.json["meshes"][0]]);
    file.json["materials"] = json!([{"name": "left"}, {}]);
    (0..2).for_each(|mesh| file.json["meshes"][mesh]["primitives"][0]["material"] = mesh.into());
    file.json["nodes"] =
        json!([{"mesh": 0, "children": [1]}, {"mesh": 1, "translation": [1, -1, 0], "rotation": [0, 0, 0.4, 0.9]}]);
    file
}

#[test]
fn fit_stands_turned_nodes_on_the_floor() {
    let folder = Folder::new();
    let scene = folder.write("m.glb", two_lumps().glb()).load(
        r#"image: (size: (400, 400)), camera: Orthographic(position: (0, -1, 0), look_at: (0, 0, 0), height: 4),
        objects: [Mesh(file: "m.glb", fit: 3)]"#,
    );
    let depths = scene.render_pass(Pass::Depth);
    assert_near(depths.as_slice().iter().copied().filter(|&depth| depth > 0.0).fold(9.0, f32::min), 1.0, 5e-3);
}

#[test]
fn materials_are_replaced_by_name_or_by_number() {
    let folder = Folder::new();
    folder.write("m.glb", two_lumps().glb());
    let scene = folder.load(r#"objects: [Mesh(file: "m.glb", materials: {"1": Glass()})]"#);
    let material_at = |x, y| scene.closest_hit(Ray::new([x, y, 5.0], Vec3::NEG_Z)).unwrap().material_name;
    assert_eq!([material_at(-0.5, 0.3), material_at(1.3, -1.2)], ["left", "Glass"]);
    folder.write("s.ron", r#"Scene(objects: [Mesh(file: "m.glb", materials: {"lef": Glass()})])"#);
    folder.run("check s.ron").is(2, &["no material \"lef\"", "did you mean `left`"]);
}

#[test]
fn in_a_solid_a_model_is_the_union_of_its_nodes() {
    let folder = Folder::new();
    let scene = folder
        .write("m.glb", two_lumps().glb())
        .load(r#"objects: [Difference(objects: [Box(min: (-3, -3, -3), max: (3, 3, 0)), Mesh(file: "m.glb")])]"#);
    let depth_at = |x, y| -scene.closest_hit(Ray::new([x, y, 5.0], Vec3::NEG_Z)).unwrap().point[2];
    assert!(depth_at(0.0, 0.1) > 0.8 && depth_at(1.1, -1.0) > 0.8);
    assert_near(depth_at(-2.0, 2.0), 0.0, 1e-4);
}

#[test]
fn a_label_shows_on_its_wall_and_each_side_of_a_sheet_on_its_own() {
    // All in one tilted plane: a wall, a label on it, and the wall's back.
    let mut file = square();
    let mesh = file.json["meshes"][0].clone();
    file.json["meshes"] = json!([mesh, mesh, mesh]);
    file.json["materials"] = json!([{"name": "wall"}, {"name": "label"}, {"name": "back"}]);
    (0..3).for_each(|mesh| file.json["meshes"][mesh]["primitives"][0]["material"] = mesh.into());
    let tilt = Quat::from_scaled_axis(Vec3::new(0.3, 0.5, 0.2));
    file.json["nodes"] = json!([
        {"mesh": 0, "rotation": tilt.to_array(), "children": [1, 2]},
        {"mesh": 1, "scale": [0.5, 0.4, 3], "translation": [0.1, 0, 0]},
        {"mesh": 2, "rotation": [0, 1, 0, 0]},
    ]);
    let scene = bare(&file);
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let [x, y] = [(); 2].map(|()| 0.6 * random.f32() - 0.3);
        let seen = |x: f32, side: f32| {
            let eye = tilt * Vec3::new(1.0, 2.0, 4.0 * side);
            scene.closest_hit(Ray::new(eye, tilt * Vec3::new(x, y, 0.0) - eye)).unwrap().material_name
        };
        assert_eq!([seen(x, 1.0), seen(0.5 * x - 0.7, 1.0), seen(x, -1.0)], ["label", "wall", "back"]);
    }
}

#[test]
fn fit_keeps_the_size_of_a_model_that_is_far_from_its_first_node() {
    let mut file = square();
    file.push("meshes", json!({"primitives": [{"mode": 1, "attributes": {"POSITION": 0}}]}));
    file.json["nodes"] =
        json!([{"mesh": 1, "children": [1]}, {"mesh": 0, "translation": [5e6, 0, 5e6], "scale": [0.35, 0.35, 1]}]);
    let folder = Folder::new();
    let bounds =
        folder.write("m.glb", file.glb()).ok("info m.glb --json --set objects.0.fit=2").json()["bounds"].take();
    assert_near_all(serde_json::from_value::<[f32; 3]>(bounds["max"].clone()).unwrap(), [1.0, 2.0, 0.0], 1e-5);
}
