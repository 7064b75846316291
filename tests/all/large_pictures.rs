//! Pictures of several strips, under a limit on address space that the whole picture would exceed.

use std::io::Write;
use std::process::{Command, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Folder, PROGRAM, STILL_LIFE, eventually, finish};

/// Cheap to trace, and different in every strip.
const SCENE: &str = "Scene(image: (samples: 1), environment: Gradient(), objects: [Sphere(center: (0, 1, 0))])";
/// Two strips.
const SIZE: &str = "--size 1024x4200";

/// The program with `megabytes` of address space. One arena and two threads keep its own needs the same everywhere.
fn limited(folder: &Folder, megabytes: u32, line: &str) -> Command {
    let mut command = Command::new("sh");
    let script = format!(r#"ulimit -v {}; exec "$0" "$@""#, megabytes << 10);
    command.current_dir(folder.path("")).args(["-c", &script, PROGRAM]).args(line.split_whitespace());
    command.env("MALLOC_ARENA_MAX", "1").env("RAYON_NUM_THREADS", "2");
    command
}

fn scene_folder() -> Folder {
    let folder = Folder::new();
    folder.write("s.ron", SCENE);
    folder
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = folder.path("").read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_shard_holds_only_its_own_tiles() {
    let folder = scene_folder();
    finish(&mut limited(&folder, 200, "s.ron --size 16384x16384 --shard 1/256 -o 1.part")).is(0, &[]);
    assert!(folder.read("1.part").len() > 16384 * 16384 * 12 / 256);
    finish(&mut limited(&folder, 200, "merge 1.part")).is(2, &["missing parts: 2/256"]);
}

#[test]
fn a_picture_needs_less_memory_than_its_floats() {
    // The floats are 192 MiB.
    let folder = scene_folder();
    finish(&mut limited(&folder, 160, "s.ron --size 4096x4096 --bits 16")).is(0, &[]);
    folder.ok("s.ron --size 4096x4096 --bits 16 --region 2000,1000,64,3096 -o column.png");
    let [whole, column] = ["out.png", "column.png"].map(|name| image::open(folder.path(name)).unwrap());
    assert!(whole.crop_imm(2000, 1000, 64, 3096) == column);
}

#[test]
fn a_png_of_one_strip_needs_no_room_for_copies() {
    let folder = Folder::new();
    let line = "s.ron --size 2040x2040 --samples 1 --bits 16";
    folder.write("s.ron", STILL_LIFE).ok(line);
    finish(&mut limited(&folder, 95, &format!("{line} -o tight.png"))).is(0, &[]);
    assert!(folder.read("tight.png") == folder.read("out.png"));
}

#[test]
fn strips_share_the_range_of_the_whole_picture() {
    let folder = scene_folder();
    let line = format!("s.ron {SIZE} --set image.tone_map=Normalize --region 3,7,1020,4190");
    let held = folder.ok(&format!("{line} -o held.png --stats json")).json();
    let twice = finish(&mut limited(&folder, 250, &format!("{line} -o twice.png --stats json"))).is(0, &[]).json();
    assert!(twice["rays"].as_u64() > held["rays"].as_u64());
    for shard in 1..=2 {
        folder.ok(&format!("{line} --shard {shard}/2 -o {shard}.part"));
    }
    folder.ok("merge 1.part 2.part -o merged.png");
    assert!(
        folder.read("twice.png") == folder.read("held.png") && folder.read("merged.png") == folder.read("held.png")
    );
}

#[test]
fn a_part_of_several_batches_merges() {
    let folder = scene_folder();
    for line in
        [&format!("s.ron {SIZE} -o single.pfm"), &format!("s.ron {SIZE} --shard 1/1 -o a"), "merge a -o merged.pfm"]
    {
        folder.ok(line);
    }
    assert!(folder.read("merged.pfm") == folder.read("single.pfm"));
}

#[test]
fn gzipped_parts_merge_beside_plain_ones() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron -o single.png");
    for shard in 1..=3 {
        folder.ok(&format!("s.ron --shard {shard}/3 -o {shard}"));
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(&folder.read(&shard.to_string())).unwrap();
        folder.write(&format!("{shard}.gz"), encoder.finish().unwrap());
    }
    folder.ok("merge 1.gz 2 3.gz");
    assert!(folder.read("out.png") == folder.read("single.png"));
}

#[test]
fn too_little_memory_is_an_error() {
    let folder = scene_folder();
    folder.write("out.exr", "old");
    let line = "s.ron --size 16384x16384 --set image.transparent=true -o out.exr";
    finish(&mut limited(&folder, 100, line)).is(2, &["not enough memory", "ulimit"]);
    assert_eq!(folder.read("out.exr"), b"old");
    assert_eq!(names(&folder), ["out.exr", "s.ron"]);

    folder.ok(&format!("s.ron {SIZE}"));
    finish(&mut limited(&folder, 150, "diff out.png out.png")).is(2, &["not enough memory"]);
    folder.write("raytrace-test.ron", "Tests(size: (16384, 16384))");
    finish(&mut limited(&folder, 200, "test .")).is(2, &["not enough memory"]);
}

#[test]
fn an_interrupt_between_strips_removes_the_unfinished_file() {
    let folder = scene_folder();
    folder.write("out.png", "old");
    let mut child = folder.command("s.ron --size 16384x16384 --threads 1").stderr(Stdio::null()).spawn().unwrap();
    // The check of the path makes such a file too, but only for a moment, and under another name.
    let seen = std::cell::RefCell::new(Vec::new());
    eventually(|| seen.replace(names(&folder)) == *seen.borrow() && seen.borrow().len() == 3);
    finish(Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())])).is(0, &[]);
    if child.wait().unwrap().code().is_none() {
        return crate::support::report_skip("the clean exit between strips", "the tests run with a signal ignored");
    }
    assert_eq!(folder.read("out.png"), b"old");
    assert_eq!(names(&folder), ["out.png", "s.ron"]);
}
