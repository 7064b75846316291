//! What `quality` and the denoiser cost.

use std::path::Path;

use raytrace::Loader;
use serde_json::Value;

use crate::timing::{RUNS, best_time, print_time};

/// `stats` runs the program on a scene with some flags, and gives its `--stats json`.
pub fn run(stats: impl Fn(&Path, &str) -> Value) {
    for (kind, lamp) in [("point", point as fn(&str, f32) -> String), ("rectangle", rectangle)] {
        let [few, many] = [10, 1000].map(|count| {
            let scene = Loader::new().parse(&under_lamps(count, lamp)).unwrap();
            best_time(|| scene.render())
        });
        println!("1,000 {kind} lights at Good take {:.2} times as long as 10", many / few);
    }
    for name in ["whitted", "spotlights", "shading"] {
        let loaders = [Loader::new().set("image.quality=Good"), Loader::new().set("image.quality=None").samples(16)];
        let [good, fixed] = loaders.map(|loader| {
            let scene = loader.load(format!("scenes/{name}.ron")).unwrap();
            best_time(|| scene.render())
        });
        println!("{name} at Good takes {:.2} times as long as at 16 samples", good / fixed);
    }
    // Every pixel has diffuse light to filter, and many have glossy light too.
    let scene = std::path::absolute("scenes/materials.ron").unwrap();
    let denoise = |_| stats(&scene, "--size 1920x1080 --quality draft")["seconds"]["denoise"].as_f64().unwrap();
    print_time("denoise 1080p", (0..RUNS).map(denoise).fold(f64::MAX, f64::min));
}

fn point(place: &str, share: f32) -> String {
    format!("Point(position: {place}, intensity: {}, attenuation: (quadratic: 1))", 25.0 * share)
}

fn rectangle(place: &str, share: f32) -> String {
    format!("Rect(center: {place}, u: (0.2, 0, 0), v: (0, 0, 0.2), intensity: {})", 2000.0 * share)
}

/// The dragon on a floor, under `count` lamps at random that share one total power.
fn under_lamps(count: u32, lamp: fn(&str, f32) -> String) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut place =
        || format!("({}, {}, {})", 10.0 * random.f32() - 5.0, 2.5 + random.f32(), 10.0 * random.f32() - 5.0);
    let lamps: Vec<String> = (0..count).map(|_| lamp(&place(), 1.0 / count as f32)).collect();
    format!(
        r#"Scene(
            image: (size: (640, 360), quality: Good),
            camera: Perspective(position: (0.6, 1.1, 3), look_at: (0, 0.65, 0), fov: 32),
            lights: [{}],
            objects: [Mesh(file: "scenes/assets/dragon_202k.obj.gz", fit: 2, shading: Smooth), Plane()],
        )"#,
        lamps.join(",")
    )
}
