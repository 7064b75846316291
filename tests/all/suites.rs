//! Which scenes and frames `raytrace test` takes, and what it says about them.

use crate::support::{Folder, assert_same_image};

fn ball(radius: f32) -> String {
    let stage = "image: (size: (32, 24), samples: 1), camera: Perspective(position: (0, 0, 6), look_at: (0, 0, 0))";
    format!("Scene({stage}, objects: [Sphere(radius: {radius})])")
}

#[test]
fn an_extension_in_capitals_is_tested() {
    let folder = Folder::new();
    folder
        .write("t/UPPER.RON", ball(1.0))
        .write("t/raytrace-test.ron", r#"Tests(scenes: {"UPPER.RON": (size: (9, 7))})"#);
    folder.ok("test t --update").is(0, &["test UPPER ... updated"]);
    assert_eq!(image::image_dimensions(folder.path("t/references/UPPER.png")).unwrap(), (9, 7));
    folder.write("t/UPPER.RON", ball(2.0)).run("test t").is(1, &["test UPPER ... FAILED"]);
}

/// Other systems' file names ignore letter case, or must be Unicode.
#[cfg(target_os = "linux")]
#[test]
fn names_that_look_alike_have_a_reference_each() {
    use std::os::unix::ffi::OsStrExt;

    let folder = Folder::new();
    let path = |name: &[u8]| folder.path("t").join(std::ffi::OsStr::from_bytes(name));
    folder.write("t/a.ron", ball(1.0)).ok("test t --update");
    folder.write("t/a.RON", ball(1.2)).write("t/a.Ron", ball(1.4));
    std::fs::create_dir(path(b"\xff")).unwrap();
    std::fs::write(path(b"\xff/caf\xe9.ron"), ball(1.6)).unwrap();
    std::fs::write(path(b"\xff/caf\xe8.ron"), ball(1.8)).unwrap();
    folder.ok("test t --update").is(0, &["test a ... ok", "test a.RON ... updated", "4 updated"]);
    assert!(path(b"references/a.RON.png").exists() && path(b"references/\xff/caf\xe9.png").exists());
    let passed = folder.ok("test t --junit j.xml --report r.html").is(0, &["5 passed", r"test \xff/caf\xe9 ... ok"]);
    assert!(!passed.out.contains("stale"));

    std::fs::remove_file(path(b"\xff/caf\xe8.ron")).unwrap();
    folder.ok("test t").is(0, &[r"references/\xff/caf\xe8.png"]);
    folder.write("t/a.RON.ron", ball(2.0)).run("test t --update").is(2, &["would share", "rename"]);
}

/// A ball that grows to `radius` at frame 8.
fn growing_ball(radius: f32) -> String {
    let keys = format!(r#"{{"objects.0.radius": [(frame: 1, value: 0.5), (frame: 8, value: {radius})]}}"#);
    ball(1.0).replace("objects:", &format!("animation: (keys: {keys}), objects:"))
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn each_listed_frame_is_a_test() {
    let folder = Folder::new();
    folder.write("t/anim.ron", growing_ball(2.0)).write("t/still.ron", ball(1.0)).ok("test t --update");
    folder.write("t/raytrace-test.ron", r#"Tests(frames: [8, 1], scenes: {"still": (frames: [1])})"#);
    folder.run("test t").is(1, &["running 3 tests", "anim (frame 1) ... ok", "anim (frame 8) ... FAILED"]);
    folder.ok("test t --update").is(0, &["1 updated"]);
    folder.ok("t/anim.ron --frame 8");
    assert_same_image(&folder.path("t/references/anim.frame-8.png"), &folder.path("out.png"));

    folder.write("t/anim.ron", growing_ball(1.5));
    let failed = folder.run("test t --junit j.xml --report r.html").is(1, &["anim (frame 8) ... FAILED", "2 passed"]);
    assert!(!failed.out.contains("note:") && !failed.out.contains("stale"), "{}", failed.out);
    for report in ["j.xml", "r.html"].map(|name| text(&folder, name)) {
        assert!(report.contains("anim (frame 1)") && report.contains("anim (frame 8)"));
    }
    folder.write("t/raytrace-test.ron", r#"Tests(scenes: {"anim": (frames: [1, 8])})"#);
    folder.run("test t").is(1, &["test still ... ok", "anim (frame 8) ... FAILED"]);
    folder.write("t/anim.frame-8.ron", ball(1.0)).run("test t").is(2, &["would share"]);
}

#[test]
fn an_animation_without_frames_passes_with_a_note() {
    let folder = Folder::new();
    folder.write("t/anim.ron", growing_ball(2.0)).write("t/still.ron", ball(1.0)).ok("test t --update");
    let passed = folder.ok("test t --strict --junit j.xml --report r.html").is(0, &["note: anim:"]);
    for output in [passed.out, text(&folder, "j.xml"), text(&folder, "r.html")] {
        assert_eq!(output.matches("`frames: [1, 8]`").count(), 1, "{output}");
    }
}

#[test]
fn a_bad_list_of_frames_is_refused() {
    let folder = Folder::new();
    folder.write("t/anim.ron", growing_ball(2.0));
    for (frames, words) in [
        ("[]", "no frames"),
        ("8", "a list"),
        ("[1, 1]", "twice"),
        ("[1.5]", "whole number"),
        ("[-1]", "whole number"),
        ("[2000000]", "1000000"),
    ] {
        folder.write("t/raytrace-test.ron", format!("Tests(frames: {frames})"));
        folder.run("test t").is(2, &["raytrace-test.ron:1:", words]);
    }
}

#[test]
fn a_renamed_scene_is_pointed_to_its_old_reference() {
    let folder = Folder::new();
    for (name, radius) in [("a", 0.6), ("b", 0.8), ("c", 1.0), ("d", 1.2), ("old", 1.5)] {
        folder.write(&format!("t/{name}.ron"), ball(radius)).ok("test t --update");
        std::fs::remove_file(folder.path(&format!("t/{name}.ron"))).unwrap();
    }
    folder.write("t/references/damaged.png", "").write("t/new.ron", ball(1.5));
    let advice = ["stale `t/references/old.png`", "rename that to `t/references/new.png`"];
    folder.run("test t").is(1, &advice);

    folder.write("t/new.ron", ball(1.5).replace("samples: 1", "samples: 1, exposure: 0.05"));
    assert!(!folder.run("test t").is(1, &[]).out.contains("rename"));
    folder.write("t/raytrace-test.ron", "Tests(tolerance: (max_rmse: 0.05))").run("test t").is(1, &advice);
    folder.ok("test t --update").is(0, &["old.png`, which you can delete"]);
}
