//! Files in and out, and the small commands.

use crate::support::{Folder, PROGRAM, STILL_LIFE, finish};

#[test]
fn every_format_holds_the_picture() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron -o a.exr");
    for (output, tolerance) in [
        ("b.pfm", ""),
        ("b.png", "--max-pixels 2"),
        ("b.png --bits 16", "--max-error 0.00002"),
        ("b.hdr", "--max-rmse 0.005"),
        ("b.JPG", "--max-rmse 0.03"),
    ] {
        folder.ok(&format!("s.ron -o {output}"));
        folder.ok(&format!("diff a.exr {} {tolerance}", &output[..5]));
    }
    assert_eq!(image::open(folder.path("b.png")).unwrap().color(), image::ColorType::Rgb16);
}

#[test]
fn stats_are_one_json_object_and_quiet_is_silent() {
    let ran = Folder::new()
        .write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")
        .ok("m.obj --size 20x10 --samples 2 --threads 3 --stats json --quiet");
    let stats = ran.json();
    assert_eq!(["triangles", "width", "samples", "threads"].map(|key| stats[key].as_u64().unwrap()), [1, 20, 2, 3]);
    assert!(
        ["load", "build", "render", "write"].iter().all(|key| stats["seconds"][key].is_f64()) && ran.err.is_empty()
    );
}

#[test]
fn bad_usage_and_unwritable_paths_exit_with_2() {
    let folder = Folder::new();
    folder
        .write("s.ron", STILL_LIFE)
        .write("sky.ron", r#"Scene(environment: Panorama(file: "out.png"))"#)
        .write("dir.png/keep", "")
        .ok("s.ron");
    // With this many samples, finding out afterwards would take hours.
    let slow = "s.ron --size 8000x8000 --samples 65536";
    for (line, words) in [
        (&*format!("{slow} -o nowhere/x.png"), "folder does not exist"),
        (&format!("{slow} -o x.gif"), ".png"),
        (&format!("{slow} -o dir.png"), "folder"),
        ("sky.ron", "one of the inputs"),
        ("s.ron --size 0x4", "65535"),
        ("s.ron --region 60,0,20,5", "outside"),
        ("s.ron --shard 3/2", "1 to N"),
        ("s.ron --shard 1/2 --bits 16", "raytrace merge"),
        ("s.ron --frames 1-2", "####"),
        ("s.rn", "did you mean `s.ron`"),
    ] {
        folder.run(line).is(2, &[words]);
    }
    finish(folder.command("s.ron").env("RAYTRACE_SIMD", "neon")).is(2, &["baseline"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_or_an_interrupt_leaves_the_old_file() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;

    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("out.png", "old");
    let shell = |script: &str| {
        finish(std::process::Command::new("sh").current_dir(folder.path("")).args(["-c", script, PROGRAM]))
    };
    // A limit on file size fails a write as a full disk does.
    shell("trap '' XFSZ; ulimit -f 1; exec \"$0\" s.ron").is(2, &["cannot write"]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
    // The second frame would take hours.
    let keys = r#"animation.keys={"image.samples":[(frame:1,value:1),(frame:2,value:65536)]}"#;
    let mut command =
        folder.write("2.png", "old").command(&format!("s.ron --size 500x500 --frames 1-2 -o #.png --set {keys}"));
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    assert!(BufReader::new(child.stderr.as_mut().unwrap()).lines().any(|line| line.unwrap().contains("wrote")));
    shell(&format!("kill -TERM {}", child.id())).is(0, &[]);
    let status = child.wait().unwrap();
    // Where a signal is ignored, as under `nohup`, there is no handler to clear up.
    assert!(
        status.code() == Some(130) && folder.path("").read_dir().unwrap().count() == 4 || status.signal() == Some(15),
        "{status}"
    );
    assert_eq!([folder.read("out.png"), folder.read("2.png")], [b"old"; 2]);
    if std::path::Path::new("/dev/full").exists() {
        shell("exec \"$0\" info s.ron >/dev/full").is(2, &["standard output"]);
    }
}

#[test]
fn a_new_scene_renders_and_is_never_overwritten() {
    let folder = Folder::new();
    folder.ok("new studio");
    folder.ok("studio/scene.ron --size 32x18 --strict");
    folder.run("new studio").is(2, &["exists already"]);
    let info = folder.ok("info studio/scene.ron --json").json();
    assert_eq!((&info["triangles"], &info["materials"]), (&3072.into(), &serde_json::json!(["china", "gold"])));
    folder.ok("info studio/vase.obj").is(0, &["triangles  3072", "with UVs", ", 1, "]);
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
    let folder = Folder::new();
    let findings = folder.write("s.ron", STILL_LIFE).ok("brdf s.ron gold -o plot.png --json").json();
    assert!(["non_negative", "reciprocal", "energy_conserving"].iter().all(|law| findings[law] == true));
    assert!(
        image::open(folder.path("plot.png"))
            .unwrap()
            .into_rgb8()
            .pixels()
            .filter(|pixel| pixel.0 == [213, 94, 0])
            .count()
            > 300
    );
    folder.ok("brdf s.ron gold --set materials.gold=Phong(specular:5)").is(0, &["energy-conserving  no"]);
    folder.run("brdf s.ron glod").is(2, &["did you mean `gold`"]);
}
