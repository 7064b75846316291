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
