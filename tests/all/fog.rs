//! Fog, against Beer's law and integrals of single scattering.

use std::f32::consts::PI;

use crate::support::{CUBE, Folder, assert_near, mean, reds, render};

/// One pixel, which looks along -Z from (0.01, 0.02, 5).
fn through(image: &str, fields: &str) -> f32 {
    let folder = Folder::new();
    let camera = "camera: Orthographic(position: (0.01, 0.02, 5), look_at: (0.01, 0.02, 0), height: 0.0001)";
    folder
        .write("cube.obj", CUBE)
        .load(&format!("image: (size: (1, 1), {image}), {camera}, {fields}"))
        .render()
        .pixel(0, 0)[0]
}

#[test]
fn fog_that_only_absorbs_follows_beers_law() {
    let cases = [
        ("Box(min: (-1, -1, -1), max: (1, 1, 2))", 3.0),
        ("Sphere(center: (0.01, 0.02, 0), radius: 0.5)", 1.0),
        (r#"Mesh(file: "cube.obj")"#, 2.0),
        (r#"Mesh(file: "cube.obj", transform: (scale: (1, 1, -1.5)))"#, 3.0),
        ("Torus(center: (0.01, 0, 0), radius: 1, tube: 0.25, transform: (translate: (y: 0.02)))", 1.0),
        ("Difference(objects: [Box(min: (-2, -2, -2), max: (2, 2, 2)), Box(min: (-1, -1, -1), max: (1, 1, 1))])", 2.0),
        // Around the camera, around the wall, overlapping, and a half-space.
        ("Box(min: (-1, -1, 3), max: (1, 1, 9))", 2.0),
        ("Box(min: (-1, -1, -9), max: (1, 1, -2))", 1.0),
        ("Box(min: (-1, -1, 0), max: (1, 1, 2)), Box(min: (-1, -1, 1), max: (1, 1, 2))", 3.0),
        ("Plane(normal: (0, 0, 1))", 3.0),
        ("Plane(normal: (0, 0, -1))", 5.0),
    ];
    let wall = "Plane(point: (0, 0, -3), normal: (0, 0, 1), material: Phong(diffuse: 0, emission: 1))";
    let fog = "Fog(density: 0.4, color: 0)";
    for (objects, length) in cases {
        let found = through(
            "samples: 1, max_depth: 0",
            &format!("lights: [], objects: [{wall}, Group(material: {fog}, objects: [{objects}])]"),
        );
        assert_near(found, libm::expf(-0.4 * length), 1e-4);
    }
    assert_near(
        through("samples: 1", &format!("lights: [], fog: {fog}, objects: [{wall}]")),
        libm::expf(-0.4 * 8.0),
        1e-5,
    );
}

#[test]
fn fog_dims_light_on_its_way_to_a_surface_and_glass_displaces_it() {
    let fields = |more: &str| {
        format!(
            "fog: Fog(density: 0.2, color: 0), lights: [Point(position: (0.01, 0.02, 3))], objects: [Plane(normal: (0, 0, 1)), {more}]"
        )
    };
    assert_near(through("samples: 1", &fields("")), 0.8 * libm::expf(-0.2 * 8.0), 1e-4);
    let slab = "Box(min: (-1, -1, 1), max: (1, 1, 2), material: Glass(ior: 1))";
    assert_near(through("samples: 1", &fields(slab)), 0.8 * libm::expf(-0.2 * 6.0), 1e-4);
}

/// Light from a lamp at `gap` from the ray, by the midpoint rule. `is_lit` takes the way along the ray from the lamp.
fn single_scattering(gap: f32, anisotropy: f32, is_lit: impl Fn(f32) -> bool) -> f32 {
    const STEP: f32 = 1e-3;
    const DENSITY: f32 = 0.3;
    let term = |step: u16| {
        let t = (f32::from(step) + 0.5) * STEP;
        let distance = libm::hypotf(gap, t - 5.0);
        let cosine = (5.0 - t) / distance;
        let g = anisotropy;
        let phase = (1.0 - g * g) / (4.0 * PI * libm::powf(1.0 + g * g - 2.0 * g * cosine, 1.5));
        let light = DENSITY * 0.7 * phase * PI / (distance * distance) * libm::expf(-DENSITY * (t + distance)) * STEP;
        f64::from(if is_lit(t - 5.0) { light } else { 0.0 })
    };
    (0..40_000).map(term).sum::<f64>() as f32
}

#[test]
fn a_lamp_has_the_halo_of_the_integral_with_few_samples() {
    for (gap, anisotropy) in [(0.02, 0.0), (0.5, 0.6), (2.0, -0.4)] {
        let fog = format!("fog: Fog(density: 0.3, color: 0.7, anisotropy: {anisotropy})");
        let at = format!("(0.01, {}, 0)", 0.02 + gap);
        let falling = "attenuation: (quadratic: 1)";
        let whole = single_scattering(gap, anisotropy, |_| true);
        let lamps = [
            (format!("Point(position: {at}, {falling})"), whole),
            (format!("Sphere(center: {at}, radius: 0.001, intensity: 1e6)"), whole),
            (
                format!("Spot(position: {at}, look_at: (0.01, -9, 0), cone: 45, {falling})"),
                single_scattering(gap, anisotropy, |way| way.abs() < gap),
            ),
            (
                format!("Spot(position: {at}, look_at: (0.01, {}, 9), cone: 45, {falling})", 0.02 + gap),
                single_scattering(gap, anisotropy, |way| way < -gap),
            ),
        ];
        for (lamp, expected) in lamps {
            // One pixel of 64 samples. By transmittance alone, the first gap would need thousands.
            assert_near(through("samples: 64", &format!("{fog}, lights: [{lamp}]")) / expected, 1.0, 0.05);
        }
    }
}

#[test]
fn lamps_in_a_light_tree_give_what_they_give_one_by_one() {
    let lamp = |number: u8| {
        format!(
            "Point(position: ({}, 1, 0), color: (1, 0.{number}, 0), attenuation: (quadratic: 40))",
            f32::from(number) - 4.5
        )
    };
    let lamps = (0..10).map(lamp).collect::<Vec<_>>().join(", ");
    let [listed, pooled] = ["samples: 16", "quality: 1"].map(|sampling| {
        let camera = "camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 1)";
        mean(&reds(&render(&format!(
            "image: (size: (32, 8), {sampling}), {camera}, fog: Fog(density: 0.2), lights: [{lamps}]"
        ))))
    });
    assert_near(pooled / listed, 1.0, 0.02);
}

#[test]
fn white_fog_vanishes_under_a_white_sky() {
    let sky = "environment: Color(0.5), lights: [Environment()]";
    let ball = "objects: [Sphere(material: Fog(density: 1, anisotropy: 0.5))]";
    assert_near(through("samples: 8192, indirect: 30, max_depth: 30", &format!("{sky}, {ball}")), 0.5, 0.01);
    assert!(through("samples: 1024", &format!("{sky}, {ball}")) < 0.3, "single scattering alone loses light");
    for bounces in [0, 3] {
        assert_near(through(&format!("indirect: {bounces}"), &format!("{sky}, fog: Fog(density: 0.01)")), 0.5, 0.005);
    }
}

#[test]
fn bad_fog_is_refused_at_its_line() {
    let cases: [(&str, &[&str]); 8] = [
        ("fog: Fog(density: -1)", &["`density` cannot be -1", "0 or more"]),
        ("fog: Fog(density: 1, anisotropy: 1)", &["`anisotropy` cannot be 1", "0.99"]),
        ("fog: Fog(density: 1, color: (1, 2, 1))", &["`color`", "from 0 to 1"]),
        ("fog: Fog()", &["density"]),
        (
            r#"objects: [Mesh(file: "open.obj", material: Fog(density: 1))]"#,
            &["is open", "cannot hold fog", "make it closed"],
        ),
        ("objects: [Disk(material: Fog(density: 1))]", &["is open", "cannot hold fog"]),
        ("objects: [Union(objects: [Sphere(material: Fog(density: 1)), Box()])]", &["other materials"]),
        ("objects: [Sphere(material: Fog(density: 1, opacity: 0.5))]", &["no surface", "`opacity`"]),
    ];
    let folder = Folder::new();
    folder.write("open.obj", CUBE.trim_end().rsplit_once('\n').unwrap().0.to_owned() + "\n");
    for (field, words) in cases {
        folder.write("s.ron", format!("Scene(\n\n{field})")).run("s.ron").is(2, words).is(2, &["s.ron:3:"]);
    }
}

#[test]
fn thin_air_adds_no_sunlight_however_often_light_bounces() {
    let fields =
        "fog: Fog(density: 1e-5), lights: [Directional(direction: (0, 0, -1))], objects: [Plane(normal: (0, 0, 1))]";
    assert_near(through("indirect: 8", fields), 0.8, 1e-3);
}

#[test]
fn fog_clouds_glass_of_its_own_size() {
    for shape in ["Plane(normal: (0, 0, 1)", "Box(min: (-9, -9, -9), max: (9, 9, 0)"] {
        let wall = "Plane(point: (0, 0, -2), normal: (0, 0, 1), material: Phong(diffuse: 0, emission: 1))";
        let objects = format!("{wall}, {shape}, material: Glass()), {shape}, material: Fog(density: 0.5, color: 0))");
        assert_near(through("samples: 1", &format!("lights: [], objects: [{objects}]")), 0.96 * libm::expf(-1.0), 1e-4);
    }
}
