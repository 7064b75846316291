//! A separable decomposition (Kautz and McCool 1999): f is the sum over k of H_k(wh) D_k(wd), each a 2D table.
//!
//! The tables are fitted by non-negative matrix factorisation, with Lee and Seung's multiplicative updates (2001).

use std::f32::consts::{FRAC_1_PI, FRAC_2_PI, TAU};

use glam::Vec3;

use super::half_angles::HalfAngles;
use super::interpolation::{Tap, bilinear_taps, clamped_taps, periodic_taps};
use crate::parallel;
use crate::simd::{F32, V3};

/// The table of wh holds the highlight, so it is the finer. It has one phi_h unless the BRDF is anisotropic.
const THETA_H_COUNT: usize = 48;
const ANISOTROPIC_PHI_H_COUNT: usize = 16;
/// Cells along each side of the table of wd: theta_d to pi / 2, and phi_d to pi.
const DIFFERENCE_SIDE: usize = 16;

/// More would lower the error slowly, and lengthen the loading in proportion.
const ITERATIONS: usize = 200;
/// Terms that start alike stay alike, so the first guesses are scattered by the golden ratio.
const INVERSE_GOLDEN_RATIO: f32 = 0.618_034;
/// Directions nearer the horizon than this are left out of the fit.
const MIN_COSINE: f32 = 1e-3;
/// Keeps an update from being 0 / 0 for a cell with no samples.
const MIN_SUM: f32 = 1e-30;
/// An update multiplies, so a value that reached 0 would stay there.
const MIN_VALUE: f32 = 1e-12;
/// The least work worth giving to a thread.
const MIN_CELLS_PER_TASK: usize = 16;

pub struct Factored {
    phi_h_count: usize,
    terms: usize,
    /// For each cell, its value in each term.
    half_table: Vec<Vec3>,
    difference_table: Vec<Vec3>,
}

/// One entry of the matrix that is factorised, and its weight in the squared error.
#[derive(Clone, Copy, Default)]
struct FitTarget {
    value: Vec3,
    weight: f32,
}

impl Factored {
    /// `brdf` takes wi and wo.
    pub fn fit(brdf: &(impl Fn(Vec3, Vec3) -> Vec3 + Sync), is_isotropic: bool, terms: usize) -> Self {
        let phi_h_count = if is_isotropic { 1 } else { ANISOTROPIC_PHI_H_COUNT };
        let rows = THETA_H_COUNT * phi_h_count;
        let columns = DIFFERENCE_SIDE * DIFFERENCE_SIDE;
        let target = |index: usize| {
            let [wi, wo] = cell_directions(index / columns, index % columns, phi_h_count);
            if wi.z.min(wo.z) > MIN_COSINE {
                FitTarget { value: (brdf(wi, wo) + brdf(wo, wi)) * 0.5, weight: wi.z * wo.z }
            } else {
                FitTarget { value: Vec3::ZERO, weight: 0.0 }
            }
        };
        let targets: Vec<FitTarget> = parallel::tabulate(rows * columns, target);
        let first_guess = |index: usize| Vec3::splat(0.5 + (index as f32 * INVERSE_GOLDEN_RATIO).fract());
        let mut half_table: Vec<Vec3> = (0..rows * terms).map(first_guess).collect();
        let mut difference_table: Vec<Vec3> = (0..columns * terms).map(first_guess).collect();
        for _ in 0..ITERATIONS {
            update_factor(&mut half_table, &difference_table, terms, |row, column| targets[row * columns + column]);
            update_factor(&mut difference_table, &half_table, terms, |column, row| targets[row * columns + column]);
        }
        Self { phi_h_count, terms, half_table, difference_table }
    }

    pub fn value(&self, angles: HalfAngles<f32>) -> Vec3 {
        let theta_h = clamped_taps((angles.theta_h * FRAC_2_PI).sqrt() * THETA_H_COUNT as f32, THETA_H_COUNT);
        let phi_h = periodic_taps(angles.phi_h / TAU * self.phi_h_count as f32, self.phi_h_count);
        let theta_d = clamped_taps(angles.theta_d * FRAC_2_PI * DIFFERENCE_SIDE as f32, DIFFERENCE_SIDE);
        let phi_d = periodic_taps(angles.phi_d * FRAC_1_PI * DIFFERENCE_SIDE as f32, DIFFERENCE_SIDE);
        let half_taps = bilinear_taps(theta_h, phi_h, self.phi_h_count);
        let difference_taps = bilinear_taps(theta_d, phi_d, DIFFERENCE_SIDE);
        let lookup = |table: &[Vec3], taps: [Tap; 4], term: usize| -> Vec3 {
            taps.iter().map(|tap| table[tap.index * self.terms + term] * tap.weight).sum()
        };
        (0..self.terms)
            .map(|term| {
                lookup(&self.half_table, half_taps, term) * lookup(&self.difference_table, difference_taps, term)
            })
            .sum()
    }
}

/// wi and wo at one cell of each table: the inverse of `HalfAngles::new`.
fn cell_directions(half_cell: usize, difference_cell: usize, phi_h_count: usize) -> [Vec3; 2] {
    // Polar angles are in right angles, and azimuths in turns.
    let direction = |theta: f32, phi: f32| V3::on_sphere(F32(theta / 4.0).sin_cos_turns().1, F32(phi)).lane(0);
    let sqrt_theta_h = (half_cell / phi_h_count) as f32 / THETA_H_COUNT as f32;
    let phi_h = (half_cell % phi_h_count) as f32 / phi_h_count as f32;
    let theta_d = (difference_cell / DIFFERENCE_SIDE) as f32 / DIFFERENCE_SIDE as f32;
    let phi_d = (difference_cell % DIFFERENCE_SIDE) as f32 / (2 * DIFFERENCE_SIDE) as f32;
    let (F32(sin_theta_h), F32(cos_theta_h)) = F32(sqrt_theta_h * sqrt_theta_h / 4.0).sin_cos_turns();
    let binormal = direction(1.0, phi_h + 0.25);
    let wh = binormal.cross(Vec3::Z) * sin_theta_h + Vec3::Z * cos_theta_h;
    let wd = direction(theta_d, phi_d);
    let sideways = binormal.cross(wh) * wd.x + binormal * wd.y;
    [wh * wd.z + sideways, wh * wd.z - sideways]
}

/// One multiplicative update of `factor`, with `other` held still. Each value is scaled by the ratio of
/// sum(weight target other) to sum(weight estimate other), which never raises the weighted squared error.
fn update_factor(factor: &mut [Vec3], other: &[Vec3], terms: usize, target: impl Fn(usize, usize) -> FitTarget + Sync) {
    parallel::for_each_row(factor, terms, MIN_CELLS_PER_TASK, |cell, values| {
        let mut ratios = vec![[Vec3::splat(MIN_SUM); 2]; terms];
        for (other_cell, other_values) in other.chunks(terms).enumerate() {
            let target = target(cell, other_cell);
            let estimate: Vec3 = values.iter().zip(other_values).map(|(a, b)| a * b).sum();
            for ([numerator, denominator], other_value) in ratios.iter_mut().zip(other_values) {
                *numerator += target.value * target.weight * other_value;
                *denominator += estimate * target.weight * other_value;
            }
        }
        for (value, [numerator, denominator]) in values.iter_mut().zip(ratios) {
            *value = (*value * numerator / denominator).max(Vec3::splat(MIN_VALUE));
        }
    });
}
