//! Smooth lines and text on a picture.

use glam::{Vec2, Vec3};
use image::{Rgb, RgbImage};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

pub struct Canvas(pub RgbImage);

impl Canvas {
    pub fn white(width: u32, height: u32) -> Self {
        Self(RgbImage::from_pixel(width, height, Rgb([255; 3])))
    }

    fn blend(&mut self, x: i32, y: i32, color: [u8; 3], cover: f32) {
        if let Some(pixel) = self.0.get_pixel_mut_checked(x as u32, y as u32) {
            let [old, new] = [pixel.0, color].map(|color| Vec3::from(color.map(f32::from)));
            pixel.0 = old.lerp(new, cover.clamp(0.0, 1.0)).round().to_array().map(|value| value as u8);
        }
    }

    /// Joins `points` in turn.
    pub fn line(&mut self, points: &[Vec2], color: [u8; 3], width: f32) {
        // Each pixel takes its nearest segment's cover, so joints are no darker.
        let mut covers = std::collections::HashMap::new();
        for ends in points.windows(2).filter(|ends| ends[0].is_finite() && ends[1].is_finite()) {
            let (low, high, along) =
                (ends[0].min(ends[1]) - width - 1.0, ends[0].max(ends[1]) + width + 1.0, ends[1] - ends[0]);
            for (x, y) in
                (low.y as i32..=high.y as i32).flat_map(|y| (low.x as i32..=high.x as i32).map(move |x| (x, y)))
            {
                let offset = Vec2::new(x as f32, y as f32) - ends[0];
                let distance =
                    offset.distance(along * (offset.dot(along) / along.length_squared().max(1e-9)).clamp(0.0, 1.0));
                if distance < width {
                    let cover = covers.entry((x, y)).or_insert(0.0f32);
                    *cover = cover.max(0.5 * width + 0.5 - distance);
                }
            }
        }
        covers.into_iter().for_each(|((x, y), cover)| self.blend(x, y, color, cover));
    }

    /// `align` is 0 to start the text at `place`, and 0.5 to centre it there.
    pub fn text(&mut self, text: &str, place: Vec2, align: f32, color: [u8; 3]) {
        let (weight, size) = (FontWeight::Regular, RasterHeight::Size20);
        let advance = get_raster_width(weight, size) as i32;
        let left = (place.x - align * (advance * text.chars().count() as i32) as f32) as i32;
        for (index, glyph) in
            (0..).zip(text.chars().filter_map(|c| get_raster(c, weight, size).or(get_raster('?', weight, size))))
        {
            for (y, row) in (place.y as i32 - 10..).zip(glyph.raster()) {
                (left + index * advance..)
                    .zip(*row)
                    .for_each(|(x, &cover)| self.blend(x, y, color, f32::from(cover) / 255.0));
            }
        }
    }
}
