//! A small render of one sample a pixel.

use crate::picture::{Pass, Picture};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// The side of a first look, which every load pays for. It clears nearly every scene.
pub const GLANCE_SIDE: u32 = 24;

/// No side is longer than `max_side`.
pub fn render(scene: &Scene, pass: Pass, max_side: u32) -> Option<Picture> {
    let [width, height] = scene.size();
    scene.render_with(pass, &RenderOptions::new().samples(1).downscale(width.max(height).div_ceil(max_side))).ok()
}

/// The brightest channel of each pixel as it is displayed, from 0 to 255.
pub fn levels(picture: &Picture) -> Vec<u8> {
    picture.to_rgba8().as_chunks().0.iter().map(|&[red, green, blue, _]| red.max(green).max(blue)).collect()
}
