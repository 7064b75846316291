use raytrace::Loader;
use serde_json::Value;

use crate::support::{Folder, STILL_LIFE, assert_near, finish, project};

fn sum(ray: &Value, channel: usize) -> f64 {
    let term = |value: &Value| value[channel].as_f64().unwrap_or(0.0);
    let lights = ray["hit"]["lights"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|light| term(&light["ambient"]) + term(&light["direct"]));
    let children = ray["rays"].as_array().unwrap().iter().map(|child| sum(child, channel));
    term(&ray["environment"])
        + term(&ray["hit"]["emission"])
        + term(&ray["hit"]["ambient"])
        + lights.chain(children).sum::<f64>()
}

#[test]
fn the_terms_add_up_to_the_pixel_of_one_sample() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(4));
    for scene in
        ["image", "lights", "materials", "objects"].map(|name| project(&format!("tests/data/version-1/{name}.ron")))
    {
        let picture = Loader::new().size(32, 24).samples(1).load(&scene).unwrap().render();
        for (x, y) in (0..25).map(|_| (random.u32(..32), random.u32(4..20))) {
            let explained = finish(folder.command("explain --size 32x24 --json").arg(&scene).arg(format!("{x},{y}")))
                .is(0, &[])
                .json();
            for (channel, rendered) in picture.pixel(x, y).into_iter().enumerate() {
                assert_near(
                    (sum(&explained["ray"], channel) * explained["gain"].as_f64().unwrap()) as f32,
                    rendered,
                    1e-4 * (1.0 + rendered),
                );
            }
        }
    }
}

#[test]
fn the_text_names_objects_blockers_factors_and_reasons() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    folder
        .ok("explain s.ron 23,22")
        .is(0, &["Sphere (s.ron:9)", "gold (s.ron:7)", "uv (", ", D ", ", F ", ", G ", "glossy reflection"]);
    folder
        .ok("explain s.ron 47,22")
        .is(0, &["index 1 to 1.5", "% reflected", "not traced: min_weight", "the medium lets"]);
    folder.ok("explain s.ron 47,22 --set image.max_depth=0").is(0, &["not traced: max_depth"]);
    folder.ok("explain s.ron 12,28").is(0, &["Point (s.ron:6): blocked by Sphere (s.ron:9)"]);
    folder.run("explain s.ron 70,0").is(2, &["69,49"]);
}
