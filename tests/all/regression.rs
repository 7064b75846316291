//! The commands for regression testing: `diff` and `test`.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::support::{Folder, assert_near, finish, move_the_light, passing_suite, project};

#[test]
fn one_level_in_one_pixel_fails_unless_tolerated() {
    let folder = Folder::new();
    let mut grey = image::RgbImage::from_pixel(10, 10, [100; 3].into());
    grey.save(folder.path("a.png")).unwrap();
    grey.get_pixel_mut(3, 4).0[1] += 1;
    grey.save(folder.path("b.png")).unwrap();
    let figures = folder.run("diff a.png b.png --json -o heat.png").is(1, &[]).json();
    let one_level = 1.0 / 255.0;
    // One value differs, of 300.
    let rmse = one_level / 300f32.sqrt();
    for (key, expected) in [("differing_pixels", 1.0), ("max_error", one_level), ("rmse", rmse), ("psnr", 72.902)] {
        assert_near(figures[key].as_f64().unwrap() as f32 / expected, 1.0, 1e-4);
    }
    let heat = image::open(folder.path("heat.png")).unwrap().into_rgb8();
    assert!(heat.get_pixel(3, 4).0[2] > 80);
    assert!(heat.get_pixel(9, 9).0[2] < 5);
    for (flags, status) in [
        ("--max-error 0.004", 0),
        ("--max-pixels 1", 0),
        ("--min-psnr 70 --max-flip 0.01", 0),
        ("--max-pixels 1 --min-psnr 80", 1),
        ("--max-rmse 0.0001", 1),
    ] {
        folder.run(&format!("diff a.png b.png {flags}")).is(status, &[]);
    }
}

#[test]
fn a_nan_or_another_size_never_passes() {
    let folder = Folder::new();
    folder
        .write("nan.pfm", [&b"Pf\n1 1\n-1\n"[..], &f32::NAN.to_le_bytes()].concat())
        .write("one.pgm", "P5 1 1 255 a")
        .write("two.pgm", "P5 2 1 255 aa");
    folder.ok("diff one.pgm one.pgm --max-pixels 9");
    for pair in ["nan.pfm nan.pfm", "nan.pfm one.pgm", "one.pgm two.pgm"] {
        folder.run(&format!("diff {pair} --max-pixels 9")).is(1, &["different"]);
    }
    folder.run("diff one.pgm gone.png").is(2, &["gone.png"]);
}

/// FLIP is by Andersson et al. (2020). The figures are from `flip-evaluator` 1.7, in LDR mode.
#[test]
fn flip_agrees_with_its_authors() {
    for (a, b, expected) in [
        ("phong", "mirrors", 0.66783),
        ("glass", "absorption", 0.20991),
        ("metals", "ward", 0.54828),
        ("area_light", "sky_light", 0.67402),
    ] {
        let paths = [a, b].map(|name| project(&format!("tests/data/conformance/{name}.png")));
        let figures = finish(Folder::new().command("diff --json").args(paths)).json();
        assert_near(figures["flip"].as_f64().unwrap() as f32, expected, 1e-3);
    }
}

#[test]
fn test_finds_changes_and_goes_on_past_a_broken_scene() {
    let folder = passing_suite();
    folder.ok("test t").is(0, &["test deep/b ... ok", "test result: ok. 2 passed; 0 failed"]);
    let reference = folder.path("t/references/deep/b.png");
    assert_eq!(image::image_dimensions(&reference).unwrap(), (20, 10));

    move_the_light(&folder);
    folder.write("t/references/old.png", "").run("test t").is(1, &["FAILED", "mean FLIP", "references/old.png"]);
    folder.ok("test t deep").is(0, &["1 passed", "1 filtered out"]);

    folder.write("t/a.ron", "Scene(objects: [Spere()])");
    folder.run("test t --junit out/j.xml").is(2, &["a.ron:1:17", "1 passed; 2 failed"]);
    let xml = String::from_utf8(folder.read("out/j.xml")).unwrap();
    assert!(xml.contains(r#"tests="3" failures="1" errors="1""#), "{xml}");
    assert!(xml.contains("&#60;b&#62;&#38;&#34;it&#39;s&#34;") && !xml.contains("<b>"), "{xml}");

    // A reference that still passes is not written again. It is backdated, since a file's clock can be coarse.
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::options().write(true).open(&reference).unwrap().set_modified(long_ago).unwrap();
    folder.run("test t --update").is(2, &["1 passed; 1 failed; 1 updated"]);
    assert_eq!(reference.metadata().unwrap().modified().unwrap(), long_ago);
}

#[test]
fn test_refuses_an_empty_folder_a_bad_setting_and_a_cycle() {
    let folder = Folder::new();
    folder.run("test .").is(2, &["no scenes"]);
    folder.write("a.ron", r#"Scene(include: ["a.ron"])"#).run("test .").is(2, &["includes itself"]);
    folder.write("raytrace-test.ron", "Tests(tolerance: (max_flp: 1))");
    folder.run("test .").is(2, &["raytrace-test.ron:1:19", "max_flip"]);
}
