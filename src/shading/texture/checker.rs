//! A solid checkerboard, antialiased by a box filter in closed form, as in pbrt's `Checkerboard`.

use super::context::{FootprintAxis, TextureContext};
use crate::simd::{F32, Simd};

/// A floor or a wall often lies exactly between two layers of cubes, where rounding would pick either.
/// Points move off it by this much of a cube, and by this much of their coordinates, which outweighs the rounding.
const ABSOLUTE_NUDGE: f32 = 1e-3;
const RELATIVE_NUDGE: f32 = 1e-6;

/// A footprint of less of a cube than this is point-sampled, since the filter's difference would be mostly rounding.
const MIN_FILTER_WIDTH: f32 = 1e-3;

/// As a bump map, a step between cubes is a slope one part in this many of a cube wide.
const FEATURES_PER_CUBE: f32 = 32.0;

pub struct Checkerboard {
    /// Cubes per unit of texture space.
    frequency: f32,
}

impl Checkerboard {
    pub fn new(cube_size: f32) -> Self {
        Self { frequency: 1.0 / cube_size }
    }

    /// The fraction of the footprint's bounding box that lies in even cubes.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, context: &TextureContext<S>) -> F32<S> {
        let [major, minor] = &context.footprint;
        let widths = major.solid.abs().max(minor.solid.abs()) * self.frequency;
        let point = context.solid * self.frequency;
        let point = point + context.normal.abs() * (point.abs() * RELATIVE_NUDGE + ABSOLUTE_NUDGE);
        // The board is a product of three square waves, so each is filtered alone.
        let mut parity = F32::one();
        for (x, width) in point.0.into_iter().zip(widths.0) {
            parity *= filtered_square_wave(x, width);
        }
        0.5 + 0.5 * parity
    }

    #[inline(always)]
    pub fn features_along<S: Simd>(&self, axis: &FootprintAxis<S>) -> F32<S> {
        axis.solid.length() * (FEATURES_PER_CUBE * self.frequency)
    }
}

/// The mean, over `width` about `x`, of a wave that is 1 from 0 to 1 and -1 from 1 to 2.
#[inline(always)]
fn filtered_square_wave<S: Simd>(x: F32<S>, width: F32<S>) -> F32<S> {
    // Both are in periods.
    let phase = (x * 0.5).fract();
    let radius = width * 0.25;
    // The integral of a square wave is a triangle wave.
    let integral = ((phase - radius).fract() - 0.5).abs() - ((phase + radius).fract() - 0.5).abs();
    width.gt(MIN_FILTER_WIDTH).select(integral / (2.0 * radius), phase.lt(0.5).select(1.0, -1.0))
}
