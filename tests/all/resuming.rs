//! `--resume` keeps a picture only if rendering it again would give the same bytes.

use std::process::Stdio;

use crate::support::{CUBE, Folder, STILL_LIFE, assert_same_image};

const SCENE: &str = r#"Scene(
    include: ["more.ron"],
    image: (size: (24, 16), samples: 1),
    animation: (frames: 8, turntable: true),
    objects: [Mesh(file: "cube.obj")],
)"#;

/// Each file of a scene, and another version of it.
fn files() -> [(&'static str, [String; 2]); 5] {
    let pair = |text: &str, from: &str, to: &str| [text.to_owned(), text.replace(from, to)];
    [
        ("s.ron", pair(SCENE, "frames: 8", "frames: 9")),
        ("more.ron", pair("Scene(ambient: 0.1)", "0.1", "0.2")),
        ("cube.obj", pair(&format!("mtllib m.mtl\nusemtl m\n{CUBE}"), "v 1 1 1", "v 1 1 2")),
        ("m.mtl", pair("newmtl m\nKd 0.5\nmap_Kd t.pgm", "0.5", "0.6")),
        ("t.pgm", pair("P5 1 1 255 a", "255 a", "255 z")),
    ]
}

fn scene_folder() -> Folder {
    let folder = Folder::new();
    for (name, [text, _]) in files() {
        folder.write(name, text);
    }
    folder
}

/// How many pictures the command keeps, and how many it writes.
#[track_caller]
fn counts(folder: &Folder, line: &str) -> [usize; 2] {
    let printed = folder.ok(line).err;
    ["kept ", "wrote "].map(|word| printed.matches(word).count())
}

#[test]
fn a_change_to_any_file_renders_the_frames_again() {
    let folder = scene_folder();
    let line = "s.ron --frames 1-3 -o out/#.png";
    folder.ok(line);
    for (name, [_, changed]) in files() {
        assert_eq!(counts(&folder, &format!("{line} --resume")), [3, 0], "{name}");
        folder.write(name, changed);
        assert_eq!(counts(&folder, &format!("{line} --resume")), [0, 3], "{name}");
    }
    folder.ok("s.ron --frame 3");
    assert_same_image(&folder.path("out/3.png"), &folder.path("out.png"));
}

#[test]
fn a_change_to_any_flag_renders_the_picture_again() {
    let folder = scene_folder();
    for (before, after) in [
        ("", "--set ambient=0.3"),
        ("", "--size 16x24"),
        ("--region 0,0,8,8", "--region 0,0,8,8 --size 48x32"),
        ("--region 0,0,8,8", "--region 1,0,8,8"),
        ("", "--samples 2"),
        ("--samples 16", "--samples 16 --adaptive"),
        ("--pass normal", "--pass albedo"),
        ("", "--bits 16"),
        ("", "--frame 2"),
    ] {
        folder.ok(&format!("s.ron --resume {before}"));
        assert_eq!(counts(&folder, &format!("s.ron --resume {after}")), [0, 1], "{after}");
        assert_eq!(counts(&folder, &format!("s.ron --resume {after} --threads 1")), [1, 0], "{after}");
    }
}

#[test]
fn a_frame_that_does_not_match_its_record_is_rendered_again() {
    let folder = scene_folder();
    let line = "s.ron --frames 1-7 -o #.pfm --resume";
    folder.ok(line);
    let mut flipped = folder.read("1.pfm");
    flipped[100] ^= 1;
    folder.write("1.pfm", flipped).write("2.pfm", folder.read("7.pfm")).write(".3.pfm.resume", "(job");
    std::fs::remove_file(folder.path(".4.pfm.resume")).unwrap();
    // Reading either of these would take minutes. Most file systems give them no blocks.
    for name in ["5.pfm", ".6.pfm.resume"] {
        std::fs::File::options().write(true).open(folder.path(name)).unwrap().set_len(1 << 40).unwrap();
    }
    assert_eq!(counts(&folder, line), [1, 6]);
    assert_eq!(counts(&folder, line), [7, 0]);
}

#[test]
fn shards_record_their_frames_in_one_folder_at_once() {
    let folder = scene_folder();
    let start = |shard| {
        folder.command(&format!("s.ron --frames all --shard {shard}/4 -o out/#.png")).stderr(Stdio::null()).spawn()
    };
    for mut child in [1, 2, 3, 4].map(|shard| start(shard).unwrap()) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(counts(&folder, "s.ron --frames all --resume -o out/#.png"), [8, 0]);
}

#[test]
fn a_plain_render_leaves_no_record() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron");
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
    assert_eq!(counts(&folder, "s.ron --resume"), [0, 1]);
    // The record that it finds no longer describes the picture.
    folder.ok("s.ron --samples 1");
    assert_eq!(counts(&folder, "s.ron --resume"), [0, 1]);
}

#[test]
fn a_record_never_costs_the_picture() {
    let folder = scene_folder();
    let longest = format!("s.ron --resume -o {}.png", "n".repeat(251));
    assert_eq!([counts(&folder, &longest), counts(&folder, &longest)], [[0, 1], [1, 0]]);
    folder.write(".out.png.resume/keep", "").ok("s.ron --resume").is(0, &["warning", "wrote out.png"]);
}
