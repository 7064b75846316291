//! The environment's luminance on an equal-area grid of two levels: coarse bins, each of fine cells.
//!
//! A sampler chooses the bin by what it knows of the scene. This map then chooses within the bin, by luminance.

use std::f32::consts::PI;

use super::environment_grid::ENVIRONMENT_BLUR;
use crate::math::PiecewiseConstant2D;
use crate::math::color::LUMINANCE;
use crate::math::octahedral::{sphere_to_square, square_to_sphere};
use crate::math::random::{ONE_MINUS_EPSILON, choose};
use crate::parallel;
use crate::shading::environment::Environment;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// A bin is 13 degrees across. Smaller ones would fit a window better, and take more rays to learn.
pub const BINS_ACROSS: usize = 16;
pub const BINS: usize = BINS_ACROSS * BINS_ACROSS;
/// A cell is 1.6 degrees across.
const CELLS_ACROSS_BIN: usize = 8;
const CELLS_IN_BIN: usize = CELLS_ACROSS_BIN * CELLS_ACROSS_BIN;
const CELLS_ACROSS: usize = BINS_ACROSS * CELLS_ACROSS_BIN;
/// Each cell gains this fraction of the mean luminance, so that no direction has a pdf of zero.
const FLOOR: f64 = 0.01;

pub struct SkyMap {
    /// The mean luminance of each bin, row by row.
    pub bin_luminances: Vec<f32>,
    /// One for each bin. `None` for a uniform sky.
    cells: Option<PiecewiseConstant2D>,
}

/// Where a direction lies on the map.
#[derive(Clone, Copy)]
pub struct SkyCoordinates<S> {
    pub bin: U32<S>,
    /// The column and the row within the bin.
    cell: [U32<S>; 2],
}

impl<S: Simd> SkyCoordinates<S> {
    #[inline(always)]
    pub fn of(direction: V3<S>) -> Self {
        let [s, t] = sphere_to_square(direction);
        let column = (s.clamp(0.0, ONE_MINUS_EPSILON) * CELLS_ACROSS as f32).to_int();
        let row = (t.clamp(0.0, ONE_MINUS_EPSILON) * CELLS_ACROSS as f32).to_int();
        let shift = CELLS_ACROSS_BIN.ilog2();
        let within = CELLS_ACROSS_BIN as u32 - 1;
        Self { bin: (row >> shift) * BINS_ACROSS as u32 + (column >> shift), cell: [column & within, row & within] }
    }
}

impl SkyMap {
    pub fn new(environment: &Environment) -> Self {
        if environment.constant().is_some() {
            return Self { bin_luminances: vec![1.0; BINS], cells: None };
        }
        let mut weights = parallel::map(0..BINS, |bin| cell_luminances(environment, bin)).concat();
        let floor = (FLOOR * weights.iter().sum::<f64>() / weights.len() as f64).max(f32::MIN_POSITIVE.into());
        weights.iter_mut().for_each(|weight| *weight += floor);
        let mean = |cells: &[f64]| (cells.iter().sum::<f64>() / CELLS_IN_BIN as f64) as f32;
        Self {
            bin_luminances: weights.chunks(CELLS_IN_BIN).map(mean).collect(),
            cells: Some(PiecewiseConstant2D::new(&weights, CELLS_ACROSS_BIN)),
        }
    }

    /// A direction in `bin`.
    #[inline(always)]
    pub fn sample_bin<S: Simd>(&self, bin: U32<S>, mut u: [F32<S>; 2]) -> V3<S> {
        if let Some(cells) = &self.cells {
            let (cell, offset) = cells.sample(bin, u);
            for axis in 0..2 {
                u[axis] = (cell[axis].to_float() + offset[axis]) * (1.0 / CELLS_ACROSS_BIN as f32);
            }
        }
        let [column, row] = [bin & (BINS_ACROSS as u32 - 1), bin >> BINS_ACROSS.ilog2()];
        let scale = 1.0 / BINS_ACROSS as f32;
        square_to_sphere([(column.to_float() + u[0]) * scale, (row.to_float() + u[1]) * scale])
    }

    /// The pdf of `sample_bin`, per solid angle.
    #[inline(always)]
    pub fn pdf_in_bin<S: Simd>(&self, at: SkyCoordinates<S>) -> F32<S> {
        let uniform = BINS as f32 / (4.0 * PI);
        match &self.cells {
            Some(cells) => cells.pmf(at.bin, at.cell) * (uniform * CELLS_IN_BIN as f32),
            None => uniform.into(),
        }
    }
}

/// A distribution over the bins, by row and then by column. A bin that stands out, as a sun's does, is chosen first and
/// by one number alone. It then takes whole strata, and so a steady share of a pixel's samples.
pub struct BinDistribution {
    /// Each, and the probability that it is chosen if those before it were not.
    dominant: Vec<(u32, f32)>,
    others: PiecewiseConstant2D,
    pmf: Vec<f32>,
}

impl BinDistribution {
    /// No weight may be zero.
    pub fn new(mut weights: Vec<f64>) -> Self {
        const DOMINANT_SHARE: f64 = 0.12;
        /// What a dominant bin keeps among the others, so that they are never without weight.
        const KEPT: f64 = 1e-3;
        let total: f64 = weights.iter().sum();
        let pmf = weights.iter().map(|weight| (weight / total) as f32).collect();
        let mut remaining = total;
        let mut dominant = Vec::new();
        for (bin, weight) in (0..).zip(&mut weights).filter(|(_, weight)| **weight > DOMINANT_SHARE * total) {
            let taken = *weight * (1.0 - KEPT);
            dominant.push((bin, (taken / remaining) as f32));
            remaining -= taken;
            *weight -= taken;
        }
        Self { dominant, others: PiecewiseConstant2D::new(&weights, BINS_ACROSS), pmf }
    }

    /// A bin, and two numbers that are uniform again.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, [mut u1, u2]: [F32<S>; 2]) -> (U32<S>, [F32<S>; 2]) {
        let mut bin = U32::splat(0);
        let mut is_settled = Mask::splat(false);
        for &(dominant, probability) in &self.dominant {
            let (is_chosen, rest) = choose(u1, probability.into());
            bin = is_settled.select_int(bin, dominant);
            u1 = is_settled.select(u1, rest);
            is_settled |= is_chosen;
        }
        let ([column, row], [across, down]) = self.others.sample(U32::splat(0), [u1, u2]);
        let bin = is_settled.select_int(bin, row * BINS_ACROSS as u32 + column);
        (bin, [is_settled.select(u1, across), is_settled.select(u2, down)])
    }

    #[inline(always)]
    pub fn pmf<S: Simd>(&self, bin: U32<S>) -> F32<S> {
        F32::gather(&self.pmf, bin)
    }
}

/// Row by row. Each is the mean of a 3 by 3 tent that reaches the cell's edges, so a sun next door counts too.
fn cell_luminances(environment: &Environment, bin: usize) -> Vec<f64> {
    const POINTS_ACROSS: usize = 2 * CELLS_ACROSS_BIN + 1;
    let [column, row] = [bin % BINS_ACROSS, bin / BINS_ACROSS];
    let luminance = |point: usize| {
        let coordinate =
            |bin: usize, point: usize| F32((bin * (POINTS_ACROSS - 1) + point) as f32 / (2 * CELLS_ACROSS) as f32);
        let at = [coordinate(column, point % POINTS_ACROSS), coordinate(row, point / POINTS_ACROSS)];
        let radiance = environment.radiance(square_to_sphere(at), F32(ENVIRONMENT_BLUR), Mask::splat(true));
        f64::from(radiance.lane(0).dot(LUMINANCE)).max(0.0)
    };
    let points: Vec<f64> = (0..POINTS_ACROSS * POINTS_ACROSS).map(luminance).collect();
    let cell = |cell: usize| {
        let corner = 2 * (cell / CELLS_ACROSS_BIN * POINTS_ACROSS + cell % CELLS_ACROSS_BIN);
        let tent = [0.25, 0.5, 0.25];
        (0..9).map(|tap| tent[tap / 3] * tent[tap % 3] * points[corner + tap / 3 * POINTS_ACROSS + tap % 3]).sum()
    };
    (0..CELLS_IN_BIN).map(cell).collect()
}
