//! Files in and out, and the small commands.

use serde_json::json;

use crate::support::{Folder, STILL_LIFE, assert_not_blank, finish};

#[test]
fn every_format_holds_the_image() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron -o exact.exr");
    assert_not_blank(&folder.path("exact.exr"));
    for (output, flags, signature, tolerance) in [
        ("a.pfm", "", &b"PF\n"[..], ""),
        ("a.png", "", b"\x89PNG", "--max-pixels 2"),
        ("deep.png", "--bits 16", b"\x89PNG", "--max-error 0.00002"),
        ("a.hdr", "", b"#?RADIANCE", "--max-rmse 0.005"),
        ("a.JPG", "", b"\xff\xd8\xff", "--max-rmse 0.03"),
    ] {
        folder.ok(&format!("s.ron -o {output} {flags}"));
        assert!(folder.read(output).starts_with(signature), "{output}");
        folder.ok(&format!("diff exact.exr {output} {tolerance}"));
    }
    assert_eq!(image::open(folder.path("deep.png")).unwrap().color(), image::ColorType::Rgb16);
}

#[test]
fn stats_are_one_json_object_and_quiet_is_silent() {
    let folder = Folder::new();
    folder.write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
    let line = "m.obj --size 20x10 --samples 2 --threads 3 --stats json";
    assert!(folder.ok(line).err.contains("wrote out.png"));
    let quiet = folder.ok(&format!("{line} --quiet"));
    assert_eq!(quiet.err, "");
    let stats = quiet.json();
    for (key, expected) in [("triangles", 1), ("width", 20), ("samples", 2), ("threads", 3)] {
        assert_eq!(stats[key], expected, "{key}");
    }
    for step in ["load", "build", "render", "write"] {
        assert!(stats["seconds"][step].is_f64(), "{step}");
    }
}

#[test]
fn bad_usage_and_unwritable_paths_exit_with_2() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron");
    folder.write("sky.ron", r#"Scene(environment: Panorama(file: "out.png"))"#).write("dir.png/keep", "");
    // This would take hours, so the path must be checked before the render.
    let slow = "s.ron --size 8000x8000 --samples 65536";
    for (line, words) in [
        (&*format!("{slow} -o nowhere/x.png"), "folder does not exist"),
        (&format!("{slow} -o x.gif"), ".png"),
        (&format!("{slow} -o dir.png"), "is a folder"),
        ("sky.ron", "one of the inputs"),
        ("s.ron --size 0x4", "65535"),
        ("s.ron --region 60,0,20,5", "outside"),
        ("s.ron --shard 3/2", "1 to N"),
        ("s.ron --shard 1/2 --bits 16", "raytrace merge"),
        ("s.ron --frames 1-2 -o out.jpg", "####"),
        ("s.rn", "did you mean `s.ron`"),
    ] {
        folder.run(line).is(2, &[words]);
    }
    finish(folder.command("s.ron").env("RAYTRACE_SIMD", "mmx")).is(2, &["baseline"]);
}

#[test]
fn a_new_scene_renders_and_is_never_overwritten() {
    let folder = Folder::new();
    folder.ok("new studio");
    folder.ok("studio/scene.ron --size 32x18 --strict");
    assert_not_blank(&folder.path("out.png"));
    let info = folder.ok("info studio/scene.ron --json").json();
    assert_eq!(info["triangles"], 3072);
    assert_eq!(info["materials"], json!(["china", "gold"]));
    folder.ok("info studio/vase.obj").is(0, &["triangles  3072", "with UVs", "size (0.6542, 1, 0.6542)"]);
    folder.write("studio/scene.ron", "edited").run("new studio").is(2, &["exists already"]);
    assert_eq!(folder.read("studio/scene.ron"), b"edited");
}

#[test]
fn help_completions_and_the_manual_name_the_flags() {
    let folder = Folder::new();
    for line in ["--help", "completions bash", "completions zsh", "completions fish", "man"] {
        folder.ok(line).is(0, &["shard", "explain"]);
    }
    folder.ok("--help").is(0, &["Examples:"]);
    folder.ok("man").is(0, &[".TH", "junit"]);
}

#[test]
fn brdf_plots_and_judges_a_material() {
    const CURVE_COLOR: [u8; 3] = [213, 94, 0];
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    let findings = folder.ok("brdf s.ron gold -o plot.png --json").json();
    for law in ["non_negative", "reciprocal", "energy_conserving"] {
        assert_eq!(findings[law], true, "{law}");
    }
    let plot = image::open(folder.path("plot.png")).unwrap().into_rgb8();
    assert!(plot.pixels().filter(|pixel| pixel.0 == CURVE_COLOR).count() > 300);
    folder.ok("brdf s.ron gold --set materials.gold=Phong(specular:5)").is(0, &["energy-conserving  no"]);
    folder.run("brdf s.ron glod").is(2, &["did you mean `gold`"]);
}
