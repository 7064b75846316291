//! Wraps interleaved RGB or RGBA values as a `DynamicImage`, without copying them.

use image::{DynamicImage, ImageBuffer};

use super::region::Region;

/// Wraps `$values` as the `$rgb` variant of `DynamicImage` if there are three channels, and otherwise as `$rgba`.
macro_rules! dynamic_image {
    ($area:expr, $channels:expr, $rgb:ident, $rgba:ident, $values:expr) => {
        match $channels {
            3 => ImageBuffer::from_raw($area.width, $area.height, $values).map(DynamicImage::$rgb),
            _ => ImageBuffer::from_raw($area.width, $area.height, $values).map(DynamicImage::$rgba),
        }
        .expect("an image has a value for each channel of each pixel")
    };
}

pub fn image_of_bytes(area: Region, channels: usize, bytes: Vec<u8>) -> DynamicImage {
    dynamic_image!(area, channels, ImageRgb8, ImageRgba8, bytes)
}

pub fn image_of_words(area: Region, channels: usize, words: Vec<u16>) -> DynamicImage {
    dynamic_image!(area, channels, ImageRgb16, ImageRgba16, words)
}

pub fn image_of_floats(area: Region, channels: usize, floats: Vec<f32>) -> DynamicImage {
    dynamic_image!(area, channels, ImageRgb32F, ImageRgba32F, floats)
}
