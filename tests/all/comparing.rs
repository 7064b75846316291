//! What `diff` and `test` make of grey and of alpha.

use image::{ImageBuffer, Luma, LumaA, Rgb, Rgba};

use crate::support::Folder;

#[test]
fn equal_pixels_are_equal_in_any_layout() {
    let folder = Folder::new();
    let path = |name: &str| folder.path(&format!("{name}.png"));
    let word = |x: u32, y: u32| (256 * y + x) as u16;
    ImageBuffer::from_fn(256, 1, |x, _| Luma([x as u8])).save(path("grey")).unwrap();
    ImageBuffer::from_fn(256, 1, |x, _| Rgb([x as u8; 3])).save(path("rgb")).unwrap();
    ImageBuffer::from_fn(256, 1, |x, _| Rgb([257 * x as u16; 3])).save(path("widened")).unwrap();
    ImageBuffer::from_fn(256, 1, |x, _| LumaA([x as u8, 99])).save(path("grey-alpha")).unwrap();
    ImageBuffer::from_fn(256, 1, |x, _| Rgba([x as u8, x as u8, x as u8, 99])).save(path("rgba")).unwrap();
    ImageBuffer::from_fn(256, 256, |x, y| Luma([word(x, y)])).save(path("grey16")).unwrap();
    ImageBuffer::from_fn(256, 256, |x, y| Rgb([word(x, y); 3])).save(path("rgb16")).unwrap();
    for (a, b) in [("grey", "rgb"), ("grey", "widened"), ("grey-alpha", "rgba"), ("grey16", "rgb16")] {
        folder.ok(&format!("diff {a}.png {b}.png"));
    }
    folder.run("diff grey.png grey-alpha.png").is(1, &["256 of 256"]);
}

/// A ball on a transparent background, and `others`.
fn balls(others: &str) -> String {
    let image = "image: (size: (96, 72), samples: 4, transparent: true)";
    let camera = "camera: Perspective(position: (0, 0, 6), look_at: (0, 0, 0))";
    format!("Scene({image}, {camera}, objects: [Sphere(center: (-1.2, 0, 0)), {others}])")
}

const BLACK_BALL: &str = "Sphere(center: (1.2, 0, 0), material: Phong(diffuse: 0))";

#[test]
fn a_missing_black_object_fails_every_tolerance() {
    let folder = Folder::new();
    folder.write("one.ron", balls("")).write("two.ron", balls(BLACK_BALL));
    for line in ["one.ron -o one.png", "one.ron -o one.exr", "two.ron -o two.png", "two.ron -o two.exr"] {
        folder.ok(line);
    }
    for pair in ["one.png two.png", "one.exr two.exr", "one.exr two.png", "two.exr one.png"] {
        for limit in ["--max-flip 0.05", "--max-pixels 500", "--max-error 0.9", "--max-rmse 0.1", "--min-psnr 20"] {
            folder.run(&format!("diff {pair} {limit}")).is(1, &["different"]);
        }
    }
    folder.write("t/raytrace-test.ron", "Tests(tolerance: (max_flip: 0.05))");
    folder.write("t/a.ron", balls(BLACK_BALL)).ok("test t --update");
    folder.write("t/a.ron", balls("")).run("test t").is(1, &["mean FLIP"]);
}

#[test]
fn a_hole_in_black_or_in_white_has_the_flip_of_black_against_white() {
    let folder = Folder::new();
    for (name, pixel) in [("black", [0, 0, 0, 255u8]), ("white", [255; 4]), ("clear", [0; 4])] {
        ImageBuffer::from_pixel(8, 8, Rgba(pixel)).save(folder.path(&format!("{name}.png"))).unwrap();
    }
    let flip = |pair: &str| folder.run(&format!("diff {pair} --json")).json()["flip"].as_f64().unwrap();
    let opaque = flip("black.png white.png");
    assert!(opaque > 0.9);
    assert_eq!([flip("black.png clear.png"), flip("clear.png white.png")], [opaque; 2]);
}
