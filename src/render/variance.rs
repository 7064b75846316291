//! The error estimate of adaptive sampling. It looks within one tile only, so it is deterministic.

use glam::Vec4;

use super::batch::{TilePixel, pixel_index, unpack_pixel};
use crate::picture::Region;

/// The samples that every pixel takes. With fewer, the variance of an edge is too often zero.
pub const MIN_SAMPLES: u32 = 4;
/// Each round quadruples the samples up to this many, and doubles them after. Larger steps fill the packets better,
/// and overshoot the tolerance further.
const QUADRUPLE_BELOW: u32 = 16;
/// Keeps the display curve's slope finite near black, as the linear toe of sRGB does.
const TOE: f32 = 0.003;
/// How much of its noisiest neighbour's deviation a pixel assumes. More finds thinner details, with more samples.
const NEIGHBOR_WEIGHT: f32 = 0.5;

/// The sums of a pixel's samples and of their squares, after exposure.
#[derive(Clone, Copy, Default)]
pub struct VarianceEstimator {
    sum: Vec4,
    sum_of_squares: Vec4,
    count: f32,
}

impl VarianceEstimator {
    #[inline]
    pub fn add(&mut self, sample: Vec4, gain: f32) {
        let sample = sample * Vec4::splat(gain).with_w(1.0);
        self.sum += sample;
        self.sum_of_squares += sample * sample;
        self.count += 1.0;
    }

    /// The standard deviation of one sample on a display, in levels of 255.
    fn standard_deviation(&self) -> f32 {
        let mean = self.sum / self.count;
        let variance = self.sum_of_squares / self.count - mean * mean;
        // The slope of the square root stands for that of sRGB, and above white a tone map flattens it.
        let slope_squared = 0.25 / (mean.abs() * mean.abs().max(Vec4::ONE) + TOE);
        255.0 * (variance * slope_squared).max_element().max(0.0).sqrt()
    }
}

/// The samples to have after the round that follows `sample_count`.
pub fn next_sample_count(sample_count: u32) -> u32 {
    if sample_count < QUADRUPLE_BELOW { (4 * sample_count).max(MIN_SAMPLES) } else { 2 * sample_count }
}

/// A pixel's likely error in levels of 255. A few samples may all miss a thin detail, so its neighbours count too.
pub fn estimate_error(estimators: &[VarianceEstimator], tile: Region, pixel: TilePixel, sample_count: u32) -> f32 {
    let index = pixel_index(pixel, tile);
    let [x, y] = unpack_pixel(pixel);
    let stride = tile.width as usize;
    let neighbors = [
        (x > 0).then(|| index - 1),
        (x + 1 < tile.width).then_some(index + 1),
        (y > 0).then(|| index - stride),
        (y + 1 < tile.height).then_some(index + stride),
    ];
    let around = neighbors.into_iter().flatten().map(|at| estimators[at].standard_deviation()).fold(0.0, f32::max);
    let deviation = estimators[index].standard_deviation().max(NEIGHBOR_WEIGHT * around);
    // At an edge, the error of n stratified samples falls as n^(-3/4) (Mitchell 1996).
    let root = (sample_count as f32).sqrt();
    deviation / (root * root.sqrt())
}
