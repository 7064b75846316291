//! Maps colours to a palette by ordered dithering.
//!
//! A pixel's index depends on its colour and its place alone, so what is still in an animation does not shimmer, as it
//! would with error diffusion. Each colour is a mix of its nearest entry and one on its other side (after Yliluoma 2011).

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::Vec3;

use super::palette::{Rgb8, nearest};

/// The side of the Bayer matrix is 2 to this power.
const BAYER_BITS: u32 = 3;
const THRESHOLDS: u32 = 1 << (2 * BAYER_BITS);
/// How much the contrast between the two entries counts against a mix. With none, far-off colours would speckle.
const CONTRAST_PENALTY: f32 = 0.1;
/// The cache of mixes has 2 to this power of entries.
const CACHE_BITS: u32 = 18;

/// Two entries of the palette, and how many of the thresholds take the second.
type ColorMix = [u8; 3];

pub struct Ditherer {
    palette: Vec<Vec3>,
    /// Direct-mapped. An entry is a colour, its mix, a spare byte and a 1, so threads may share it without a lock.
    cache: Vec<AtomicU64>,
}

impl Ditherer {
    pub fn new(palette: &[Rgb8]) -> Self {
        let cache = std::iter::repeat_with(AtomicU64::default).take(1 << CACHE_BITS).collect();
        Self { palette: palette.iter().map(|color| color.map(f32::from).into()).collect(), cache }
    }

    pub fn index(&self, color: Rgb8, x: u32, y: u32) -> u8 {
        let [red, green, blue] = color;
        let hash = u32::from_le_bytes([red, green, blue, 0]).wrapping_mul(0x9e37_79b9) >> (32 - CACHE_BITS);
        let entry = &self.cache[hash as usize];
        let [first, second, share] = match entry.load(Relaxed).to_le_bytes() {
            [r, g, b, first, second, share, _, 1] if [r, g, b] == color => [first, second, share],
            _ => {
                let mix @ [first, second, share] = self.mix(color.map(f32::from).into());
                entry.store(u64::from_le_bytes([red, green, blue, first, second, share, 0, 1]), Relaxed);
                mix
            }
        };
        if bayer(x, y) < share.into() { second } else { first }
    }

    /// The mix with the least squared error of its mean, plus the penalty times its variance.
    fn mix(&self, color: Vec3) -> ColorMix {
        let first = nearest(&self.palette, color);
        let error = color - self.palette[first];
        let (mut best, mut least_cost) = ([first as u8, first as u8, 0], error.length_squared());
        for (second, &other) in self.palette.iter().enumerate() {
            let step = other - self.palette[first];
            if error.dot(step) <= 0.0 {
                continue;
            }
            let share = error.dot(step) / step.length_squared();
            let cost = (error - step * share).length_squared()
                + CONTRAST_PENALTY * share * (1.0 - share) * step.length_squared();
            if cost < least_cost {
                (best, least_cost) = ([first as u8, second as u8, (share * THRESHOLDS as f32 + 0.5) as u8], cost);
            }
        }
        best
    }
}

/// Bayer's threshold (1973): the bits of x ^ y and of y, interleaved and reversed.
fn bayer(x: u32, y: u32) -> u32 {
    (0..BAYER_BITS).fold(0, |threshold, bit| threshold << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1))
}
