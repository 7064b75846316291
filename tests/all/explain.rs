//! `explain`, as JSON and as text.

use raytrace::Loader;
use serde_json::Value;

use crate::support::{Folder, STILL_LIFE, assert_near, finish, project};

/// The sum of the terms that `ray` and its descendants add to one channel. An absent term adds nothing.
fn sum_of_terms(ray: &Value, channel: usize) -> f64 {
    let term = |color: &Value| color[channel].as_f64().unwrap_or(0.0);
    let hit = &ray["hit"];
    let lights = hit["lights"].as_array().into_iter().flatten();
    let from_lights: f64 = lights.map(|light| term(&light["ambient"]) + term(&light["direct"])).sum();
    let from_children: f64 = ray["rays"].as_array().unwrap().iter().map(|child| sum_of_terms(child, channel)).sum();
    let own = [&ray["environment"], &ray["fog"], &hit["emission"], &hit["ambient"], &hit["caustic"]];
    own.into_iter().map(term).sum::<f64>() + from_lights + from_children
}

#[test]
fn the_terms_add_up_to_the_pixel_of_one_sample() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(4);
    let mut pixels_with_bounces = 0;
    for name in ["image", "lights", "materials", "objects", "transport"] {
        let scene = project(&format!("tests/data/version-1/{name}.ron"));
        let picture = Loader::new().size(32, 24).samples(1).load(&scene).unwrap().render();
        let mut lit_hits = 0;
        for _ in 0..25 {
            let x = random.u32(..32);
            let y = random.u32(4..20);
            let mut command = folder.command("explain --size 32x24 --set image.samples=1 --json");
            let explained = finish(command.arg(&scene).arg(format!("{x},{y}"))).is(0, &[]).json();
            let ray = &explained["ray"];
            let gain = explained["gain"].as_f64().unwrap();
            let pixel = picture.pixel(x, y);
            for (channel, rendered) in pixel.into_iter().enumerate() {
                assert_near((sum_of_terms(ray, channel) * gain) as f32, rendered, 1e-4 * (1.0 + rendered));
            }
            lit_hits += usize::from(ray["hit"].is_object() && pixel != [0.0; 3]);
            pixels_with_bounces += usize::from(ray["rays"][0].is_object());
        }
        assert!(lit_hits >= 5, "{name} has {lit_hits} lit hits");
    }
    assert!(pixels_with_bounces >= 5, "{pixels_with_bounces}");
}

#[test]
fn the_text_names_objects_blockers_factors_and_reasons() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    let on_gold = ["Sphere (s.ron:9)", "gold (s.ron:7)", "uv (", ", D ", ", F ", ", G ", "glossy reflection"];
    folder.ok("explain s.ron 23,22").is(0, &on_gold);
    let on_glass = ["index 1 to 1.5", "% reflected", "not traced: min_weight", "the medium lets"];
    folder.ok("explain s.ron 47,22").is(0, &on_glass);
    folder.ok("explain s.ron 47,22 --set image.max_depth=0").is(0, &["not traced: max_depth"]);
    folder.ok("explain s.ron 12,28").is(0, &["Point (s.ron:6): blocked by Sphere (s.ron:9)"]);
    folder.run("explain s.ron 70,0").is(2, &["69,49"]);
}
