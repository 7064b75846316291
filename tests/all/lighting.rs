//! Lights against their closed forms.

use std::f32::consts::PI;

use crate::support::{Folder, assert_near, below, project};

const WHITE_FLOOR: &str = "Plane(material: Phong(diffuse: 1))";

/// The radiance of a white floor at the origin.
fn floor_under(light: &str, other_objects: &str) -> f32 {
    below(256, &format!("lights: [{light}], objects: [{WHITE_FLOOR}, {other_objects}]"))[0]
}

#[test]
fn point_and_spot_lights_follow_their_formulas() {
    // At a distance of 5 the cosine is 0.8, and the attenuation 1 + 2 * 5 + 3 * 25.
    let attenuated = "Point(position: (3, 4, 0), attenuation: (constant: 1, linear: 2, quadratic: 3))";
    assert_near(floor_under(attenuated, ""), 0.8 / 86.0, 1e-5);
    let clamped = "Point(position: (0, 0.5, 0), attenuation: (quadratic: 1, clamp: true))";
    assert_near(floor_under(clamped, ""), 1.0, 1e-4);
    for (fields, expected) in [
        ("exponent: 4", 0.25),
        ("cone: 44", 0.0),
        ("cone: 50, soft: 10", 0.5),
        ("flaps: (bottom: 44)", 0.0),
        ("flaps: (top: 1)", 1.0),
    ] {
        // The origin is 45 degrees off this axis, toward the bottom.
        let spot = format!("Spot(position: (0, 1, 0), look_at: (0, 0, -1), {fields})");
        assert_near(floor_under(&spot, ""), expected, 2e-3);
    }
}

#[test]
fn area_lights_give_their_form_factors() {
    let square_form_factor = 4.0 / PI * libm::atanf(0.5f32.sqrt()) * 0.5f32.sqrt();
    // (radius / distance)^2, times the cosine.
    let sphere_form_factor = 0.16 * 0.8;
    assert_near(floor_under("Rect(center: (0, 1, 0), u: (2, 0, 0), v: (0, 0, 2))", ""), square_form_factor, 5e-3);
    assert_near(floor_under("Rect(center: (0, 1, 0), v: (2, 0, 0), u: (0, 0, 2))", ""), 0.0, 0.0);
    assert_near(floor_under("Disk(center: (0, 2, 0), radius: 1)", ""), 0.2, 2e-3);
    assert_near(floor_under("Sphere(center: (0, 4, 3), radius: 2)", ""), sphere_form_factor, 2e-3);
    let emitter = "material: Phong(diffuse: 0, emission: 1)";
    let quad = format!("Quad(center: (0, 1, 0), u: (2, 0, 0), v: (0, 0, 2), {emitter})");
    assert_near(floor_under("Emissive()", &quad), square_form_factor, 5e-3);
    let sphere = format!("Sphere(center: (3, 4, 0), radius: 2, {emitter})");
    assert_near(floor_under("Emissive(samples: 16)", &sphere), sphere_form_factor, 5e-3);
}

/// A white floor inside a uniform emitter has that emitter's radiance.
#[test]
fn an_emissive_light_gives_what_its_surfaces_show() {
    let folder = Folder::new();
    let red_vertices = "v -9 2 -9 1 0 0\nv 9 2 -9 1 0 0\nv 0 2 9 1 0 0\nv 0 -9 0 1 0 0\n";
    folder.write("tent.obj", format!("{red_vertices}f 1 2 3\nf 1 2 4\nf 2 3 4\nf 3 1 4"));
    let tent = format!("Mesh(file: {:?},", folder.path("tent.obj"));
    for (object, emission, red_and_green) in [
        ("Sphere(radius: 3,", "emission: 1", [1.0; 2]),
        ("Cylinder(base: (0, -1, 0), top: (0, 2, 0),", "emission: 1", [1.0; 2]),
        ("Sphere(radius: 3,", "emission: 1, opacity: 0.5", [0.5; 2]),
        ("Sphere(radius: 3,", "emission: 1, transparency: 0.75", [0.25; 2]),
        (&tent, "emission: VertexColor", [1.0, 0.0]),
        (&tent, "emission: Checker(even: 1, odd: 0, size: 0.0131)", [0.5; 2]),
    ] {
        let emitter = format!("{object} material: Phong(diffuse: 0, {emission}))");
        let floor = below(16_384, &format!("lights: [Emissive(samples: 4)], objects: [{WHITE_FLOOR}, {emitter}]"));
        let is_near = floor.iter().zip(red_and_green).all(|(found, expected)| (found - expected).abs() < 0.03);
        assert!(is_near, "{emitter}: {floor:?}");
    }
}

/// Sampling the light and sampling the BSDF must not both add it in full.
#[test]
fn a_lamp_is_counted_once_in_a_rough_mirror() {
    let metal = "Plane(material: CookTorrance(color: 1, metallic: 1, roughness: 0.3))";
    let radiance = |light: &str, other_objects: &str| {
        below(2048, &format!("lights: [{light}], objects: [{metal}, {other_objects}]"))[0]
    };
    let by_bsdf_samples = radiance("", "Disk(center: (0, 2, 0), material: Phong(diffuse: 0, emission: 1))");
    assert!(by_bsdf_samples > 0.1, "{by_bsdf_samples}");
    assert_near(radiance("Disk(center: (0, 2, 0), visible: true)", ""), by_bsdf_samples, 0.01);
    assert_near(radiance("Disk(center: (0, 2, 0))", ""), by_bsdf_samples, 0.01);
}

#[test]
fn the_sky_lights_alike_by_samples_and_by_harmonics() {
    let radiance = |sky: &str, light: &str, samples| {
        below(samples, &format!("environment: {sky}, lights: [{light}], objects: [{WHITE_FLOOR}]"))[0]
    };
    for (light, tolerance) in [("Environment()", 2e-3), ("Environment(harmonics: true)", 0.02)] {
        assert_near(radiance("Color(0.7)", light, 256), 0.7, 1e-3);
        // The cosine-weighted mean of (1 - y)^2, which is the horizon's share, is 1/6.
        assert_near(radiance("Gradient(zenith: 1, horizon: 0.4, ground: 0.2)", light, 256), 0.9, tolerance);
    }
    // Only importance sampling finds the sun in 16 samples.
    let sunny = format!("Panorama(file: {:?})", project("scenes/assets/noon.hdr"));
    assert_near(radiance(&sunny, "Environment()", 16) / radiance(&sunny, "Environment()", 4096), 1.0, 0.1);
}

/// Each face passes 96%, and the inside follows the Beer-Lambert law.
#[test]
fn glass_dims_and_tints_shadows() {
    let slab = "Box(min: (-1, 1, -1), max: (1, 3, 1), material: Glass(absorption: (0, 0.5, 1)))";
    let floor = below(1, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{WHITE_FLOOR}, {slab}]"));
    for (found, optical_depth) in floor.into_iter().zip([0.0, 1.0, 2.0]) {
        assert_near(found, 0.96 * 0.96 * libm::expf(-optical_depth), 1e-4);
    }
}

#[test]
fn gouraud_blends_the_light_at_the_corners() {
    let quad = project("tests/data/conformance/data/quad.obj");
    for (shading, expected) in [("Smooth", 1.0), ("Gouraud", 1.0 / 3f32.sqrt())] {
        let mesh = format!("Mesh(file: {quad:?}, shading: {shading}, material: Phong(diffuse: 1))");
        assert_near(below(1, &format!("lights: [Point(position: (0, 1, 0))], objects: [{mesh}]"))[0], expected, 1e-5);
    }
}
