//! Regions, shards and frames.

use raytrace::Loader;

use crate::support::{Folder, STILL_LIFE, assert_near, assert_not_blank, assert_same_image};

#[test]
fn a_region_is_exactly_those_pixels_of_the_whole() {
    for flags in [
        "--set image.filter=Mitchell --samples 40",
        "--set image.tone_map=Normalize",
        "--set image.halftone=true",
        "--pass depth",
        "--adaptive --samples 16",
    ] {
        let folder = Folder::new();
        folder.write("s.ron", STILL_LIFE);
        folder.ok(&format!("s.ron {flags} --bits 16 -o whole.png"));
        folder.ok(&format!("s.ron {flags} --bits 16 --region 13,9,41,30 -o region.png"));
        assert_not_blank(&folder.path("region.png"));
        let [whole, region] = ["whole.png", "region.png"].map(|name| image::open(folder.path(name)).unwrap());
        assert!(whole.crop_imm(13, 9, 41, 30) == region, "{flags}");
    }
}

#[test]
fn merged_shards_equal_a_single_render() {
    for (shards, flags, extension) in [
        (1, "", "png"),
        (2, "--set image.tone_map=Normalize", "png"),
        (3, "--set image.transparent=true --samples 9", "exr"),
        (8, "--region 5,5,40,33", "pfm"),
    ] {
        let folder = Folder::new();
        let single = format!("single.{extension}");
        let merged = format!("merged-from-{shards}.{extension}");
        folder.write("s.ron", STILL_LIFE).ok(&format!("s.ron {flags} -o {single}"));
        // The parts are named in reverse, since their order must not matter.
        let mut merge = format!("merge -o {merged}");
        for shard in (1..=shards).rev() {
            folder.ok(&format!("s.ron {flags} --shard {shard}/{shards} -o {shard}.png"));
            merge += &format!(" {shard}.png");
        }
        folder.ok(&merge);
        assert_same_image(&folder.path(&merged), &folder.path(&single));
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
    for wrong_part in ["cut", "other"] {
        folder.ok(&format!("s.ron --shard 2/2 -o {wrong_part} --resume")).is(0, &["wrote"]);
        assert!(folder.read(wrong_part) == folder.read("b"), "{wrong_part}");
    }
}

#[test]
fn keys_blend_by_their_ease() {
    for (ease, expected) in [("Linear", 0.25), ("In", 0.0625), ("Out", 0.4375), ("InOut", 0.15625), ("Step", 0.0)] {
        let track = format!("[(frame: 1, value: 0), (frame: 5, value: 1, ease: {ease})]");
        let text = format!(r#"Scene(environment: Color(1), animation: (keys: {{"environment.intensity": {track}}}))"#);
        let intensity = |frame| Loader::new().size(1, 1).frame(frame).parse(&text).unwrap().render().pixel(0, 0)[0];
        assert_near(intensity(2), expected, 1e-6);
        assert_eq!([1, 5, 9].map(intensity), [0.0, 1.0, 1.0]);
    }
}

#[test]
fn a_turntable_is_rendered_in_shards_and_resumed() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE.replace("ambient: 0.05", "animation: (frames: 4, turntable: true)"));
    folder.ok("s.ron --frames 1-4 --shard 1/2 -o out/##.png");
    let is_written = |frame| folder.path(&format!("out/0{frame}.png")).exists();
    assert_eq!([1, 2, 3, 4].map(is_written), [true, false, true, false]);

    let third = folder.read("out/03.png");
    folder.write("out/03.png", &third[..third.len() - 4]);
    let resumed = folder.ok("s.ron --frames all --resume -o out/##.png");
    resumed.is(0, &["kept out/01.png", "wrote out/02.png", "wrote out/03.png", "wrote out/04.png"]);
    assert!(folder.read("out/03.png") == third);

    // The third frame of four is half a turn.
    folder.ok("s.ron --set animation=None --set camera.position=(0,2,-6) -o behind.png");
    assert_same_image(&folder.path("out/03.png"), &folder.path("behind.png"));
    assert!(folder.read("out/01.png") != third);
}
