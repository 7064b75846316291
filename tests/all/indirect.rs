//! `indirect` and `occlusion`, against closed forms.

use raytrace::{Loader, Ray};

use crate::support::{CUBE, Folder, assert_near, mean, reds, render, scene};

/// Both ways of sampling. `quality` adds the radiance cache and the guide.
const SAMPLINGS: [&str; 2] = ["samples: 64", "quality: 24"];

fn mean_red(image: &str, fields: &str) -> f32 {
    let camera = "camera: Perspective(position: (0.1, 0.2, 0.3), look_at: (0, -1, 0.1), fov: 60)";
    mean(&reds(&render(&format!("image: (size: (24, 24), min_weight: 0, {image}), {camera}, {fields}"))))
}

/// 1 + x + ... + x^last.
fn geometric_series(ratio: f32, last: u32) -> f32 {
    (0..last).fold(1.0, |sum, _| 1.0 + ratio * sum)
}

#[test]
fn a_furnace_gives_the_geometric_series() {
    let lit = "lights: [Point(position: (0, 0, 0), intensity: 0.3)], objects: [Sphere(radius: 2, material: Phong(diffuse: 0.6))]";
    let walls = "objects: [Box(min: (-2, -2, -2), max: (2, 2, 2), material: Phong(diffuse: 0.6, emission: 0.2))]";
    for sampling in SAMPLINGS {
        for bounces in [0, 1, 2, 7] {
            let image = &format!("{sampling}, indirect: {bounces}");
            let series = geometric_series(0.6, bounces);
            assert_near(mean_red(image, lit), 0.3 * 0.6 * series, 0.003);
            // Diffuse rays find walls that no light stands for. A light for them is one bounce more.
            assert_near(mean_red(image, &format!("lights: [], {walls}")), 0.2 * series, 0.003);
            if bounces == 1 {
                assert_near(
                    mean_red(image, &format!("lights: [Emissive()], {walls}")),
                    0.2 * geometric_series(0.6, 2),
                    0.005,
                );
            }
        }
    }
}

#[test]
fn diffuse_bounces_count_toward_the_depth() {
    let furnace = "lights: [Point(position: (0, 0, 0))], objects: [Sphere(radius: 2, material: Phong(diffuse: 0.5))]";
    assert_near(mean_red("indirect: 5, max_depth: 2", furnace), 0.5 * geometric_series(0.5, 2), 1e-3);
    let warned = scene(&format!("image: (indirect: 9), {furnace}"));
    assert!(warned.warnings().iter().any(|warning| warning.to_string().contains("max_depth: 9")));
}

/// White objects vanish under a white sky, if its light is counted exactly once.
#[test]
fn the_sky_is_counted_once() {
    let objects = "objects: [Plane(point: (0, -1, 0), material: Phong(diffuse: 1)), Sphere(center: (0.3, -0.7, 0), radius: 0.3, material: Phong(diffuse: 1)),
        Box(min: (-1, -0.9, -1), max: (-0.4, -0.3, 1), material: Phong(diffuse: 0, reflectivity: 1))]";
    for sampling in SAMPLINGS {
        for lights in ["[]", "[Environment()]"] {
            let image = format!("{sampling}, indirect: 20, max_depth: 40");
            assert_near(mean_red(&image, &format!("environment: Color(0.5), lights: {lights}, {objects}")), 0.5, 0.005);
        }
    }
}

#[test]
fn no_light_leaks_through_a_thin_wall() {
    for turn in [0, 33] {
        let picture = render(&format!(
            "image: (size: (64, 32), quality: 12, denoise: false, indirect: 3, filter: Box),
            camera: Orthographic(position: (0, 0.9, 0), look_at: (0, 0, 0), up: (0, 0, -1), height: 1.8),
            lights: [Point(position: (-1.5, 0.5, 0), intensity: 1000)],
            objects: [Group(transform: (rotate: (y: {turn})), objects: [
                Box(min: (-3, 0, -3), max: (3, 1, 3)), Quad(center: (0.01, 0.5, 0), u: (0, 2, 0), v: (0, 0, 7)),
            ])]"
        ));
        let [lit, dark] = [0..20, 46..64].map(|columns| {
            columns.flat_map(|x| (0..32).map(move |y| (x, y))).map(|(x, y)| picture.pixel(x, y)[0]).collect::<Vec<_>>()
        });
        assert!(mean(&lit) > 300.0, "{}", mean(&lit));
        assert!(mean(&dark) < 1e-4 * mean(&lit), "{} beside {}", mean(&dark), mean(&lit));
    }
}

/// Under a ceiling at height h, the directions that are open for a distance d are those with cos < h / d.
#[test]
fn occlusion_leaves_the_open_share_of_ambient_light() {
    for sampling in SAMPLINGS {
        for (distance, open) in [(1.9, 1.0), (2.5, 0.64), (4.0, 0.25)] {
            let fields = "ambient: 1, lights: [], objects: [Plane(point: (0, -1, 0)), Plane(point: (0, 1, 0))]";
            assert_near(mean_red(&format!("{sampling}, occlusion: {distance}"), fields), 0.8 * open, 0.004);
        }
    }
}

#[test]
fn merged_meshes_give_the_hits_of_separate_ones() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(16);
    let mut number = || 2.0 * random.f32() - 1.0;
    for name in ["a.obj", "b.obj"] {
        let triangle = |_| {
            (0..3).map(|_| format!("v {} {} {}\n", number(), number(), number())).collect::<String>() + "f -3 -2 -1\n"
        };
        folder.write(name, (0..20).map(triangle).collect::<String>());
    }
    let objects = r#"[Mesh(file: "a.obj"), Mesh(file: "b.obj"), Mesh(file: "cube.obj", shadow: false), Mesh(file: "a.obj", transform: (scale: 0.9))]"#;
    folder
        .write("cube.obj", CUBE)
        .write("s.ron", format!("Scene(objects: [Group(transform: (rotate: (10, 20, 30)), objects: {objects})])"));
    let [apart, merged] = [0, 1]
        .map(|bounces| Loader::new().set(format!("image.indirect={bounces}")).load(folder.path("s.ron")).unwrap());
    let mut objects_hit = [0; 4];
    for _ in 0..1000 {
        let ray = Ray::new([number(), number(), number()].map(|x| 0.5 * x), [number(), number(), number()]);
        let [expected, found] = [&apart, &merged].map(|scene| scene.closest_hit(ray).unwrap());
        assert_eq!(
            (found.object, found.point, found.shading_normal),
            (expected.object, expected.point, expected.shading_normal)
        );
        let onward = found.spawn_ray([number(), number(), number()]);
        assert_eq!(merged.is_occluded(onward), apart.is_occluded(onward));
        objects_hit[found.object] += 1;
    }
    assert!(objects_hit.iter().all(|&count| count > 50), "{objects_hit:?}");
}
