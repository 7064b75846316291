//! `quality`: its settings, its honesty, and the same bits however the work is split.

use raytrace::{Loader, Pass, Picture, Region, RenderOptions, Scene};

use crate::support::{CUBE, Folder, STILL_LIFE, assert_same_image, finish, pixels, project, rms_levels};

/// The still life with no ceiling, and with the sky as a light too.
fn still_life(assignments: &[&str]) -> Scene {
    let lights = "lights=[Point(position: (3, 5, 4), intensity: 0.4), Sphere(center: (-3, 4, 2), intensity: 8), Environment(intensity: 0.5)]";
    let loader = Loader::new().set("image.samples=None").set("image.max_depth=6").set(lights);
    assignments.iter().copied().fold(loader, Loader::set).parse(STILL_LIFE).unwrap()
}

#[test]
fn the_error_is_what_was_asked_for_and_what_is_reported() {
    let converged = still_life(&["image.samples=2048"]).render();
    for (quality, target) in [("Draft", 5.0), ("Good", 2.0), ("1.2", 1.2)] {
        for denoise in [true, false] {
            let picture =
                still_life(&[&format!("image.quality={quality}"), &format!("image.denoise={denoise}")]).render();
            let error = rms_levels(&picture, &converged);
            let estimate = picture.estimated_error().unwrap();
            let case = format!("{quality}, denoise {denoise}: the error is {error}, estimated as {estimate}");
            assert!(error <= 1.3 * target && error >= 0.4 * target, "{case}");
            assert!(error <= 1.5 * estimate && estimate <= 1.5 * error, "{case}");
        }
    }
    assert_eq!(converged.estimated_error(), None);
}

#[test]
fn presets_are_their_numbers_and_raise_the_defaults() {
    let folder = Folder::new();
    // A ray between two mirrors sees the glow once for each bounce.
    let mirror = "material: Phong(diffuse: 0, emission: 0.01, reflectivity: 1)";
    folder.write("s.ron", STILL_LIFE.replace(", samples: 4", ""));
    for (word, number) in [("draft", "5"), ("Good", "2"), ("BEST", "1")] {
        let stats = folder.ok(&format!("s.ron --quality {word} --stats json -o word.pfm")).json();
        folder.ok(&format!("s.ron --set image.quality={number} -o number.pfm"));
        assert_same_image(&folder.path("word.pfm"), &folder.path("number.pfm"));
        assert_eq!(stats["samples"], 4096);
        assert!(stats["mean_samples"].as_f64().unwrap() < 500.0);
        assert!(
            stats["estimated_error"].as_f64().unwrap() > 0.0 && stats["seconds"]["denoise"].as_f64().unwrap() > 0.0
        );
    }
    let fixed = folder.ok("s.ron --stats json").json();
    assert!(fixed["estimated_error"].is_null() && fixed["seconds"]["denoise"] == 0.0 && fixed["samples"] == 16);

    let corridor = folder.load(&format!(
        "image: (size: (1, 1), quality: Good), camera: Orthographic(position: (0, 0.5, 0), look_at: (0, 0, 0)), lights: [], \
         objects: [Plane({mirror}), Plane(transform: (translate: (0, 1, 0)), {mirror})]"
    ));
    assert!((corridor.render().pixel(0, 0)[0] - 0.33).abs() < 1e-5);
}

#[test]
fn a_bad_quality_is_refused_with_its_fix() {
    let folder = Folder::new();
    for (value, words) in
        [("Goood", "`Good`"), ("0", "above 0"), ("-1", "above 0"), ("\"Best\"", "quotes"), ("true", "`Draft`")]
    {
        folder.write("s.ron", format!("Scene(\n    image: (quality: {value}),\n)"));
        folder.run("s.ron").is(2, &["s.ron:2", words]);
    }
    folder.write("s.ron", STILL_LIFE);
    for value in ["fine", "0", "NaN", "inf"] {
        folder.run(&format!("s.ron --quality {value}")).is(2, &["draft, good, best or a number"]);
    }
}

#[test]
fn a_ceiling_that_stops_it_early_is_reported() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    folder
        .run("s.ron --quality 0.5 --samples 12")
        .is(0, &["warning: the ceiling of 12 samples", "short of `quality` 0.5"]);
    folder.run("s.ron --quality 0.5 --samples 1").is(0, &["warning: the ceiling of 1 sample", "unknown error"]);
    assert!(!folder.ok("s.ron --quality 20 --samples 12").err.contains("warning"));
}

#[test]
fn a_region_has_the_floats_of_the_whole_image() {
    // Wide and tall enough for several of the denoiser's blocks.
    let scene = still_life(&["image.size=(300, 150)", "image.quality=3", "image.transparent=true"]);
    let whole = scene.render();
    let floats = |picture: &Picture, Region { x, y, width, height }: Region| -> Vec<u32> {
        let row = |y: u32| &picture.as_slice()[4 * (y * picture.width() + x) as usize..][..4 * width as usize];
        (y..y + height).flat_map(row).map(|value| value.to_bits()).collect()
    };
    for region in [Region::new(230, 100, 70, 50), Region::new(95, 63, 2, 2), Region::new(0, 127, 300, 2)] {
        let crop = scene.render_with(Pass::Color, &RenderOptions::new().region(region)).unwrap();
        assert!(floats(&crop, Region { x: 0, y: 0, ..region }) == floats(&whole, region), "{region:?}");
    }
}

#[test]
fn shards_threads_and_instruction_sets_change_no_bit() {
    let folder = Folder::new();
    let render = |flags: &str, simd: &str| {
        let line = format!("--size 130x70 --quality 9 --samples 32 --set lights=[Environment()] {flags}");
        finish(folder.command(&line).arg(project("scenes/lanterns.ron")).env("RAYTRACE_SIMD", simd)).is(0, &[]);
    };
    render("--threads 1 -o whole.pfm", "avx512");
    for (number, simd) in [(1, "baseline"), (2, "avx2"), (3, "avx512")] {
        render(&format!("--threads {} --shard {number}/3 -o {number}.part", number + 1), simd);
    }
    folder.ok("merge 1.part 2.part 3.part -o merged.pfm");
    assert_same_image(&folder.path("whole.pfm"), &folder.path("merged.pfm"));
}

#[test]
fn passes_of_data_are_not_denoised_and_ignore_the_ceiling() {
    let passes = [Pass::Normal, Pass::Color, Pass::Albedo, Pass::Depth];
    let with_quality = still_life(&["image.quality=Draft"]);
    let pictures = with_quality.render_passes(&passes, &RenderOptions::new()).unwrap();
    let fixed = still_life(&["image.samples=64"]);
    for (pass, picture) in passes.into_iter().zip(&pictures) {
        let alone = if pass == Pass::Color { &with_quality } else { &fixed }.render_pass(pass);
        assert!(pixels(picture) == pixels(&alone), "{pass:?}");
    }
}

#[test]
fn a_bare_model_has_a_quality_unless_it_is_given_a_count() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    let has_estimate = |flags: &str| {
        !folder.ok(&format!("cube.obj --size 32x18 --stats json {flags}")).json()["estimated_error"].is_null()
    };
    assert!(has_estimate("") && has_estimate("--samples 8 --quality good"));
    assert!(!has_estimate("--samples 16") && !has_estimate("--adaptive") && !has_estimate("--set image.quality=None"));
}

#[test]
fn extreme_settings_give_finite_pixels() {
    let cases: [&[&str]; 7] = [
        &["image.size=(1, 1)"],
        &["image.size=(33, 1)", "image.samples=3"],
        &["image.quality=1e-9", "image.samples=37"],
        &["image.quality=1e9", "image.filter=Mitchell"],
        &["image.exposure=64", "lights.1.intensity=1e12"],
        &["image.exposure=-64", "image.tone_map=Normalize"],
        &["image.quality=None", "image.denoise=true", "image.adaptive=true", "image.samples=20"],
    ];
    for case in cases {
        let picture =
            still_life(&[&["image.size=(40, 20)", "image.quality=4", "image.samples=64"], case].concat()).render();
        assert!(picture.as_slice().iter().all(|value| value.is_finite() && *value >= 0.0), "{case:?}");
        assert!(picture.as_slice().iter().any(|value| *value > 0.0), "{case:?}");
        assert!(picture.estimated_error().unwrap().is_finite(), "{case:?}");
    }
}
