//! A matrix between the spherical harmonics of the light and those of the view (Westin et al. 1992).
//!
//! Only harmonics that are even about the surface are used: they are orthogonal on the hemisphere.

use glam::Vec3;
use rayon::prelude::*;

use super::Table;
use crate::math::harmonics;
use crate::simd::{F32, V3};

pub const HIGHEST_ORDER: usize = 12;

pub struct Harmonic {
    order: usize,
    /// Symmetric, so the BRDF is reciprocal.
    matrix: Vec<Vec<Vec3>>,
}

fn basis(direction: Vec3, order: usize) -> Vec<f32> {
    let mut all = [F32(0.0); (HIGHEST_ORDER + 1) * (HIGHEST_ORDER + 1)];
    harmonics::evaluate(direction.into(), order, &mut all);
    (0..=order)
        .flat_map(|l| (0..=l).map(move |step| l * l + 2 * step))
        .map(|at| all[at].0 * std::f32::consts::SQRT_2)
        .collect()
}

impl Harmonic {
    /// Projects f times a taper, because f itself may soar at the horizon.
    pub fn fit(table: &dyn Table, order: usize) -> Self {
        const SIDE: usize = 32;
        let fraction = |step: usize| F32((step as f32 + 0.5) / SIDE as f32);
        let directions: Vec<Vec3> =
            (0..SIDE * SIDE).map(|at| V3::on_sphere(fraction(at / SIDE), fraction(at % SIDE)).lane(0)).collect();
        let bases: Vec<Vec<f32>> = directions.iter().map(|&direction| basis(direction, order)).collect();
        let (count, cell) = (bases[0].len(), std::f32::consts::TAU / (SIDE * SIDE) as f32);
        let project = |values: &[Vec3]| -> Vec<Vec3> {
            (0..count)
                .map(|at| values.iter().zip(&bases).map(|(value, basis)| value * basis[at]).sum::<Vec3>() * cell)
                .collect()
        };
        let row = |&view: &Vec3| {
            project(&directions.iter().map(|&light| table.value(light, view) * taper(light, view)).collect::<Vec<_>>())
        };
        let rows: Vec<Vec<Vec3>> = directions.par_iter().map(row).collect();
        let matrix: Vec<Vec<Vec3>> =
            (0..count).map(|at| project(&rows.iter().map(|row| row[at]).collect::<Vec<_>>())).collect();
        Self {
            order,
            matrix: (0..count).map(|i| (0..count).map(|j| (matrix[i][j] + matrix[j][i]) * 0.5).collect()).collect(),
        }
    }
}

fn taper(light: Vec3, view: Vec3) -> f32 {
    ((light.z + 0.1) * (view.z + 0.1)).sqrt()
}

impl Table for Harmonic {
    fn value(&self, light: Vec3, view: Vec3) -> Vec3 {
        let across = basis(view, self.order);
        let row = |(row, weight): (&Vec<Vec3>, f32)| {
            row.iter().zip(&across).map(|(entry, across)| entry * across).sum::<Vec3>() * weight
        };
        (self.matrix.iter().zip(basis(light, self.order)).map(row).sum::<Vec3>() / taper(light, view)).max(Vec3::ZERO)
    }
}
