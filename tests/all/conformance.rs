//! Pictures that POV-Ray, Mitsuba or the formulas in double precision made, and files as people save them.

use std::path::Path;

use raytrace::{Loader, Scene};

use crate::support::{Folder, entries, finish, project};

/// A mean error of at most 0.75 of 255, with at most 1% of the pixels off by more than 8.
fn assert_alike(found: &[u8], expected: &[u8], name: &Path) {
    let errors: Vec<[u8; 3]> =
        found.chunks(4).zip(expected.chunks(4)).map(|(a, b)| [0, 1, 2].map(|at| a[at].abs_diff(b[at]))).collect();
    let mean = errors.as_flattened().iter().map(|&error| f64::from(error)).sum::<f64>() / (3 * errors.len()) as f64;
    let off = errors.iter().filter(|errors| errors.iter().any(|&error| error > 8)).count();
    assert!(
        found.len() == expected.len() && mean <= 0.75 && off * 100 <= errors.len(),
        "{name:?}: mean {mean}, {off} pixels off"
    );
}

fn assert_matches(scene: &Path, reference: &Path) {
    assert_alike(
        &Scene::load(scene).unwrap().render().to_rgba8(),
        &image::open(reference).unwrap().into_rgba8(),
        scene,
    );
}

#[test]
fn scenes_match_their_references() {
    let references = entries("tests/data/conformance", ".png");
    assert_eq!(references.len(), 20);
    references.iter().for_each(|reference| assert_matches(&reference.with_extension("ron"), reference));
}

/// `normal_map` ties the relief to Mitsuba's. Mirroring mesh, light and camera must mirror the picture.
#[test]
fn a_mirrored_mesh_has_the_mirror_image_of_its_relief() {
    let scene = project("tests/data/conformance/normal_map_mirrored.ron");
    let plain =
        Loader::new().set("objects.0.transform.scale=1").set("camera.position.x=-0.3").set("lights.0.direction.x=1");
    let plain = image::RgbaImage::from_raw(240, 180, plain.load(&scene).unwrap().render().to_rgba8()).unwrap();
    assert_alike(&Scene::load(&scene).unwrap().render().to_rgba8(), &image::imageops::flip_horizontal(&plain), &scene);
}

#[test]
fn every_way_of_saving_a_scene_gives_one_picture() {
    for folder in entries("tests/data/inputs/same", "").iter().filter(|path| path.is_dir()) {
        assert_matches(&folder.join("scene.ron"), &folder.with_file_name("expected.png"));
    }
}

#[test]
fn bad_scenes_are_refused_with_their_cause() {
    let folder = Folder::new();
    for case in entries("tests/data/inputs/refuse", "") {
        let message = std::fs::read_to_string(case.join("message.txt")).unwrap();
        finish(folder.command("").arg(case.join("scene.ron"))).is(2, &message.split_whitespace().collect::<Vec<_>>());
        assert!(!folder.path("out.png").exists());
    }
}
