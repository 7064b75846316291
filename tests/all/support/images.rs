//! Reads, measures and compares images.

use std::collections::HashMap;
use std::path::Path;

use raytrace::Picture;

/// An image is blank if one colour covers more than this share. A small object on a plain background covers enough.
const BLANK_SHARE: f32 = 0.97;

/// Row by row, in linear light.
pub fn pixels(picture: &Picture) -> Vec<[f32; 3]> {
    (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| picture.pixel(x, y))).collect()
}

/// The pixels of a file that the command wrote, as they are stored.
fn read_pixels(path: &Path) -> Vec<[f32; 3]> {
    let bytes = std::fs::read(path).unwrap();
    // The `image` crate reads no PFM, which is three lines of text and then floats.
    let values: Vec<f32> = if bytes.starts_with(b"PF\n") {
        let floats = bytes.splitn(4, |&byte| byte == b'\n').last().unwrap();
        floats.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float)).collect()
    } else {
        image::load_from_memory(&bytes).unwrap().into_rgb32f().into_raw()
    };
    values.as_chunks().0.to_vec()
}

pub fn reds(picture: &Picture) -> Vec<f32> {
    pixels(picture).iter().map(|pixel| pixel[0]).collect()
}

pub fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// The mean absolute difference in linear light.
///
/// It refuses two blank images, which would agree however broken the renderer was.
#[track_caller]
pub fn distance(first: &Picture, second: &Picture) -> f32 {
    assert_eq!([first.width(), first.height()], [second.width(), second.height()]);
    let first = pixels(first);
    let second = pixels(second);
    assert!(!(is_blank(&first) && is_blank(&second)), "both images are blank");
    let pairs = first.as_flattened().iter().zip(second.as_flattened());
    let differences: Vec<f32> = pairs.map(|(a, b)| (a - b).abs()).collect();
    mean(&differences)
}

/// The RMS difference of the displayed colours, in levels of 255. It too refuses blank images.
#[track_caller]
pub fn rms_levels(first: &Picture, second: &Picture) -> f32 {
    assert!(!is_blank(&pixels(first)) && !is_blank(&pixels(second)), "an image is blank");
    let [first, second] = [first, second].map(|picture| picture.to_image().into_rgb8().into_raw());
    assert_eq!(first.len(), second.len());
    let squares: Vec<f32> = first.iter().zip(second).map(|(a, b)| f32::from(u16::from(a.abs_diff(b)).pow(2))).collect();
    mean(&squares).sqrt()
}

/// Whether nearly all of the pixels have one colour.
pub fn is_blank(pixels: &[[f32; 3]]) -> bool {
    let mut counts: HashMap<[u32; 3], usize> = HashMap::new();
    for pixel in pixels {
        *counts.entry(pixel.map(f32::to_bits)).or_default() += 1;
    }
    counts.into_values().max().is_none_or(|commonest| commonest as f32 > BLANK_SHARE * pixels.len() as f32)
}

/// Checks an image file before a test compares it with another.
#[track_caller]
pub fn assert_not_blank(path: &Path) {
    assert!(!is_blank(&read_pixels(path)), "{path:?} is blank");
}

/// Checks that two files have the same bytes, and that these are not of a blank image.
#[track_caller]
pub fn assert_same_image(first: &Path, second: &Path) {
    assert_not_blank(first);
    assert!(std::fs::read(first).unwrap() == std::fs::read(second).unwrap(), "{first:?} differs from {second:?}");
}

#[track_caller]
pub fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
