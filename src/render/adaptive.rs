//! Decides which pixels need more samples. It looks within one tile only, so it is deterministic.

use glam::Vec4;

use super::tile::index_of;
use crate::picture::Region;

/// The samples that every pixel takes.
pub const FIRST: u32 = 4;

/// Sums of a pixel's samples and of their squares, about as a display shows them.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    sum: Vec4,
    squares: Vec4,
    count: f32,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, sample: Vec4, gain: f32) {
        let sample = sample * Vec4::splat(gain).with_w(1.0);
        (self.sum, self.squares, self.count) = (self.sum + sample, self.squares + sample * sample, self.count + 1.0);
    }

    /// The standard deviation of one sample, in levels of 255.
    fn deviation(&self) -> f32 {
        let mean = self.sum / self.count;
        // The slope of the square root stands for that of sRGB, and above white a tone map flattens it.
        let slope_squared = 0.25 / (mean.abs() * mean.abs().max(Vec4::ONE) + 0.003);
        255.0 * ((self.squares / self.count - mean * mean) * slope_squared).max_element().max(0.0).sqrt()
    }
}

/// The samples to have after the next round.
pub fn next_count(taken: u32) -> u32 {
    if taken < 16 { (4 * taken).max(FIRST) } else { 2 * taken }
}

/// A pixel's likely error in levels of 255. A few samples may all miss a thin detail, so a pixel's neighbours count too.
pub fn error(tallies: &[Tally], tile: Region, pixel: u32, taken: u32) -> f32 {
    let (index, (x, y), width) = (index_of(pixel, tile), (pixel & 0xffff, pixel >> 16), tile.width as usize);
    let neighbours = [
        (x > 0, index.wrapping_sub(1)),
        (x + 1 < tile.width, index + 1),
        (y > 0, index.wrapping_sub(width)),
        (y + 1 < tile.height, index + width),
    ];
    let around =
        neighbours.iter().filter(|(exists, _)| *exists).map(|&(_, at)| tallies[at].deviation()).fold(0.0, f32::max);
    // The error of n stratified samples falls as n^(-3/4).
    let (deviation, root) = (tallies[index].deviation().max(0.5 * around), (taken as f32).sqrt());
    deviation / (root * root.sqrt())
}
