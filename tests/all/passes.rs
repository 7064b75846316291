//! Several passes from one command: the layers of an EXR, or a file for each.

use std::collections::BTreeMap;

use exr::prelude::read_first_flat_layer_from_file;

use crate::support::{Folder, STILL_LIFE, assert_same_image};

const ALL: &str = "id,color,depth,normal,view-normal,albedo";

fn channels(folder: &Folder, name: &str) -> BTreeMap<String, Vec<f32>> {
    let image = read_first_flat_layer_from_file(folder.path(name)).unwrap();
    let channels = image.layer_data.channel_data.list.iter();
    channels.map(|channel| (channel.name.to_string(), channel.sample_data.values_as_f32().collect())).collect()
}

#[test]
fn each_layer_and_each_file_has_the_pixels_of_its_pass_alone() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    for flags in ["", "--quality draft --samples 16 --region 5,9,50,30", "--set image.transparent=true"] {
        folder.ok(&format!("s.ron {flags} --pass {ALL} -o all.exr"));
        folder.ok(&format!("s.ron {flags} --pass {ALL} -o all.v2.png"));
        let mut layers = channels(&folder, "all.exr");
        for (pass, names) in [
            ("color", &["R", "G", "B", "A"][..3 + usize::from(flags.contains("transparent"))]),
            ("depth", &["Z"]),
            ("id", &["id"]),
            ("normal", &["normal.X", "normal.Y", "normal.Z"]),
            ("view-normal", &["view_normal.X", "view_normal.Y", "view_normal.Z"]),
            ("albedo", &["albedo.R", "albedo.G", "albedo.B"]),
        ] {
            folder.ok(&format!("s.ron {flags} --pass {pass} -o one.exr"));
            let alone = channels(&folder, "one.exr");
            for (name, own_name) in names.iter().zip(["R", "G", "B", "A"]) {
                assert!(layers.remove(*name).unwrap() == alone[own_name], "{name} with {flags:?}");
            }
            folder.ok(&format!("s.ron {flags} --pass {pass} -o one.png"));
            assert_same_image(&folder.path("one.png"), &folder.path(&format!("all.v2.{pass}.png")));
        }
        assert!(layers.is_empty(), "{:?}", layers.keys());
    }
}

#[test]
fn albedo_and_normal_take_no_more_rays_than_the_colour() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    let totals = |flags: &str| {
        let stats = folder.ok(&format!("s.ron --stats json {flags}")).json();
        [stats["rays"].as_u64().unwrap(), stats["frames"].as_u64().unwrap()]
    };
    assert_eq!(
        ["exr", "pfm"].map(|format| totals(&format!("--pass color,albedo,normal -o a.{format}"))),
        [totals(""); 2]
    );
}

#[test]
fn layers_continue_from_one_strip_to_the_next() {
    let folder = Folder::new();
    folder.write("s.ron", "Scene(image: (size: (1030, 4200), samples: 1), camera: (position: (0, 2, 5), look_at: (0, 0, 0)), objects: [Plane()])");
    folder.ok("s.ron --region 5,7,1020,4190 --pass depth,id -o all.exr");
    folder.ok("s.ron --region 5,4000,1020,197 --pass depth,id -o end.exr");
    let [all, end] = ["all.exr", "end.exr"].map(|name| channels(&folder, name).remove("Z").unwrap());
    assert!(all.ends_with(&end) && all.iter().any(|&depth| depth > 0.0));
}

#[test]
fn passes_work_with_frames_shards_and_resume() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).ok("s.ron --pass depth -o depth.png");
    folder.ok("s.ron --frames 1-2 --pass color,depth -o f/##.png");
    assert_same_image(&folder.path("f/02.depth.png"), &folder.path("depth.png"));
    std::fs::remove_file(folder.path("f/02.depth.png")).unwrap();
    folder
        .run("s.ron --frames 1-2 --pass depth,color -o f/##.png --resume")
        .is(0, &["kept f/02.color.png", "wrote f/02.depth.png"]);

    for (passes, verb) in [("color", "wrote"), ("color,id", "wrote"), ("id,color,id", "kept"), ("color,depth", "wrote")]
    {
        folder.run(&format!("s.ron --pass {passes} -o a.exr --resume")).is(0, &[verb]);
    }
    (1..=2).for_each(|shard| drop(folder.ok(&format!("s.ron --pass color,depth --shard {shard}/2 -o {shard}.part"))));
    folder.ok("merge 1.depth.part 2.depth.part -o merged.png");
    assert_same_image(&folder.path("merged.png"), &folder.path("depth.png"));
}

#[test]
fn every_name_is_checked_before_any_file_is_written() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("a.color.png", "old").write("a.depth.png/file", "");
    for command in ["", "check"] {
        folder.run(&format!("{command} s.ron --pass color,depth -o a.png")).is(2, &["a.depth.png", "folder"]);
    }
    assert_eq!(folder.read("a.color.png"), b"old");
    folder.run("s.ron --pass color,depth --watch").is(2, &["one pass"]);
}
