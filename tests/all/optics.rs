//! Glass, subsurface scattering, relief and environment maps, against closed forms and against each other.

use raytrace::Pass;

use crate::support::{Folder, assert_near, below, distance, mean, pixels, project, reds, render, scene};

const EMITTER: &str = "material: Phong(diffuse: 0, emission: 1)";

#[test]
fn a_camera_under_water_sees_its_absorption() {
    let water = "Plane(point: (0, 5, 0), material: Glass(ior: 1.33, absorption: 1))";
    let bed = format!("Plane(point: (0, -1.9, 0), {EMITTER})");
    assert_near(below(1, &format!("lights: [], objects: [{water}, {bed}]"))[0], libm::expf(-2.0), 1e-4);
}

#[test]
fn frost_blurs_and_keeps_the_light() {
    let through_glass = |roughness: f32, object: &str| {
        let glass = format!("Plane(material: Glass(roughness: {roughness}))");
        below(1024, &format!("lights: [], objects: [{glass}, {object} {EMITTER})]"))[0]
    };
    assert_near(through_glass(0.2, "Plane(point: (0, -5, 0),"), 0.96, 0.01);
    let small_lamp = "Disk(center: (0, -5, 0), radius: 0.1,";
    assert!(through_glass(0.0, small_lamp) > 0.95);
    let blurred = through_glass(0.2, small_lamp);
    assert!(blurred > 0.0 && blurred < 0.2, "{blurred}");
}

#[test]
fn dispersion_bends_blue_most() {
    let row = pixels(&render(&format!(
        "image: (size: (200, 1), samples: 16), lights: [],
        camera: Orthographic(position: (-1, 1, 0), look_at: (0, 0, 0), up: (0, 0, 1), height: 0.004),
        objects: [
            Plane(material: Glass(abbe: 10)),
            Quad(center: (5.345, -10, 0), u: (0.02, 0, 0), v: (0, 0, 1), {EMITTER}),
        ]"
    )));
    let centroid = |channel: usize| {
        let moment: f32 = row.iter().enumerate().map(|(x, pixel)| x as f32 * pixel[channel]).sum();
        let total: f32 = row.iter().map(|pixel| pixel[channel]).sum();
        moment / total
    };
    let [red, green, blue] = [0, 1, 2].map(centroid);
    // The image's left is toward +X, where a ray must enter if it is to bend more and still meet the strip.
    assert!(blue + 10.0 < green && green + 10.0 < red, "{red} {green} {blue}");
}

#[test]
fn a_translucent_slab_returns_its_profile_and_carries_light_into_shadow() {
    let material = "Subsurface(color: (0.9, 0.5, 0.2), distance: (0.1, 0.05, 0.02), ior: 1)";
    let slab = format!("Box(min: (-9, -9, -9), max: (9, 0, 9), material: {material})");
    let radiance = |occluder: &str| {
        below(4096, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{slab}, {occluder}]"))
    };
    for (found, albedo) in radiance("").into_iter().zip([0.9, 0.5, 0.2]) {
        assert_near(found, albedo, 0.015);
    }
    // The share of the profile beyond r is (exp(-r / d) + 3 exp(-r / 3d)) / 4 (Christensen and Burley 2015).
    let beyond_the_shadow = (libm::expf(-2.0) + 3.0 * libm::expf(-2.0 / 3.0)) / 4.0;
    assert_near(radiance("Disk(center: (0, 1, 0), radius: 0.2)")[0], 0.9 * beyond_the_shadow, 0.015);
}

#[test]
fn displacement_moves_the_surface_and_leaves_no_cracks() {
    let from_inside = "image: (size: (160, 80), samples: 1), camera: Panorama(), environment: Color(1), lights: []";
    let grown = scene(&format!("{from_inside}, objects: [Sphere(displace: (height: 0.5, scale: 2, segments: 64))]"));
    assert_near(mean(&reds(&grown.render_pass(Pass::Depth))), 2.0, 0.01);
    let mesh = format!("Mesh(file: {:?},", project("scenes/assets/ball.obj"));
    for object in ["Sphere(", "Box(min: (-1, -1, -1), max: (1, 1, 1),", "Cylinder(base: (0, -1, 0),", &mesh] {
        let picture = render(&format!(
            "{from_inside}, objects: [{object}
                material: Phong(emission: (0, 1, 0)), displace: (height: Noise(size: 0.3), scale: 0.4, segments: 20),
            )]"
        ));
        // The surface is green, and a crack would show the white sky.
        assert!(pixels(&picture).iter().all(|&pixel| pixel == [0.0, 1.0, 0.0]), "{object}");
    }
}

const TILTED_SKY: &str = "environment: Gradient(rotate: (20, 0, 30))";
const ALL_ROUND_VIEW: &str = "image: (size: (64, 32), samples: 16), camera: Panorama()";

#[test]
fn a_captured_environment_looks_like_the_place() {
    let red_ball = "Sphere(center: (3, 1, -2), material: Phong(diffuse: 0, emission: (1, 0, 0)))";
    let place = format!("{TILTED_SKY}, lights: [], objects: [{red_ball}]");
    let direct = render(&format!("{ALL_ROUND_VIEW}, {place}"));
    for (camera, size, kind) in [
        ("Cube", "256, 192", "CubeMap"),
        ("Cube", "192, 256", "CubeMap"),
        ("Cube", "384, 64", "CubeMap"),
        ("Panorama", "256, 128", "Panorama"),
    ] {
        let folder = Folder::new();
        let capture = render(&format!("image: (size: ({size}), samples: 1), camera: {camera}(), {place}"));
        capture.save(folder.path("sky.exr")).unwrap();
        let loaded = folder.load(&format!(r#"{ALL_ROUND_VIEW}, environment: {kind}(file: "sky.exr")"#)).render();
        let error = distance(&direct, &loaded);
        assert!(error < 3e-3, "{size}: {error}");
    }
}

#[test]
fn a_photograph_of_a_mirror_ball_gives_back_the_sky() {
    let folder = Folder::new();
    let photograph = render(&format!(
        "image: (size: (200, 200), samples: 1), {TILTED_SKY},
        camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 2),
        objects: [Sphere(material: Phong(diffuse: 0, reflectivity: 1))]"
    ));
    photograph.save(folder.path("ball.pfm")).unwrap();
    let direct = render(&format!("{ALL_ROUND_VIEW}, {TILTED_SKY}"));
    let loaded = folder.load(&format!(r#"{ALL_ROUND_VIEW}, environment: MirrorBall(file: "ball.pfm")"#)).render();
    assert!(distance(&direct, &loaded) < 0.01);
}

#[test]
fn relighting_an_image_of_normals_equals_lighting_the_object() {
    let folder = Folder::new();
    let stage = "image: (size: (40, 40), samples: 1), lights: [Directional(direction: (1, -1, -2))],
        camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 1.2)";
    let ball = folder.load(&format!("{stage}, objects: [Sphere()]"));
    ball.render_pass(Pass::ViewNormal).save(folder.path("normals.png")).unwrap();
    let material = r#"Phong(normal_map: (image: Image(file: "normals.png", filter: Nearest)))"#;
    let sheet = folder.load(&format!("{stage}, objects: [Quad(u: (1.2, 0, 0), v: (0, 1.2, 0), material: {material})]"));
    assert!(distance(&ball.render(), &sheet.render()) < 2e-3);
}
