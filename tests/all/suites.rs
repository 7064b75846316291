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
