//! Draws antialiased lines and text on an image. Coordinates are in pixels, from the top left.

use std::collections::HashMap;

use glam::{Vec2, Vec3};
use image::{Rgb, RgbImage};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

const FONT_WEIGHT: FontWeight = FontWeight::Regular;
const FONT_HEIGHT: RasterHeight = RasterHeight::Size20;
/// Keeps the projection onto a segment of zero length from dividing by zero.
const MIN_LENGTH_SQUARED: f32 = 1e-9;

/// Which part of a text is placed at its position.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Center,
}

pub struct Canvas(RgbImage);

impl Canvas {
    pub fn white(width: u32, height: u32) -> Self {
        Self(RgbImage::from_pixel(width, height, Rgb([255; 3])))
    }

    pub fn into_image(self) -> RgbImage {
        self.0
    }

    /// Mixes `color` into a pixel. One outside the image is ignored.
    fn blend(&mut self, x: i32, y: i32, color: [u8; 3], coverage: f32) {
        if let Some(pixel) = self.0.get_pixel_mut_checked(x as u32, y as u32) {
            let [old, new] = [pixel.0, color].map(|color| Vec3::from(color.map(f32::from)));
            pixel.0 = old.lerp(new, coverage.clamp(0.0, 1.0)).round().to_array().map(|value| value as u8);
        }
    }

    /// Joins `points` in turn. A point that is not finite leaves a gap.
    pub fn polyline(&mut self, points: &[Vec2], color: [u8; 3], width: f32) {
        // Each pixel is blended once, with the coverage of its nearest segment, so that joints are no darker.
        let mut coverage_by_pixel = HashMap::new();
        for &[start, end] in points.array_windows() {
            if !start.is_finite() || !end.is_finite() {
                continue;
            }
            let low = start.min(end) - width - 1.0;
            let high = start.max(end) + width + 1.0;
            for y in low.y as i32..=high.y as i32 {
                for x in low.x as i32..=high.x as i32 {
                    let distance = distance_to_segment(Vec2::new(x as f32, y as f32), start, end);
                    if distance < width {
                        let coverage = coverage_by_pixel.entry((x, y)).or_insert(0.0f32);
                        *coverage = coverage.max(0.5 * width + 0.5 - distance);
                    }
                }
            }
        }
        for ((x, y), coverage) in coverage_by_pixel {
            self.blend(x, y, color, coverage);
        }
    }

    /// Draws one line of text, centred vertically on `position`. A character that the font lacks becomes `?`.
    pub fn text(&mut self, text: &str, position: Vec2, align: Align, color: [u8; 3]) {
        let advance = get_raster_width(FONT_WEIGHT, FONT_HEIGHT) as i32;
        let text_width = (advance * text.chars().count() as i32) as f32;
        let mut left = match align {
            Align::Left => position.x as i32,
            Align::Center => (position.x - 0.5 * text_width) as i32,
        };
        let top = position.y as i32 - FONT_HEIGHT.val() as i32 / 2;
        let glyph_of = |c| get_raster(c, FONT_WEIGHT, FONT_HEIGHT);
        for glyph in text.chars().filter_map(|c| glyph_of(c).or(glyph_of('?'))) {
            for (y, row) in (top..).zip(glyph.raster()) {
                for (x, &coverage) in (left..).zip(*row) {
                    self.blend(x, y, color, f32::from(coverage) / 255.0);
                }
            }
            left += advance;
        }
    }
}

fn distance_to_segment(point: Vec2, start: Vec2, end: Vec2) -> f32 {
    let segment = end - start;
    let offset = point - start;
    let t = offset.dot(segment) / segment.length_squared().max(MIN_LENGTH_SQUARED);
    offset.distance(segment * t.clamp(0.0, 1.0))
}
