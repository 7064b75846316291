//! A sum of products of two 2D tables, one of the half vector and one of the difference vector
//! (Kautz and McCool 1999). The factors are fitted by Lee and Seung's updates, so none is negative.

use std::f32::consts::{FRAC_1_PI, FRAC_2_PI, TAU};

use glam::Vec3;
use rayon::prelude::*;

use super::interpolation::{corners, straddle};
use crate::simd::{F32, V3};

const POLARS: usize = 48;
/// Cells along each side of the difference table.
const SIDE: usize = 16;

pub struct Factored {
    azimuths: usize,
    terms: usize,
    /// For each cell, its value in each term.
    halves: Vec<Vec3>,
    differences: Vec<Vec3>,
}

/// The light and the view at one cell of each table.
fn directions(half: usize, difference: usize, azimuths: usize) -> (Vec3, Vec3) {
    let on_sphere = |polar: f32, turn: f32| V3::on_sphere(F32(polar / 4.0).sin_cos_turns().1, F32(turn)).lane(0);
    let (polar, turn) = ((half / azimuths) as f32 / POLARS as f32, (half % azimuths) as f32 / azimuths as f32);
    let ((sin, cos), side) = (F32(polar * polar / 4.0).sin_cos_turns(), on_sphere(1.0, turn + 0.25));
    let axis = side.cross(Vec3::Z) * sin.0 + Vec3::Z * cos.0;
    let local = on_sphere((difference / SIDE) as f32 / SIDE as f32, (difference % SIDE) as f32 / (2 * SIDE) as f32);
    let sideways = side.cross(axis) * local.x + side * local.y;
    (axis * local.z + sideways, axis * local.z - sideways)
}

impl Factored {
    /// `brdf` takes the directions to the light and to the viewer.
    pub fn fit(brdf: &(impl Fn(Vec3, Vec3) -> Vec3 + Sync), is_isotropic: bool, terms: usize) -> Self {
        let azimuths = if is_isotropic { 1 } else { 16 };
        let (rows, columns) = (POLARS * azimuths, SIDE * SIDE);
        let measure = |at: usize| match directions(at / columns, at % columns, azimuths) {
            (light, view) if light.z.min(view.z) > 1e-3 => {
                ((brdf(light, view) + brdf(view, light)) * 0.5, light.z * view.z)
            }
            _ => (Vec3::ZERO, 0.0),
        };
        let samples: Vec<(Vec3, f32)> = (0..rows * columns).into_par_iter().map(measure).collect();
        let start = |count: usize| {
            (0..count * terms).map(|at| Vec3::splat(0.5 + (at as f32 * 0.618_034).fract())).collect::<Vec<_>>()
        };
        let (mut halves, mut differences) = (start(rows), start(columns));
        for _ in 0..200 {
            improve(&mut halves, &differences, terms, |row, column| samples[row * columns + column]);
            improve(&mut differences, &halves, terms, |column, row| samples[row * columns + column]);
        }
        Self { azimuths, terms, halves, differences }
    }

    pub fn value(&self, [polar, azimuth, difference, turn]: [f32; 4]) -> Vec3 {
        let polars = straddle((polar * FRAC_2_PI).sqrt() * POLARS as f32, POLARS, false);
        let halves =
            corners(polars, straddle(azimuth / TAU * self.azimuths as f32, self.azimuths, true), self.azimuths);
        let rows = straddle(difference * FRAC_2_PI * SIDE as f32, SIDE, false);
        let differences = corners(rows, straddle(turn * FRAC_1_PI * SIDE as f32, SIDE, true), SIDE);
        let blend = |table: &[Vec3], cells: [(usize, f32); 4], term| {
            cells.iter().map(|&(cell, weight)| table[cell * self.terms + term] * weight).sum::<Vec3>()
        };
        (0..self.terms)
            .map(|term| blend(&self.halves, halves, term) * blend(&self.differences, differences, term))
            .sum()
    }
}

/// Scales each value of `factor` toward a lower weighted squared error, with `other` held still.
fn improve(factor: &mut [Vec3], other: &[Vec3], terms: usize, sample: impl Fn(usize, usize) -> (Vec3, f32) + Sync) {
    factor.par_chunks_mut(terms).enumerate().with_min_len(16).for_each(|(cell, own)| {
        let mut sums = vec![(Vec3::splat(1e-30), Vec3::splat(1e-30)); terms];
        for (other_cell, theirs) in other.chunks(terms).enumerate() {
            let ((wanted, weight), made) =
                (sample(cell, other_cell), own.iter().zip(theirs).map(|(a, b)| a * b).sum::<Vec3>());
            for (sum, theirs) in sums.iter_mut().zip(theirs) {
                *sum = (sum.0 + wanted * weight * theirs, sum.1 + made * weight * theirs);
            }
        }
        own.iter_mut()
            .zip(sums)
            .for_each(|(value, (wanted, made))| *value = (*value * wanted / made).max(Vec3::splat(1e-12)));
    });
}
