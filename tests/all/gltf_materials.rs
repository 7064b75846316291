//! glTF's materials, textures and their extensions, against the specification's formulas.

use image::RgbaImage;
use raytrace::glam::{Vec2, Vec3};
use raytrace::{Pass, Picture};
use serde_json::{Value, json};

use crate::model_files::{GltfBuilder, UNSIGNED_INT, UNSIGNED_SHORT};
use crate::support::models::{SIDE, assert_near_all, face_on, from_srgb, lump, square};
use crate::support::{CUBE, Folder, assert_near, below, distance, render};

const REPEAT: u32 = 10497;
const CLAMP: u32 = 33071;
const MIRROR: u32 = 33648;

/// The texel that OpenGL takes for `coordinate`, along an axis of 4. `None` near an edge, where rounding decides.
fn texel_at(coordinate: f32, wrap: u32) -> Option<u32> {
    let position = 4.0 * coordinate;
    let texel = position.floor() as i32;
    let wrapped = match wrap {
        REPEAT => texel.rem_euclid(4),
        CLAMP => texel.clamp(0, 3),
        _ => texel.rem_euclid(8).min(7 - texel.rem_euclid(8)),
    };
    ((position - position.round()).abs() > 0.01).then_some(wrapped as u32)
}

#[test]
fn each_map_follows_its_own_set_transform_and_wrapping() {
    let mut random = fastrand::Rng::with_seed(2);
    let code = |texel: u32| 60 * texel as u8 + 20;
    let grid = RgbaImage::from_fn(4, 4, |x, y| [code(x), code(y), 0, 255].into());
    let mut compared = 0;
    for round in 0..30 {
        let mut file = square();
        // The other set is the first with its axes swapped, and doubled.
        let other_set = 1 + round % 2;
        let other = file.accessor("VEC2", &[[2f32, 0.0], [2.0, 2.0], [0.0, 2.0], [0.0, 0.0]]);
        file.primitive()["attributes"][format!("TEXCOORD_{other_set}")] = other.into();
        let mut map = |set: u32| {
            let texture = file.texture(&grid);
            let wrap = [(); 2].map(|()| [REPEAT, CLAMP, MIRROR][random.usize(..3)]);
            (file.json["samplers"][texture]["wrapS"], file.json["samplers"][texture]["wrapT"]) =
                (wrap[0].into(), wrap[1].into());
            let [offset, scale] = [(); 2].map(|()| Vec2::new(random.f32(), random.f32()) * 4.0 - 2.0);
            let rotation = if round % 3 == 0 { 0.0 } else { random.f32() * 6.0 };
            let transform = json!({"offset": offset.to_array(), "scale": scale.to_array(), "rotation": rotation});
            let expected = move |first: Vec2| {
                let scaled = if set == 0 { first } else { 2.0 * Vec2::new(first.y, first.x) } * scale;
                let (sin, cos) = libm::sincosf(rotation);
                let uv = Vec2::new(cos * scaled.x + sin * scaled.y, cos * scaled.y - sin * scaled.x) + offset;
                Some([from_srgb(code(texel_at(uv.x, wrap[0])?)), from_srgb(code(texel_at(uv.y, wrap[1])?)), 0.0])
            };
            (json!({"index": texture, "texCoord": set, "extensions": {"KHR_texture_transform": transform}}), expected)
        };
        let [(base, expected_base), (glow, expected_glow)] =
            if round % 4 < 2 { [map(0), map(other_set)] } else { [map(other_set), map(0)] };
        file.material()["pbrMetallicRoughness"]["baseColorTexture"] = base;
        (file.material()["emissiveTexture"], file.material()["emissiveFactor"]) = (glow, json!([1, 1, 1]));
        let scene = face_on(&file, "lights: []");
        for (picture, expected) in [(scene.render_pass(Pass::Albedo), expected_base), (scene.render(), expected_glow)] {
            for [x, y] in (0..SIDE * SIDE).map(|pixel| [pixel % SIDE, pixel / SIDE]) {
                let Some(color) = expected((Vec2::new(x as f32, y as f32) + 0.5) / SIDE as f32) else { continue };
                assert_near_all(picture.pixel(x, y), color, 1e-3);
                compared += 1;
            }
        }
    }
    assert!(compared > 3000, "{compared}");
}

fn alpha(picture: &Picture) -> f32 {
    picture.as_slice()[3]
}

#[test]
fn the_factor_the_map_and_the_vertices_multiply_in_colour_and_in_alpha() {
    let mut file = square();
    file.material()["pbrMetallicRoughness"]["baseColorTexture"] = file.texel([200, 100, 50, 204]);
    file.material()["pbrMetallicRoughness"]["baseColorFactor"] = json!([0.5, 1, 0.8, 0.5]);
    let mut tinted = file.clone();
    tinted.primitive()["attributes"]["COLOR_0"] =
        tinted.integers("VEC4", UNSIGNED_SHORT, &[[65535u16, 13107, 39321, 49151]; 4]).into();
    let textured = Vec3::from([200, 100, 50].map(from_srgb)) * Vec3::new(0.5, 1.0, 0.8);
    for (mut file, color, opacity) in [(file, textured, 0.4), (tinted, textured * Vec3::new(1.0, 0.2, 0.6), 0.3)] {
        assert_near_all(face_on(&file, "").render_pass(Pass::Albedo).pixel(0, 0), color, 1e-3);
        file.material()["extensions"] = json!({"KHR_materials_unlit": {}});
        assert_near_all(face_on(&file, "").render_pass(Pass::Albedo).pixel(0, 0), color, 1e-3);
        for (mode, cutoff, expected) in [
            ("OPAQUE", 0.9, 1.0),
            ("BLEND", 0.9, opacity),
            ("MASK", opacity - 0.01, 1.0),
            ("MASK", opacity + 0.01, 0.0),
        ] {
            (file.material()["alphaMode"], file.material()["alphaCutoff"]) = (mode.into(), cutoff.into());
            assert_near(alpha(&face_on(&file, "").render()), expected, 1e-3);
        }
    }
}

/// Checks that `define` gives the material that a scene writes as `expected`, on a lit lump.
#[track_caller]
fn assert_material_is(expected: &str, define: impl FnOnce(&mut GltfBuilder) -> Value) {
    let mut file = lump(6).gltf();
    let material = define(&mut file);
    file.primitive()["material"] = file.push("materials", material).into();
    let folder = Folder::new();
    folder.write("m.glb", file.glb());
    let [own, written] = [String::new(), format!("material: {expected}")].map(|field| {
        let objects = format!(r#"objects: [Mesh(file: "m.glb", {field})]"#);
        folder.load(&format!("image: (size: (24, 24), samples: 4), environment: Gradient(), {objects}")).render()
    });
    assert!(distance(&own, &written) < 1e-4, "{expected}");
}

#[test]
fn materials_are_those_that_a_scene_would_write() {
    assert_material_is("CookTorrance(color: 1, metallic: 1, roughness: 1)", |_| json!({}));
    assert_material_is(
        "CookTorrance(color: 1, metallic: 0.3, roughness: 0.04, ior: 2, emission: (0.4, 0, 2))",
        |file| {
            json!({
                "pbrMetallicRoughness": {"metallicFactor": 0.5, "roughnessFactor": 0.5, "metallicRoughnessTexture": file.texel([0, 102, 153, 255])},
                "emissiveFactor": [0.1, 0, 0.5],
                "extensions": {"KHR_materials_ior": {"ior": 2}, "KHR_materials_emissive_strength": {"emissiveStrength": 4}},
            })
        },
    );
    assert_material_is(
        "Phong(diffuse: 0, emission: (0.2, 0.4, 0.6))",
        |_| json!({"pbrMetallicRoughness": {"baseColorFactor": [0.2, 0.4, 0.6, 1]}, "extensions": {"KHR_materials_unlit": {}}}),
    );
    // With no diffuse part, specular-glossiness is a metal.
    assert_material_is("CookTorrance(color: (0.9, 0, 0.2), metallic: 1, roughness: 0.36)", |file| {
        let glossy = json!({
            "diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.9, 0.6, 0.2], "glossinessFactor": 0.5,
            "specularGlossinessTexture": file.texel([255, 0, 255, 204]),
        });
        json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}})
    });
}

#[test]
fn a_normal_map_tilts_right_by_red_and_up_by_green_along_the_tangents() {
    let tilted = Vec3::new(0.6 * 0.5, 0.2 * 0.5, 1.0).normalize();
    let turned = Vec3::new(-tilted.y, tilted.x, tilted.z);
    let flip = Vec3::new(-1.0, 1.0, 1.0);
    for (tangent, expected) in
        [(None, tilted), (Some([0f32, 1.0, 0.0, 1.0]), turned), (Some([0.0, 1.0, 0.0, -1.0]), turned * flip)]
    {
        let mut file = square();
        file.material()["normalTexture"] = file.texel([204, 153, 255, 255]);
        file.material()["normalTexture"]["scale"] = json!(0.5);
        if let Some(tangent) = tangent {
            file.primitive()["attributes"]["TANGENT"] = file.accessor("VEC4", &[tangent; 4]).into();
        }
        assert_near_all(face_on(&file, "").render_pass(Pass::Normal).pixel(2, 3), expected, 1e-3);
        file.json["nodes"][0]["scale"] = json!(flip.to_array());
        assert_near_all(face_on(&file, "").render_pass(Pass::Normal).pixel(2, 3), expected * flip, 1e-3);
    }
}

#[test]
fn generated_tangents_run_unbroken_across_an_edge() {
    let mut file = square();
    // The two triangles' directions of u differ by 45 degrees.
    file.primitive()["attributes"]["TEXCOORD_0"] =
        file.accessor("VEC2", &[[0f32, 1.0], [1.0, 1.0], [1.0, 0.0], [0.5, 0.0]]).into();
    file.material()["normalTexture"] = file.texel([230, 128, 200, 255]);
    file.json["nodes"][0]["scale"] = json!([100, 100, 100]);
    let normals = face_on(&file, "").render_pass(Pass::Normal);
    assert!(normals.pixel(0, 0)[0] > 0.5);
    assert_near_all(normals.pixel(0, 0), normals.pixel(SIDE - 1, SIDE - 1), 0.02);
}

/// The middle of a smooth box, 2 thick, with this material and `fields`, before a white wall that glows.
fn seen_through(material: Value, fields: &str) -> [f32; 3] {
    let mut file = square();
    *file.material() = material;
    let cube =
        tobj::load_obj_buf(&mut CUBE.as_bytes(), &tobj::GPU_LOAD_OPTIONS, |_| unreachable!()).unwrap().0.remove(0).mesh;
    let positions = file.accessor("VEC3", cube.positions.as_chunks::<3>().0);
    let indices = file.integers("SCALAR", UNSIGNED_INT, &cube.indices);
    *file.primitive() = json!({"attributes": {"POSITION": positions}, "indices": indices, "material": 0});
    let scene = Folder::new().write("m.glb", file.glb()).load(&format!(
        r#"image: (size: (1, 1), samples: 1, max_depth: 32, min_weight: 0.00001), lights: [],
        camera: Orthographic(position: (0.3, 0.5, 50), look_at: (0.3, 0.5, 0), height: 0.001),
        objects: [Mesh(file: "m.glb", {fields}), Plane(point: (0, 0, -20), normal: (0, 0, 1), material: Phong(diffuse: 0, emission: 1))]"#
    ));
    scene.render().pixel(0, 0)
}

#[test]
fn glass_transmits_by_fresnel_and_absorbs_by_beer_at_any_size() {
    const F0: f32 = 0.04;
    let tint = Vec3::new(1.0, 0.8, 0.5);
    let mut material = json!({
        "pbrMetallicRoughness": {"baseColorFactor": tint.extend(1.0).to_array(), "metallicFactor": 0, "roughnessFactor": 0},
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 0.9}},
    });
    // Two faces, with a geometric series of reflections between them.
    let slab = |inside: Vec3| (0.9 * (1.0 - F0) * tint).powf(2.0) * inside / (1.0 - F0 * F0 * inside * inside);
    assert_near_all(seen_through(material.clone(), ""), slab(Vec3::ONE), 1e-3);
    material["extensions"]["KHR_materials_volume"] =
        json!({"thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0.5, 1, 0.9]});
    for fields in ["", "fit: 10"] {
        assert_near_all(seen_through(material.clone(), fields), slab(Vec3::new(0.25, 1.0, 0.81)), 1e-3);
    }
}

#[test]
fn a_thin_wall_tints_a_shadow_and_bends_no_ray() {
    let pane = |fields: &str| {
        format!("Quad(center: (0, 1, 0), u: (100, 0, 0), v: (0, 0, -100), material: CookTorrance({fields}))")
    };
    let thin = pane("color: (1, 0.5, 0.25), transmission: 1, thin: true, roughness: 0");
    let lit = below(
        1,
        &format!("lights: [Directional(direction: (0, -1, 0))], objects: [Plane(material: Phong(diffuse: 1)), {thin}]"),
    );
    assert_near_all(lit, Vec3::new(1.0, 0.5, 0.25) * 0.96, 1e-3);

    // However rough it is, what it does not reflect gets through.
    let frosted = pane("color: 1, transmission: 1, thin: true, roughness: 1").replace("(0, 1, 0)", "(0, 0, 0)");
    assert_near(below(1024, &format!("environment: Color(1), lights: [], objects: [{frosted}]"))[0], 0.98, 0.02);

    // A ray at 45 degrees meets a small lamp only if it goes straight on.
    let through = |pane: &str| {
        let lamp = "Sphere(center: (3, -2, 0), radius: 0.2, material: Phong(diffuse: 0, emission: 1))";
        let camera = "camera: Orthographic(position: (-1, 2, 0), look_at: (0, 1, 0), height: 0.001)";
        render(&format!("image: (size: (1, 1), samples: 256), lights: [], {camera}, objects: [{lamp}, {pane}]"))
            .pixel(0, 0)[0]
    };
    assert_near(through(&thin), 0.958, 1e-3);
    assert_eq!(through(&pane("color: 1, transmission: 1, roughness: 0")), 0.0);
    assert!((0.01..0.5).contains(&through(&pane("color: 1, transmission: 1, thin: true, roughness: 0.1"))));
}
