//! Closed forms.

use std::f32::consts::PI;

use raytrace::{Loader, Pass, Scene};

use crate::support::{Folder, assert_near, below, distance, mean, pixels, project, reds, render};

const FLOOR: &str = "Plane(material: Phong(diffuse: 1))";

fn floor_under(light: &str, others: &str) -> f32 {
    below(256, &format!("lights: [{light}], objects: [{FLOOR}, {others}]"))[0]
}

#[test]
fn point_and_spot_lights_follow_their_formulas() {
    assert_near(
        floor_under("Point(position: (3, 4, 0), attenuation: (constant: 1, linear: 2, quadratic: 3))", ""),
        0.8 / 86.0,
        1e-5,
    );
    assert_near(floor_under("Point(position: (0, 0.5, 0), attenuation: (quadratic: 1, clamp: true))", ""), 1.0, 1e-4);
    // The point below is 45 degrees off this axis, toward the bottom.
    let spot = |fields| floor_under(&format!("Spot(position: (0, 1, 0), look_at: (0, 0, -1), {fields})"), "");
    for (fields, expected) in [
        ("exponent: 4", 0.25),
        ("cone: 44", 0.0),
        ("cone: 50, soft: 10", 0.5),
        ("flaps: (bottom: 44)", 0.0),
        ("flaps: (top: 1)", 1.0),
    ] {
        assert_near(spot(fields), expected, 2e-3);
    }
}

#[test]
fn area_lights_give_their_form_factors() {
    let square = 4.0 / PI * libm::atanf(0.5f32.sqrt()) * 0.5f32.sqrt();
    assert_near(floor_under("Rect(center: (0, 1, 0), u: (2, 0, 0), v: (0, 0, 2))", ""), square, 5e-3);
    assert_near(floor_under("Rect(center: (0, 1, 0), v: (2, 0, 0), u: (0, 0, 2))", ""), 0.0, 0.0);
    assert_near(floor_under("Disk(center: (0, 2, 0), radius: 1)", ""), 0.2, 2e-3);
    assert_near(floor_under("Sphere(center: (0, 4, 3), radius: 2)", ""), 0.16 * 0.8, 2e-3);
    let glow = "material: Phong(diffuse: 0, emission: 1)";
    assert_near(
        floor_under("Emissive()", &format!("Quad(center: (0, 1, 0), u: (2, 0, 0), v: (0, 0, 2), {glow})")),
        square,
        5e-3,
    );
    assert_near(
        floor_under("Emissive(samples: 16)", &format!("Sphere(center: (3, 4, 0), radius: 2, {glow})")),
        0.16 * 0.8,
        5e-3,
    );
}

/// A white floor within an even glow shows that glow.
#[test]
fn an_emissive_light_gives_what_its_surfaces_show() {
    let folder = Folder::new();
    let corners = "v -9 2 -9 1 0 0\nv 9 2 -9 1 0 0\nv 0 2 9 1 0 0\nv 0 -9 0 1 0 0\n";
    folder.write("tent.obj", format!("{corners}f 1 2 3\nf 1 2 4\nf 2 3 4\nf 3 1 4"));
    let tent = format!("Mesh(file: {:?},", folder.path("tent.obj"));
    for (object, glow, expected) in [
        ("Sphere(radius: 3,", "emission: 1", [1.0; 2]),
        ("Cylinder(base: (0, -1, 0), top: (0, 2, 0),", "emission: 1", [1.0; 2]),
        ("Sphere(radius: 3,", "emission: 1, opacity: 0.5", [0.5; 2]),
        ("Sphere(radius: 3,", "emission: 1, transparency: 0.75", [0.25; 2]),
        (&tent, "emission: VertexColor", [1.0, 0.0]),
        (&tent, "emission: Checker(even: 1, odd: 0, size: 0.0131)", [0.5; 2]),
    ] {
        let objects = format!("Plane(material: Phong(diffuse: 1)), {object} material: Phong(diffuse: 0, {glow}))");
        let floor = below(16_384, &format!("lights: [Emissive(samples: 4)], objects: [{objects}]"));
        assert!((0..2).all(|at| (floor[at] - expected[at]).abs() < 0.03), "{object} {glow}: {floor:?}");
    }
}

#[test]
fn a_lamp_is_counted_once_in_a_rough_mirror() {
    let metal = "Plane(material: CookTorrance(color: 1, metallic: 1, roughness: 0.3))";
    let seen = |light: &str, other: &str| below(2048, &format!("lights: [{light}], objects: [{metal}, {other}]"))[0];
    let by_rays_alone = seen("", "Disk(center: (0, 2, 0), material: Phong(diffuse: 0, emission: 1))");
    assert_near(seen("Disk(center: (0, 2, 0), visible: true)", ""), by_rays_alone, 0.01);
    assert_near(seen("Disk(center: (0, 2, 0))", ""), by_rays_alone, 0.01);
}

#[test]
fn the_sky_lights_alike_by_samples_and_by_harmonics() {
    let lit = |sky: &str, light: &str, samples| {
        below(samples, &format!("environment: {sky}, lights: [{light}], objects: [{FLOOR}]"))[0]
    };
    // The mean of (1 - y)^2 under the cosine is 1/6.
    for (light, tolerance) in [("Environment()", 2e-3), ("Environment(harmonics: true)", 0.02)] {
        assert_near(lit("Color(0.7)", light, 256), 0.7, 1e-3);
        assert_near(lit("Gradient(zenith: 1, horizon: 0.4, ground: 0.2)", light, 256), 0.9, tolerance);
    }
    let sunny = format!("Panorama(file: {:?})", project("scenes/assets/noon.hdr"));
    assert_near(lit(&sunny, "Environment()", 16) / lit(&sunny, "Environment()", 4096), 1.0, 0.1);
}

#[test]
fn glass_dims_and_tints_shadows() {
    let slab = "Box(min: (-1, 1, -1), max: (1, 3, 1), material: Glass(absorption: (0, 0.5, 1)))";
    let color = below(1, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{FLOOR}, {slab}]"));
    (0..3).for_each(|channel| assert_near(color[channel], 0.96 * 0.96 * libm::expf(-(channel as f32)), 1e-4));
}

#[test]
fn a_camera_under_water_sees_its_absorption() {
    let water = "Plane(point: (0, 5, 0), material: Glass(ior: 1.33, absorption: 1))";
    let bed = "Plane(point: (0, -1.9, 0), material: Phong(diffuse: 0, emission: 1))";
    assert_near(below(1, &format!("lights: [], objects: [{water}, {bed}]"))[0], libm::expf(-2.0), 1e-4);
}

#[test]
fn frost_blurs_and_keeps_the_light() {
    let through = |roughness, object| {
        below(
            1024,
            &format!(
                "lights: [], objects: [Plane(material: Glass(roughness: {roughness})), {object} material: Phong(diffuse: 0, emission: 1))]"
            ),
        )[0]
    };
    assert_near(through(0.2, "Plane(point: (0, -5, 0),"), 0.96, 0.01);
    assert!(
        through(0.0, "Disk(center: (0, -5, 0), radius: 0.1,") > 0.95
            && through(0.2, "Disk(center: (0, -5, 0), radius: 0.1,") < 0.2
    );
}

#[test]
fn dispersion_bends_blue_most() {
    let scene = "image: (size: (200, 1), samples: 16), camera: Orthographic(position: (-1, 1, 0), look_at: (0, 0, 0), up: (0, 0, 1), height: 0.004), lights: [],
        objects: [Plane(material: Glass(abbe: 10)), Quad(center: (5.345, -10, 0), u: (0.02, 0, 0), v: (0, 0, 1), material: Phong(diffuse: 0, emission: 1))]";
    let row = pixels(&render(scene));
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        (0..).zip(&row).map(|(x, pixel)| x as f32 * pixel[channel]).sum::<f32>()
            / row.iter().map(|pixel| pixel[channel]).sum::<f32>()
    });
    // The picture's left is toward +X, where a ray must enter if it is to bend more and still meet the strip.
    assert!(blue + 10.0 < green && green + 10.0 < red, "{red} {green} {blue}");
}

#[test]
fn a_translucent_slab_returns_its_profile_and_carries_light_into_shadow() {
    let slab = "Box(min: (-9, -9, -9), max: (9, 0, 9), material: Subsurface(color: (0.9, 0.5, 0.2), distance: (0.1, 0.05, 0.02), ior: 1))";
    let lit = |others: &str| {
        below(4096, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{slab}, {others}]"))
    };
    lit("").into_iter().zip([0.9, 0.5, 0.2]).for_each(|(found, total)| assert_near(found, total, 0.015));
    // The share beyond r is (exp(-r / d) + 3 exp(-r / 3d)) / 4.
    assert_near(
        lit("Disk(center: (0, 1, 0), radius: 0.2)")[0],
        0.9 * (libm::expf(-2.0) + 3.0 * libm::expf(-2.0 / 3.0)) / 4.0,
        0.015,
    );
}

#[test]
fn gouraud_blends_the_light_at_the_corners() {
    let lit = |shading| {
        let mesh = format!(
            "Mesh(file: {:?}, shading: {shading}, material: Phong(diffuse: 1))",
            project("tests/data/conformance/data/quad.obj")
        );
        below(1, &format!("lights: [Point(position: (0, 1, 0))], objects: [{mesh}]"))[0]
    };
    assert_near(lit("Smooth"), 1.0, 1e-5);
    assert_near(lit("Gouraud"), 1.0 / 3f32.sqrt(), 1e-5);
}

#[test]
fn displacement_moves_the_surface_and_leaves_no_cracks() {
    let view = "image: (size: (160, 80), samples: 1), camera: Panorama(), environment: Color(1), lights: []";
    let grown =
        Scene::from_ron(&format!("Scene({view}, objects: [Sphere(displace: (height: 0.5, scale: 2, segments: 64))])"))
            .unwrap();
    assert_near(mean(&reds(&grown.render_pass(Pass::Depth))), 2.0, 0.01);
    let mesh = format!("Mesh(file: {:?},", project("scenes/assets/ball.obj"));
    for object in ["Sphere(", "Box(min: (-1, -1, -1), max: (1, 1, 1),", "Cylinder(base: (0, -1, 0),", &mesh] {
        let picture = render(&format!(
            "{view}, objects: [{object} displace: (height: Noise(size: 0.3), scale: 0.4, segments: 20))]"
        ));
        assert_eq!(mean(&reds(&picture)), 0.0, "{object}");
    }
}

#[test]
fn a_captured_environment_looks_like_the_place() {
    let (folder, sky) = (Folder::new(), "environment: Gradient(rotate: (20, 0, 30))");
    let place = format!(
        "{sky}, lights: [], objects: [Sphere(center: (3, 1, -2), material: Phong(diffuse: 0, emission: (1, 0, 0)))]"
    );
    let view = "image: (size: (64, 32), samples: 16), camera: Panorama()";
    let direct = folder.load(&format!("{view}, {place}")).render();
    for (camera, size, kind) in [
        ("Cube", "256, 192", "CubeMap"),
        ("Cube", "192, 256", "CubeMap"),
        ("Cube", "384, 64", "CubeMap"),
        ("Panorama", "256, 128", "Panorama"),
    ] {
        folder
            .load(&format!("image: (size: ({size}), samples: 1), camera: {camera}(), {place}"))
            .render()
            .save(folder.path("sky.exr"))
            .unwrap();
        let loaded = folder.load(&format!("{view}, environment: {kind}(file: \"sky.exr\")")).render();
        assert!(distance(&direct, &loaded) < 3e-3, "{size}: {}", distance(&direct, &loaded));
    }
    let ball = "camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 2), objects: [Sphere(material: Phong(diffuse: 0, reflectivity: 1))]";
    folder
        .load(&format!("image: (size: (200, 200), samples: 1), {sky}, {ball}"))
        .render()
        .save(folder.path("ball.pfm"))
        .unwrap();
    let loaded = folder.load(&format!("{view}, environment: MirrorBall(file: \"ball.pfm\")")).render();
    assert!(distance(&render(&format!("{view}, {sky}")), &loaded) < 0.01);
}

#[test]
fn relighting_a_picture_of_normals_equals_lighting_the_object() {
    let (folder, view) = (
        Folder::new(),
        "camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 1.2), lights: [Directional(direction: (1, -1, -2))]",
    );
    let ball = folder.load(&format!("image: (size: (40, 40), samples: 1), {view}, objects: [Sphere()]"));
    ball.render_pass(Pass::ViewNormal).save(folder.path("normals.png")).unwrap();
    let sheet = r#"Quad(u: (1.2, 0, 0), v: (0, 1.2, 0), material: Phong(normal_map: (image: Image(file: "normals.png", filter: Nearest))))"#;
    assert!(
        distance(
            &ball.render(),
            &folder.load(&format!("image: (size: (40, 40), samples: 1), {view}, objects: [{sheet}]")).render()
        ) < 2e-3
    );
}

#[test]
fn passes_hold_depth_normal_albedo_and_number() {
    let camera = "camera: Perspective(position: (5, 0, 0), look_at: (0, 0, 0))";
    let text = format!(
        "Scene(image: (size: (9, 9), samples: 1, transparent: true), {camera}, environment: Color(1), objects: [Sphere(center: (9, 9, 9)), Sphere(material: Phong(diffuse: (0.1, 0.2, 0.3)))])"
    );
    let scene = Scene::from_ron(&text).unwrap();
    for (pass, expected) in [
        (Pass::Depth, [4.0; 3]),
        (Pass::Normal, [1.0, 0.0, 0.0]),
        (Pass::ViewNormal, [0.0, 0.0, 1.0]),
        (Pass::Albedo, [0.1, 0.2, 0.3]),
        (Pass::Id, [2.0; 3]),
    ] {
        scene
            .render_pass(pass)
            .pixel(4, 4)
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near(found, expected, 1e-5));
    }
    let bytes = scene.render().to_rgba8();
    assert_eq!((&bytes[..4], bytes[4 * 40 + 3]), (&[0; 4][..], 255));
}

#[test]
fn displays_follow_their_curves() {
    let shown = |grey: f32, fields: &str| {
        render(&format!("image: (size: (8, 8), samples: 1, {fields}), environment: Color({grey})")).to_rgba8()
    };
    assert_eq!(
        [shown(0.25, "exposure: 1")[0], shown(1.0, "tone_map: Reinhard")[0], shown(50.0, "tone_map: Filmic")[0]],
        [188, 188, 255]
    );
    // 1/16, 1/4 and 1.
    assert_eq!([0.0, 0.13, 0.49, 0.51].map(|grey| shown(grey, "levels: 3, darkest: 0.0625")[0]), [71, 137, 137, 255]);
    let dots = shown(0.25, "halftone: true");
    assert_eq!([0, 255].map(|level| dots.chunks(4).filter(|pixel| pixel[0] == level).count()), [48, 16]);
    let spread = render("image: (size: (8, 8), tone_map: Normalize), camera: Panorama(), environment: Gradient(zenith: 9, horizon: 5, ground: 4)").to_rgba8();
    assert_eq!((spread.iter().step_by(4).min(), spread.iter().step_by(4).max()), (Some(&0), Some(&255)));
}

#[test]
fn adaptive_sampling_comes_close_to_a_fixed_count() {
    let loader = Loader::new().size(120, 68).samples(64);
    let [fixed, adaptive] = [false, true].map(|on| {
        loader
            .clone()
            .set(format!("image.adaptive={on}"))
            .load(project("scenes/cornell.ron"))
            .unwrap()
            .render()
            .to_rgba8()
    });
    let error = mean(&fixed.iter().zip(&adaptive).map(|(a, b)| a.abs_diff(*b).into()).collect::<Vec<_>>()) * 4.0 / 3.0;
    assert!(error > 0.0 && error < 0.5, "{error}");
}
