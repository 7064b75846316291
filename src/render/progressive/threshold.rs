//! The error at which a pixel takes no more samples.
//!
//! `quality` is an RMS error over the whole image, so where much of it is clean at once, the rest may keep more. A
//! survey of a few patches finds how much. The patches depend on the image's size alone, so every region and shard
//! arrives at the same threshold.

use super::error_estimate::PixelError;
use crate::limits;
use crate::math::random::GOLDEN_RATIO;
use crate::picture::Region;

/// Smaller patches cover the image more evenly, and give the denoiser fewer neighbours than it will have.
const PATCH_SIDE: u32 = 16;
/// They cover one part in this many of the image, within these limits. Each region and shard pays for them all.
const PATCH_SPACING: u32 = 12;
const MIN_PATCHES: u32 = 96;
const MAX_PATCHES: u32 = 384;
/// What each doubling of the samples is expected to leave of the squared error. Edges do better. Rare, bright
/// paths do worse, since more samples find more of them.
const ERROR_LEFT_BY_DOUBLING: f32 = 0.62;
/// The first threshold lies between these multiples of the error asked for, in case the survey has missed something.
const FIRST_RATIOS: [f32; 2] = [0.25, 3.0];
/// No later one is over this multiple.
const MAX_RATIO: f32 = 10.0;
/// The share of the error asked for that the prediction aims at, since it is only a prediction.
const AIM: f32 = 0.92;
/// These find the threshold to 2%.
const BISECTIONS: u32 = 7;

/// The squared threshold doubles with the samples, as the cost of the next round does. So every ray that is spent lowers
/// the RMS error about equally.
#[derive(Clone, Copy)]
pub struct Threshold {
    /// Squared errors: for a pixel that has had one round, and for any.
    first: f32,
    most: f32,
}

impl Threshold {
    /// For pixels that are judged each by itself.
    pub fn uniform(error: f32) -> Self {
        Self { first: error * error, most: error * error }
    }

    /// For an image that aims at `target`, where a pixel stops after one round if its error is within `first`.
    pub fn growing(target: f32, first: f32) -> Self {
        let most = MAX_RATIO * target;
        Self { first: first * first, most: most * most }
    }

    /// The squared error that a pixel may keep after this many doublings.
    pub fn after(self, doublings: u32, visibility: f32) -> f32 {
        (self.first * (1 << doublings) as f32 / visibility).min(self.most)
    }

    /// The squared error at which a pixel should stop.
    fn predict(self, PixelError { mut squared, visibility }: PixelError) -> f32 {
        for doublings in 0..limits::SAMPLES.ilog2() {
            if squared <= self.after(doublings, visibility) {
                break;
            }
            squared *= ERROR_LEFT_BY_DOUBLING;
        }
        squared
    }
}

/// The highest that should bring the RMS of `errors`, which are after one round, down to `target`.
pub fn first_threshold(target: f32, errors: &[PixelError]) -> f32 {
    let aim = f64::from(AIM * target);
    let [mut low, mut high] = FIRST_RATIOS;
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        let threshold = Threshold::growing(target, middle * target);
        let total: f64 = errors.iter().map(|&error| f64::from(threshold.predict(error))).sum();
        if total > aim * aim * errors.len() as f64 {
            high = middle;
        } else {
            low = middle;
        }
    }
    low * target
}

/// Patches at the points of a Fibonacci lattice, so that no two share a row or a column unless they must.
pub fn survey_patches(size: [u32; 2]) -> Vec<Region> {
    let [columns, rows] = size.map(|side| side.div_ceil(PATCH_SIDE));
    let count = (columns * rows / PATCH_SPACING).clamp(MIN_PATCHES, MAX_PATCHES);
    let cells: Vec<[u32; 2]> = if columns * rows <= count {
        (0..columns * rows).map(|cell| [cell % columns, cell / columns]).collect()
    } else {
        let column = |index: u32| (u64::from(index.wrapping_mul(GOLDEN_RATIO)) * u64::from(columns)) >> 32;
        (0..count).map(|index| [column(index) as u32, (2 * index + 1) * rows / (2 * count)]).collect()
    };
    let patch = |[column, row]: [u32; 2]| Region::new(column * PATCH_SIDE, row * PATCH_SIDE, PATCH_SIDE, PATCH_SIDE);
    cells.into_iter().map(|cell| patch(cell).overlap(Region::whole(size))).collect()
}
