//! The environment's radiance on a grid of latitude and longitude, from which its light's tables are built.

use std::f32::consts::TAU;

use glam::Vec3;

use crate::parallel;
use crate::shading::environment::{Environment, panorama_direction};
use crate::simd::{F32, Mask, Simd, V3};

/// A cell is 1.4 degrees across. A finer grid would sharpen the sun's shadows, and take longer to build.
pub const ROWS: u32 = 128;
pub const COLUMNS: u32 = 2 * ROWS;

/// Shadow rays see the environment blurred over half a cell, in radians, so that none is far brighter than its cell.
pub const ENVIRONMENT_BLUR: f32 = 0.5 * TAU / COLUMNS as f32;

/// Where a cell's radiance is looked up: the centres of its quarters.
const SUBSAMPLES: [[f32; 2]; 4] = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]];

pub struct EnvironmentCell {
    pub radiance: Vec3,
    /// To its centre.
    pub direction: V3<f32>,
    pub solid_angle: f32,
}

/// Every cell, row by row from the zenith.
pub fn tabulate(environment: &Environment) -> Vec<EnvironmentCell> {
    let cell = |index: u32| {
        let row = (index / COLUMNS) as f32;
        let column = (index % COLUMNS) as f32;
        let direction =
            |[x, y]: [f32; 2]| panorama_direction([F32((column + x) / COLUMNS as f32), F32((row + y) / ROWS as f32)]);
        let radiance = |offset| environment.radiance(direction(offset), F32(ENVIRONMENT_BLUR), Mask::splat(true));
        let sum: Vec3 = SUBSAMPLES.into_iter().map(|offset| radiance(offset).lane(0)).sum();
        let [top, bottom] = row_cosines(F32(row));
        EnvironmentCell {
            radiance: sum * (1.0 / SUBSAMPLES.len() as f32),
            direction: direction([0.5; 2]),
            solid_angle: (top - bottom).0 * TAU / COLUMNS as f32,
        }
    };
    parallel::map(0..ROWS * COLUMNS, cell)
}

/// cos(theta) at the top and at the bottom of a row.
#[inline(always)]
pub fn row_cosines<S: Simd>(row: F32<S>) -> [F32<S>; 2] {
    const TURNS_PER_ROW: f32 = 0.5 / ROWS as f32;
    let (_, top) = (row * TURNS_PER_ROW).sin_cos_turns();
    let (_, bottom) = ((row + 1.0) * TURNS_PER_ROW).sin_cos_turns();
    [top, bottom]
}
