//! Images that POV-Ray, Mitsuba or the formulas in double precision made, and files as people save them.

use std::path::{Path, PathBuf};

use image::RgbaImage;
use raytrace::{Loader, Scene};

use crate::support::{Folder, entries, finish, is_blank, pixels, project};

/// In levels of 255. It leaves room for the noise of both renderers.
const MAX_MEAN_ERROR: f64 = 0.75;
/// A pixel is an outlier if a channel is off by more levels than this. Edges are, as renderers sample them apart.
const OUTLIER_ERROR: u8 = 8;
const MAX_OUTLIER_PERCENT: usize = 1;

fn assert_alike(found: &RgbaImage, expected: &RgbaImage, scene: &Path) {
    assert_eq!(found.dimensions(), expected.dimensions(), "{scene:?}");
    let pairs = found.pixels().zip(expected.pixels());
    let errors: Vec<[u8; 3]> = pairs.map(|(a, b)| [0, 1, 2].map(|channel| a[channel].abs_diff(b[channel]))).collect();
    let total_error: f64 = errors.as_flattened().iter().map(|&error| f64::from(error)).sum();
    let mean_error = total_error / (3 * errors.len()) as f64;
    let outliers = errors.iter().filter(|pixel| pixel.iter().any(|&error| error > OUTLIER_ERROR)).count();
    assert!(mean_error <= MAX_MEAN_ERROR, "{scene:?} has a mean error of {mean_error}");
    assert!(outliers * 100 <= MAX_OUTLIER_PERCENT * errors.len(), "{scene:?} has {outliers} outliers");
}

fn render_bytes(scene: &Scene) -> RgbaImage {
    let picture = scene.render();
    assert!(!is_blank(&pixels(&picture)), "the image is blank");
    RgbaImage::from_raw(picture.width(), picture.height(), picture.to_rgba8()).unwrap()
}

fn assert_matches(scene: &Path, reference: &Path) {
    let expected = image::open(reference).unwrap_or_else(|cause| panic!("{reference:?}: {cause}"));
    assert_alike(&render_bytes(&Scene::load(scene).unwrap()), &expected.into_rgba8(), scene);
}

#[test]
fn scenes_match_their_references() {
    let scenes = entries("tests/data/conformance", ".ron");
    assert_eq!(scenes.len(), 29);
    // At their own `samples` these two take most of a minute, so the next test alone has them.
    for scene in
        scenes.into_iter().filter(|scene| !["caustics.ron", "indirect.ron"].iter().any(|name| scene.ends_with(name)))
    {
        assert_matches(&scene, &scene.with_extension("png"));
    }
}

#[test]
fn a_high_quality_converges_to_the_references() {
    for scene in entries("tests/data/conformance", ".ron") {
        let expected = image::open(scene.with_extension("png")).unwrap().into_rgba8();
        assert_alike(&render_bytes(&Loader::new().set("image.quality=0.5").load(&scene).unwrap()), &expected, &scene);
    }
}

/// The reference is too small to get a cache, so this has four times its sides, and is then scaled down.
#[test]
fn cached_indirect_light_matches_path_tracing() {
    let scene = project("tests/data/conformance/indirect.ron");
    let expected = image::open(scene.with_extension("png")).unwrap().into_rgba8();
    let picture = Loader::new().size(640, 480).set("image.quality=Good").load(&scene).unwrap().render();
    let found = RgbaImage::from_fn(160, 120, |x, y| {
        let level = |channel: usize| {
            let linear = (0..16).map(|at| picture.pixel(4 * x + at % 4, 4 * y + at / 4)[channel]).sum::<f32>() / 16.0;
            let encoded =
                if linear <= 0.0031308 { 12.92 * linear } else { 1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055 };
            (255.0 * encoded).round() as u8
        };
        [level(0), level(1), level(2), 255].into()
    });
    assert_alike(&found, &expected, &scene);
}

/// Mirroring the mesh, the light and the camera must mirror the image.
#[test]
fn a_mirrored_mesh_has_the_mirror_image_of_its_relief() {
    let scene = project("tests/data/conformance/normal_map_mirrored.ron");
    let unmirror =
        Loader::new().set("objects.0.transform.scale=1").set("camera.position.x=-0.3").set("lights.0.direction.x=1");
    let plain = render_bytes(&unmirror.load(&scene).unwrap());
    let mirrored = render_bytes(&Scene::load(&scene).unwrap());
    assert_alike(&mirrored, &image::imageops::flip_horizontal(&plain), &scene);
}

#[test]
fn every_way_of_saving_a_scene_gives_one_image() {
    let cases: Vec<PathBuf> = entries("tests/data/inputs/same", "").into_iter().filter(|path| path.is_dir()).collect();
    assert_eq!(cases.len(), 18);
    for case in cases {
        assert_matches(&case.join("scene.ron"), &case.with_file_name("expected.png"));
    }
}

#[test]
fn each_awkward_file_looks_like_its_plain_twin() {
    let cases = entries("tests/data/twins", "");
    assert_eq!(cases.len(), 35);
    for case in cases {
        let loader = Loader::new().strict(case.join("strict").exists());
        let [found, expected] =
            ["scene.ron", "twin.ron"].map(|name| render_bytes(&loader.load(case.join(name)).unwrap()));
        assert_alike(&found, &expected, &case);
    }
}

#[test]
fn bad_scenes_are_refused_with_their_cause() {
    let folder = Folder::new();
    let output = folder.path("out.png");
    for case in entries("tests/data/inputs/refuse", "") {
        let message = std::fs::read_to_string(case.join("message.txt")).unwrap();
        let words: Vec<&str> = message.split_whitespace().collect();
        assert!(!words.is_empty(), "{case:?}");
        // It runs inside the case, or the printed path would hold the case's name, and so some of the words.
        finish(folder.command("scene.ron -o").arg(&output).current_dir(&case)).is(2, &words);
        assert!(!output.exists());
    }
}
