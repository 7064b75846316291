//! A matrix between the spherical harmonics of the light and those of the view (Westin et al. 1992).
//!
//! Only harmonics that are even about the surface are used: they are orthogonal on the hemisphere.

use glam::Vec3;
use rayon::prelude::*;

use crate::math::harmonics;
use crate::simd::{F32, Simd, V3};

pub const HIGHEST_ORDER: usize = 12;

pub struct Harmonic {
    order: usize,
    /// Symmetric, so the BRDF is reciprocal.
    matrix: Vec<Vec<Vec3>>,
}

/// The even harmonics, and zeros after them.
#[inline(always)]
fn basis<S: Simd>(direction: V3<S>, order: usize) -> [F32<S>; count(HIGHEST_ORDER)] {
    let (mut all, mut even) = ([F32::zero(); (HIGHEST_ORDER + 1).pow(2)], [F32::zero(); count(HIGHEST_ORDER)]);
    harmonics::evaluate(direction, order, &mut all);
    for l in 0..=order {
        for step in 0..=l {
            even[l * (l + 1) / 2 + step] = all[l * l + 2 * step] * std::f32::consts::SQRT_2;
        }
    }
    even
}

const fn count(order: usize) -> usize {
    (order + 1) * (order + 2) / 2
}

impl Harmonic {
    /// Projects f times a taper, because f itself may soar at the horizon.
    pub fn fit(brdf: &(impl Fn(Vec3, Vec3) -> Vec3 + Sync), order: usize) -> Self {
        const SIDE: usize = 32;
        let fraction = |step: usize| F32((step as f32 + 0.5) / SIDE as f32);
        let directions: Vec<Vec3> =
            (0..SIDE * SIDE).map(|at| V3::on_sphere(fraction(at / SIDE), fraction(at % SIDE)).lane(0)).collect();
        let bases: Vec<_> = directions.iter().map(|&direction| basis::<f32>(direction.into(), order)).collect();
        let (count, cell) = (count(order), std::f32::consts::TAU / (SIDE * SIDE) as f32);
        let project = |values: &[Vec3]| -> Vec<Vec3> {
            (0..count)
                .map(|at| values.iter().zip(&bases).map(|(value, basis)| value * basis[at].0).sum::<Vec3>() * cell)
                .collect()
        };
        let row = |&view: &Vec3| {
            project(
                &directions
                    .iter()
                    .map(|&light| brdf(light, view) * taper(F32(light.z), F32(view.z)).0)
                    .collect::<Vec<_>>(),
            )
        };
        let rows: Vec<Vec<Vec3>> = directions.par_iter().map(row).collect();
        let matrix: Vec<Vec<Vec3>> =
            (0..count).map(|at| project(&rows.iter().map(|row| row[at]).collect::<Vec<_>>())).collect();
        Self {
            order,
            matrix: (0..count).map(|i| (0..count).map(|j| (matrix[i][j] + matrix[j][i]) * 0.5).collect()).collect(),
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, light: V3<S>, view: V3<S>) -> V3<S> {
        let (down, across, mut sum) = (basis(light, self.order), basis(view, self.order), V3::zero());
        for (row, &down) in self.matrix.iter().zip(&down) {
            let mut line = V3::zero();
            for (&entry, &across) in row.iter().zip(&across) {
                line += V3::splat(entry) * across;
            }
            sum += line * down;
        }
        (sum / taper(light.z(), view.z())).max(0.0)
    }
}

/// Of the cosines of the light and the view.
#[inline(always)]
fn taper<S: Simd>(light: F32<S>, view: F32<S>) -> F32<S> {
    ((light + 0.1) * (view + 0.1)).sqrt()
}
