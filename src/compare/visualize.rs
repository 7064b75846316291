//! Images that show a comparison to a person.

use glam::Vec3;
use image::{DynamicImage, RgbImage, RgbaImage};

use super::comparison::{Comparison, stored_values};
use crate::picture::Format;

/// From black through purple and orange to pale yellow.
const COLOR_RAMP: [[f32; 3]; 5] =
    [[0.0; 3], [84.0, 24.0, 140.0], [200.0, 52.0, 110.0], [252.0, 140.0, 60.0], [255.0, 250.0, 190.0]];
/// A pixel that differs at all is at least this far up the ramp, so that it can be found.
const MIN_VISIBLE_HEAT: f32 = 0.2;
/// Just under 1, so that there is always a next colour to blend with.
const MAX_HEAT: f32 = 0.9999;

/// Any image as 8-bit sRGB, for a page.
pub fn for_display(image: &DynamicImage) -> DynamicImage {
    let pixels = stored_values(image, Format::Png).into_iter();
    let bytes = pixels.flat_map(|pixel| pixel.to_array().map(|value| (value * 255.0 + 0.5) as u8));
    RgbaImage::from_raw(image.width(), image.height(), bytes.collect()).unwrap_or_default().into()
}

impl Comparison {
    /// Each pixel's FLIP error, in false colour.
    pub fn heat_map(&self) -> DynamicImage {
        let color = |(&flip, &error): (&f32, &f32)| {
            let heat = if error.is_nan() { 1.0 } else { flip.max(if error > 0.0 { MIN_VISIBLE_HEAT } else { 0.0 }) };
            let position = (COLOR_RAMP.len() - 1) as f32 * heat.min(MAX_HEAT);
            let [below, above] = [0, 1].map(|step| Vec3::from(COLOR_RAMP[position as usize + step]));
            below.lerp(above, position.fract()).to_array().map(|value| value as u8)
        };
        let bytes = self.flip_errors.iter().zip(&self.max_errors).flat_map(color).collect();
        RgbImage::from_raw(self.size[0], self.size[1], bytes).unwrap_or_default().into()
    }
}
