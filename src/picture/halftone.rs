//! Clustered-dot ordered dither (Ulichney 1987, "Digital Halftoning"), with a screen at 45 degrees.

use std::sync::LazyLock;

use crate::simd::F32;

/// The side of the screen, in pixels. It holds two dots, and gives 65 tones.
const SIDE: usize = 8;
const CELLS: usize = SIDE * SIDE;
/// The spot function is rounded to steps of one over this, so that cells which are equal by symmetry tie exactly.
const SPOT_STEPS: f32 = 1e3;

/// The cells turn white in order of the spot function cos(2πx) cos(2πy). Ties alternate between the two dots.
static THRESHOLDS: LazyLock<[f32; CELLS]> = LazyLock::new(|| {
    let wave = |index: usize| {
        let (_, cos) = F32((index as f32 + 0.5) / SIDE as f32).sin_cos_turns();
        cos.0
    };
    let mut cells: [usize; CELLS] = std::array::from_fn(|cell| cell);
    cells.sort_by_key(|cell| {
        let x = cell % SIDE;
        let y = cell / SIDE;
        let spot = (wave(x) * wave(y) * SPOT_STEPS).round() as i32;
        (spot, x % (SIDE / 2), y % (SIDE / 2))
    });
    let mut thresholds = [0.0; CELLS];
    for (rank, cell) in cells.into_iter().enumerate() {
        thresholds[cell] = (rank as f32 + 0.5) / CELLS as f32;
    }
    thresholds
});

/// The luminance above which the pixel at `x` and `y` is white.
pub fn threshold(x: u32, y: u32) -> f32 {
    THRESHOLDS[y as usize % SIDE * SIDE + x as usize % SIDE]
}
