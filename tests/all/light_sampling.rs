//! The estimators of a progressive render, against closed forms and against sampling every light.

use std::f32::consts::PI;

use raytrace::{Loader, Pass, RenderOptions};

use crate::support::{assert_near, mean, project, reds, render, rms_levels};

/// Every sample is taken, and none is filtered.
const UNFILTERED: &str = "quality: 0.001, denoise: false";

/// The mean red of a white floor's middle, or of one with this `material`.
fn floor_below(samples: u32, material: &str, fields: &str, objects: &str) -> f32 {
    let camera = "camera: Orthographic(position: (0, 0.01, 0), look_at: (0, 0, 0), height: 0.0001)";
    let image = format!("image: (size: (32, 32), samples: {samples}, {UNFILTERED})");
    mean(&reds(&render(&format!("{image}, {camera}, {fields}, objects: [Plane(material: {material}), {objects}]"))))
}

const WHITE: &str = "Phong(diffuse: 1)";

#[test]
fn a_thousand_points_add_up_by_the_inverse_square_law() {
    let mut random = fastrand::Rng::with_seed(3);
    let points: Vec<[f32; 4]> = (0..1000).map(|_| [(); 4].map(|()| 8.0 * random.f32() - 4.0)).collect();
    let light = |[x, y, z, power]: &[f32; 4]| {
        format!("Point(position: ({x}, {y}, {z}), intensity: {}, attenuation: (quadratic: 1))", power.abs() / 100.0)
    };
    let irradiance =
        |[x, y, z, power]: &[f32; 4]| power.abs() / 100.0 * y.max(0.0) / libm::powf(x * x + y * y + z * z, 1.5);
    let expected: f32 = points.iter().map(irradiance).sum();
    let lights: Vec<String> = points.iter().map(light).collect();
    assert_near(floor_below(8, WHITE, &format!("lights: [{}]", lights.join(",")), ""), expected, 0.01 * expected);
}

/// The form factor to a parallel square that is centred overhead.
fn square_form_factor(half_side: f32, height: f32) -> f32 {
    let ratio = half_side / libm::hypotf(half_side, height);
    4.0 / PI * ratio * libm::atanf(ratio)
}

#[test]
fn a_panel_gives_its_form_factor_however_near_and_whatever_it_is_made_of() {
    for height in [0.02, 0.3, 2.0] {
        let expected = square_form_factor(1.0, height);
        let square = format!("center: (0, {height}, 0), u: (2, 0, 0), v: (0, 0, 2)");
        let strip =
            |at: i32| format!("Rect(center: ({}, {height}, 0), u: (0.2, 0, 0), v: (0, 0, 2))", 0.2 * at as f32 - 0.9);
        let strips: Vec<String> = (0..10).map(strip).collect();
        let glowing = format!("Quad({square}, material: Phong(diffuse: 0, emission: 1))");
        for (lights, objects) in
            [(format!("Rect({square})"), ""), (strips.join(","), ""), ("Emissive()".to_owned(), &*glowing)]
        {
            assert_near(floor_below(64, WHITE, &format!("lights: [{lights}]"), objects), expected, 0.015 * expected);
        }
    }
}

#[test]
fn the_sky_through_a_skylight_is_its_form_factor_with_little_noise() {
    let slab = |min: &str, max: &str| format!("Box(min: {min}, max: {max})");
    let roof = [
        slab("(-1e4, 4, -1e4)", "(-0.5, 4.001, 1e4)"),
        slab("(0.5, 4, -1e4)", "(1e4, 4.001, 1e4)"),
        slab("(-1, 4, 0.5)", "(1, 4.001, 1e4)"),
        slab("(-1, 4, -1e4)", "(1, 4.001, -0.5)"),
    ];
    let camera = "camera: Orthographic(position: (0, 0.01, 0), look_at: (0, 0, 0), height: 0.0001)";
    let values = reds(&render(&format!(
        "image: (size: (32, 32), samples: 16, {UNFILTERED}), {camera}, environment: Color(1), lights: [Environment()], \
         objects: [Plane(material: {WHITE}), {}]",
        roof.join(",")
    )));
    let expected = square_form_factor(0.5, 4.0);
    assert_near(mean(&values), expected, 0.03 * expected);
    // Of 32 cosine-weighted rays, 0.6 would get out, for a relative deviation of 1.2.
    let squares: Vec<f32> = values.iter().map(|value| (value / expected - 1.0) * (value / expected - 1.0)).collect();
    assert!(mean(&squares).sqrt() < 0.5, "{}", mean(&squares).sqrt());
}

/// A rough metal under a glowing ceiling reflects what it does under the same sky, where no light is sampled.
#[test]
fn the_two_ways_to_an_emitter_add_up_to_one() {
    for roughness in [0.05, 0.4] {
        let metal = format!("CookTorrance(metallic: 1, color: 1, roughness: {roughness})");
        let expected = floor_below(64, &metal, "environment: Color(1), lights: []", "");
        let room = "Box(min: (-1, -1, -1), max: (1, 1, 1), material: Phong(diffuse: 0, emission: 1))";
        let veil = "Quad(center: (0, 0.5, 0), u: (9, 0, 0), v: (0, 0, 9), material: Phong(diffuse: 0, opacity: 0))";
        for objects in [room.to_owned(), format!("{room}, {veil}")] {
            assert_near(floor_below(64, &metal, "lights: [Emissive(intensity: 3)]", &objects), expected, 0.01);
        }
    }
}

#[test]
fn a_tree_of_every_kind_of_light_converges_to_sampling_them_all() {
    let mut random = fastrand::Rng::with_seed(11);
    let mut lights = String::new();
    for index in 0..45 {
        let [x, y, z] = [8.0 * random.f32() - 4.0, 2.2 + random.f32(), 8.0 * random.f32() - 4.0];
        let at = format!("({x}, {y}, {z})");
        let shared = format!("color: ({}, 0.5, {}), shadow: {}", random.f32(), random.f32(), index % 7 != 0);
        lights += &match index % 5 {
            0 => format!(
                "Point(position: {at}, intensity: 0.5, attenuation: (linear: 1, quadratic: {}), {shared}),",
                index % 2
            ),
            1 => format!(
                "Spot(position: {at}, look_at: (0, 0, 0), cone: 20, soft: 5, intensity: 0.05, specular: 1, {shared}),"
            ),
            2 => format!("Directional(direction: ({x}, -{y}, {z}), intensity: 0.03, {shared}),"),
            3 => format!("Disk(center: {at}, radius: 0.3, normal: ({z}, -6, {x}), intensity: 4, {shared}),"),
            _ => format!("Sphere(center: {at}, radius: 0.3, intensity: 4, {shared}),"),
        };
    }
    let scene = format!(
        r#"Scene(camera: Perspective(position: (0, 2, 6), look_at: (0, 0.6, 0), fov: 30), lights: [{lights}], objects: [
            Plane(material: CookTorrance(roughness: 0.2)),
            Sphere(center: (-1.3, 0.6, 0), radius: 0.6, material: CookTorrance(fresnel: Gold, roughness: 0.15)),
            Sphere(center: (0, 0.6, 0), radius: 0.6, material: Phong(specular: 1)),
            Mesh(file: "ball.obj", fit: 1.2, shading: Gouraud, transform: (translate: (1.3, 0, 0))),
        ])"#
    );
    let loader = Loader::new().size(48, 27).set("image.max_depth=1");
    let every_light = loader.clone().samples(256).parse_in(project("scenes/assets"), &scene).unwrap().render();
    let tree = loader.set("image.quality=0.6").parse_in(project("scenes/assets"), &scene).unwrap().render();
    assert!(rms_levels(&tree, &every_light) < 1.2, "{}", rms_levels(&tree, &every_light));
    assert_near(mean(&reds(&tree)), mean(&reds(&every_light)), 0.005 * mean(&reds(&every_light)));
}

#[test]
fn the_rays_do_not_grow_with_the_lights() {
    let rays = |count: u32| {
        let mut random = fastrand::Rng::with_seed(5);
        let light = |_| {
            let [x, z] = [(); 2].map(|()| 8.0 * random.f32() - 4.0);
            format!("Rect(center: ({x}, 3, {z}), u: (0.2, 0, 0), v: (0, 0, 0.2), intensity: {})", 1500.0 / count as f32)
        };
        let lights: Vec<String> = (0..count).map(light).collect();
        let fields = format!(
            "image: (size: (96, 54), quality: Good), lights: [{}], objects: [Plane(), Sphere(center: (0, 1, 0))]",
            lights.join(",")
        );
        let rays = std::sync::atomic::AtomicU64::new(0);
        let options = RenderOptions::new()
            .on_progress(|progress| _ = rays.fetch_max(progress.rays, std::sync::atomic::Ordering::Relaxed));
        crate::support::scene(&fields).render_with(Pass::Color, &options).unwrap();
        drop(options);
        rays.into_inner()
    };
    assert!(rays(1000) < 2 * rays(10), "{} and {}", rays(1000), rays(10));
}
