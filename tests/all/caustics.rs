//! Caustics, against the power that enters a lens and the images of lights in a mirror.

use raytrace::Picture;

use crate::support::{assert_near, mean, pixels, project, reds, render};

/// The floor from above, `height` across. The other objects must not be `visible`.
fn floor(image: &str, height: f32, fields: &str) -> Picture {
    let camera =
        format!("camera: Orthographic(position: (0, 9, 0), look_at: (0, 0, 0), up: (0, 0, -1), height: {height})");
    render(&format!("image: (size: (48, 48), filter: Box, photons: 100000, {image}), {camera}, {fields}"))
}

#[test]
fn a_lens_conserves_the_power_that_enters_it() {
    let spot = "lights: [Spot(position: (0, 20, 0), look_at: (0, 0, 0), cone: 2, intensity: 400, attenuation: (quadratic: 1))]";
    let lens = "Intersection(visible: false, material: Glass(), objects: [Sphere(center: (0, -1.8, 0), radius: 5), Sphere(center: (0, 7.8, 0), radius: 5)])";
    let bare = reds(&floor("samples: 64", 6.0, &format!("{spot}, objects: [Plane()]")));
    let focused = reds(&floor("samples: 64, caustics: true", 6.0, &format!("{spot}, objects: [Plane(), {lens}]")));
    // Each face reflects 4%, and what is reflected twice goes on too.
    assert_near(mean(&focused) / mean(&bare), 0.96 / 1.04, 0.006);
    let peak = |values: &[f32]| values.iter().copied().fold(0.0, f32::max);
    // The focal length is 5, so the beam narrows to 0.49 of its width.
    assert_near(peak(&focused) / peak(&bare), 0.92 / (0.49 * 0.49), 0.2);
}

#[test]
fn a_mirror_adds_the_image_of_every_kind_of_light() {
    // Each is written for a side: the mirror is the plane x = 2.
    let kinds: [fn(f32, f32) -> String; 7] = [
        |x, _| format!("lights: [Point(position: ({x}, 2, 0))], objects: ["),
        |x, _| format!("lights: [Point(position: ({x}, 2, 0), attenuation: (constant: 1, linear: 0.5))], objects: ["),
        |x, side| {
            format!(
                "lights: [Spot(position: ({x}, 2, 0), look_at: ({}, 0, 0), cone: 80, exponent: 2)], objects: [",
                x + 3.0 * side
            )
        },
        |x, _| format!("lights: [Rect(center: ({x}, 2, 0), u: (1, 0, 0), v: (0, 0, 1), intensity: 9)], objects: ["),
        |x, _| format!("lights: [Disk(center: ({x}, 2, 0), radius: 0.5, intensity: 9)], objects: ["),
        |x, _| format!("lights: [Sphere(center: ({x}, 2, 0), radius: 0.3, intensity: 30)], objects: ["),
        |x, _| {
            format!(
                "lights: [Emissive()], objects: [Sphere(center: ({x}, 2, 0), radius: 0.3, visible: false, material: (diffuse: 0, emission: 30)), "
            )
        },
    ];
    let mirrors = ["Quad(center: (2, 1, 0), u: (0, 2, 0), v: (0, 0, 3)", "Plane(point: (2, 0, 0), normal: (1, 0, 0)"];
    for (kind, mirror) in kinds.into_iter().zip(mirrors.into_iter().cycle()) {
        let red = |image: &str, fields: String| mean(&reds(&floor(image, 2.0, &format!("{fields} Plane()]"))));
        let [direct, image] = [kind(0.0, 1.0), kind(4.0, -1.0)].map(|fields| red("samples: 16", fields));
        let both = red(
            "samples: 16, caustics: true",
            format!("{} {mirror}, material: (diffuse: 0, reflectivity: 0.9)),", kind(0.0, 1.0)),
        );
        assert!(
            ((both - direct) / (0.9 * image) - 1.0).abs() < 0.03,
            "{}: {both} is not {direct} + 0.9 {image}",
            kind(0.0, 1.0)
        );
    }
}

/// Glass that hardly bends light stops the shadow rays, and must give all the light back.
#[test]
fn the_sun_and_the_sky_come_through_glass() {
    let panorama =
        format!("environment: Panorama(file: {:?}), lights: [Environment()]", project("scenes/assets/noon.hdr"));
    let lights = [
        "lights: [Directional(direction: (0.3, -1, 0.2))]",
        "environment: Color(1), lights: [Environment(intensity: 0.5)]",
        &panorama,
    ];
    let shapes = [
        "Box(min: (-4, 0.5, -4), max: (4, 0.6, 4)",
        "Box(min: (-500, 0.5, -500), max: (500, 0.6, 500)",
        "Plane(point: (0, 0.5, 0)",
    ];
    for (lights, shape) in lights.into_iter().zip(shapes).chain([(lights[0], shapes[1]), (lights[0], shapes[2])]) {
        let red = |image: &str, glass: &str| {
            mean(&reds(&floor(image, 2.0, &format!("{lights}, objects: [Plane(), {glass}]"))))
        };
        let glass = format!("{shape}, visible: false, material: Glass(ior: 1.0001))");
        let ratio = red("samples: 32, caustics: true", &glass) / red("samples: 32", "");
        assert!((ratio - 1.0).abs() < 0.02, "{lights} {shape}: {ratio}");
    }
}

/// Radiance falls by the square of the index on its way out.
#[test]
fn a_floor_under_water_has_the_radiance_of_the_closed_form() {
    let fields = "lights: [Directional(direction: (0, -1, 0))], objects: [Plane(), Plane(point: (0, 1, 0), material: Glass(ior: 1.5))]";
    assert_near(mean(&reds(&floor("samples: 16, caustics: true", 2.0, fields))), 0.8 * 0.96 * 0.96 / 2.25, 0.003);
}

#[test]
fn a_prism_bends_blue_more_than_red_and_leaves_no_gaps() {
    let fields = "lights: [Spot(position: (0, 100, 0), look_at: (0, 0, 0), cone: 1, flaps: (left: 0.01, right: 0.01, top: 0.01, bottom: 0.01))],
        objects: [Plane(), Extrude(visible: false, outline: [(-0.3, 0), (0.3, 0), (0.3, 0.2)], material: Glass(abbe: 4),
            transform: (rotate: (x: -90), translate: (0, 5, 0.5)))]";
    let mut columns = [[0.0; 3]; 48];
    for (index, pixel) in pixels(&floor("samples: 16, caustics: true", 4.0, fields)).into_iter().enumerate() {
        columns[index % 48] = [0, 1, 2].map(|channel| columns[index % 48][channel] + pixel[channel]);
    }
    let [red, green, blue] =
        [0, 1, 2].map(|channel| (0..48).max_by(|&a, &b| columns[a][channel].total_cmp(&columns[b][channel])).unwrap());
    // A thin prism turns light by (n - 1) times its angle, which is 18 degrees.
    assert_near((red as f32 + 0.5) / 12.0 - 2.0, 5.0 * libm::tanf(0.49 * 0.322), 0.1);
    assert!(red < green && green + 1 < blue, "{red} {green} {blue}");
    let brightest = |column: &[f32; 3]| column.iter().copied().fold(0.0, f32::max);
    assert!(columns[red..=blue].iter().all(|column| brightest(column) > 0.3 * columns[blue][2]), "{columns:?}");
}

#[test]
fn photons_do_not_leak_through_a_wall() {
    let fields = "lights: [Point(position: (-3, 2, 0))], objects: [Plane(), Quad(u: (0, 99, 0), v: (0, 0, 99)),
        Sphere(center: (-1, 0.7, 0), radius: 0.5, visible: false, material: Glass(ior: 1.05))]";
    let picture = floor("samples: 4, caustics: true", 2.0, fields);
    let column = |x: u32| (0..48).map(|y| picture.pixel(x, y)[0]).fold(0.0, f32::max);
    assert!(column(22) > 0.3, "{}", column(22));
    assert_eq!((24..48).map(column).fold(0.0, f32::max), 0.0);
}

#[test]
fn how_far_the_camera_looks_does_not_move_the_photons() {
    let [near, far] = ["(0, 2.99, 5.98)", "(0, -997, -1994)"].map(|target| {
        let sea = "lights: [Directional(direction: (0, -1, 0))], objects: [Plane(), Plane(point: (0, 1, 0), material: Glass(ior: 1.0001))]";
        reds(&render(&format!("image: (size: (24, 16), caustics: true), camera: Perspective(position: (0, 3, 6), look_at: {target}), {sea}")))
    });
    // One pixel has the noise of few photons. Each row is one distance, out to near the horizon.
    for row in near.chunks(24).chain(far.chunks(24)) {
        assert_near(mean(row), 0.8, 0.03);
    }
}
