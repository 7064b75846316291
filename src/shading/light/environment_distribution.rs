//! Importance sampling of an environment map, by a piecewise-constant 2D distribution: first a row, then a column.
//!
//! Cosine-weighted samples already cover the dim parts, so a cell is weighted by how far it exceeds the mean.
//! This is MIS compensation (Karlík et al. 2019).

use std::f32::consts::TAU;

use super::environment_grid::{COLUMNS, EnvironmentCell, ROWS, row_cosines};
use crate::math::PiecewiseConstant;
use crate::math::color::LUMINANCE;
use crate::shading::environment::panorama_coordinates;
use crate::simd::{F32, Simd, U32, V3};

/// A cell's luminance is blended with its four neighbours', since filtering spreads a sun over the cell's edges.
const OWN_WEIGHT: f32 = 0.8;
const NEIGHBOR_WEIGHT: f32 = 0.05;
/// The multiple of the mean luminance that is subtracted. More puts the samples on fewer, brighter cells.
const COMPENSATION: f32 = 1.5;
/// If less than this fraction of the power remains, the distribution is not worth half of the samples.
const MIN_POWER_FRACTION: f32 = 0.05;
/// Keeps a coordinate of 1 within the last cell.
const MAX_COORDINATE: f32 = 0.999_999;

pub struct EnvironmentDistribution {
    /// Of the rows.
    marginal: PiecewiseConstant,
    /// Of the columns, for each row.
    conditional: PiecewiseConstant,
}

impl EnvironmentDistribution {
    /// `None` for an environment with no bright spots.
    pub fn new(cells: &[EnvironmentCell], mean_luminance: f32) -> Option<Self> {
        let columns = COLUMNS as usize;
        let luminance = |index: usize| cells[index % cells.len()].radiance.dot(LUMINANCE);
        let neighbor_steps = [1, cells.len() - 1, columns, cells.len() - columns];
        let weight = |index: usize| {
            let neighbors: f32 = neighbor_steps.iter().map(|step| luminance(index + step)).sum();
            let excess = OWN_WEIGHT * luminance(index) + NEIGHBOR_WEIGHT * neighbors - COMPENSATION * mean_luminance;
            f64::from(excess.max(0.0) * cells[index].solid_angle)
        };
        let weights: Vec<f64> = (0..cells.len()).map(weight).collect();
        let row_weights: Vec<f64> = weights.chunks(columns).map(|row| row.iter().sum()).collect();
        let min_weight = f64::from(MIN_POWER_FRACTION * mean_luminance * 2.0 * TAU);
        (row_weights.iter().sum::<f64>() > min_weight).then(|| Self {
            marginal: PiecewiseConstant::new(&row_weights, ROWS as usize),
            conditional: PiecewiseConstant::new(&weights, columns),
        })
    }

    /// A cell, and then a direction that is uniform over its solid angle.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, [u1, u2]: [F32<S>; 2]) -> V3<S> {
        let (row, down) = self.marginal.sample(U32::splat(0), u1);
        let (column, across) = self.conditional.sample(row, u2);
        let [top, bottom] = row_cosines(row.to_float());
        let longitude = (column.to_float() + across) / COLUMNS as f32;
        // From a sphere about +Z to the axes of `panorama_direction`.
        let [x, y, z] = V3::on_sphere(top.lerp(bottom, down), longitude).0;
        V3([-y, z, x])
    }

    /// The probability of the cell that `wi` lies in, over that cell's solid angle.
    #[inline(always)]
    pub fn pdf<S: Simd>(&self, wi: V3<S>) -> F32<S> {
        let [s, t] = panorama_coordinates(wi);
        let row = (t.clamp(0.0, MAX_COORDINATE) * ROWS as f32).floor();
        let column = s.clamp(0.0, MAX_COORDINATE) * COLUMNS as f32;
        let [top, bottom] = row_cosines(row);
        let pmf = self.marginal.pmf(U32::splat(0), row.to_int()) * self.conditional.pmf(row.to_int(), column.to_int());
        pmf / ((top - bottom) * (TAU / COLUMNS as f32))
    }
}
