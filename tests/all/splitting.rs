//! Regions, shards and frames.

use raytrace::Loader;

use crate::support::{Folder, STILL_LIFE, assert_near};

#[test]
fn a_region_is_exactly_those_pixels_of_the_whole() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    for flags in [
        "--set image.filter=Mitchell --samples 40",
        "--set image.tone_map=Normalize",
        "--set image.halftone=true",
        "--pass depth",
        "--adaptive --samples 16",
    ] {
        folder.ok(&format!("s.ron {flags} --bits 16 -o whole.png"));
        folder.ok(&format!("s.ron {flags} --bits 16 --region 13,9,41,30 -o part.png"));
        assert!(
            image::open(folder.path("whole.png")).unwrap().crop_imm(13, 9, 41, 30)
                == image::open(folder.path("part.png")).unwrap(),
            "{flags}"
        );
    }
}

#[test]
fn merged_shards_equal_a_single_render() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    for (parts, flags, extension) in [
        (1, "", "png"),
        (2, "--set image.tone_map=Normalize", "png"),
        (3, "--set image.transparent=true --samples 9", "exr"),
        (8, "--region 5,5,40,33", "pfm"),
    ] {
        folder.ok(&format!("s.ron {flags} -o single.{extension}"));
        let names: Vec<String> = (1..=parts).rev().map(|number| format!("{number}.png")).collect();
        (1..=parts)
            .for_each(|number| _ = folder.ok(&format!("s.ron {flags} --shard {number}/{parts} -o {number}.png")));
        folder.ok(&format!("merge {} -o merged.{extension}", names.join(" ")));
        assert!(
            folder.read(&format!("merged.{extension}")) == folder.read(&format!("single.{extension}")),
            "{parts} parts"
        );
    }
}

#[test]
fn merge_says_which_part_is_wrong() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("other.ron", STILL_LIFE.replace("0.05", "0.06"));
    for line in [
        "s.ron --shard 1/2 -o a",
        "s.ron --shard 2/2 -o b",
        "other.ron --shard 2/2 -o other",
        "s.ron --samples 2 --shard 2/2 -o fewer",
        "s.ron --set ambient=1 --shard 2/2 -o set",
        "s.ron --shard 2/3 -o third",
    ] {
        folder.ok(line);
    }
    folder.write("cut", &folder.read("b")[..900]);
    for (parts, words) in [
        ("a", "missing parts: 2/2"),
        ("a b b", "2/2 is repeated"),
        ("a cut", "`cut` is truncated"),
        ("a other", "another scene"),
        ("a fewer", "2 samples"),
        ("a set", "other settings"),
        ("a third", "3 parts"),
        ("a s.ron", "not a part"),
    ] {
        folder.run(&format!("merge {parts}")).is(2, &[words]);
    }
    assert!(!folder.path("out.png").exists());
    folder.ok("s.ron --shard 2/2 -o b --resume").is(0, &["kept"]);
    ["cut", "other"]
        .iter()
        .for_each(|name| _ = folder.ok(&format!("s.ron --shard 2/2 -o {name} --resume")).is(0, &["wrote"]));
}

#[test]
fn keys_blend_by_their_ease() {
    for (ease, expected) in [("Linear", 0.25), ("In", 0.0625), ("Out", 0.4375), ("InOut", 0.15625), ("Step", 0.0)] {
        let text = format!(
            r#"Scene(environment: Color(1), animation: (keys: {{"environment.intensity": [(frame: 1, value: 0), (frame: 5, value: 1, ease: {ease})]}}))"#
        );
        let at = |frame| Loader::new().size(1, 1).frame(frame).parse(&text).unwrap().render().pixel(0, 0)[0];
        assert_near(at(2), expected, 1e-6);
        assert_eq!([at(1), at(5), at(9)], [0.0, 1.0, 1.0]);
    }
}

#[test]
fn a_turntable_is_rendered_in_shards_and_resumed() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE.replace("ambient: 0.05", "animation: (frames: 4, turntable: true)"));
    folder.ok("s.ron --frames 1-4 --shard 1/2 -o out/##.png");
    assert_eq!(
        [1, 2, 3, 4].map(|frame| folder.path(&format!("out/0{frame}.png")).exists()),
        [true, false, true, false]
    );
    let third = folder.read("out/03.png");
    folder.write("out/03.png", &third[..third.len() - 4]);
    folder
        .ok("s.ron --frames all --resume -o out/##.png")
        .is(0, &["kept out/01.png", "wrote out/02.png", "wrote out/03.png", "wrote out/04.png"]);
    folder.ok("s.ron --set animation=None --set camera.position=(0,2,-6)");
    assert!(folder.read("out/03.png") == third && folder.read("out.png") == third);
}
