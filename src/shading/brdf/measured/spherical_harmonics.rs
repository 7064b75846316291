//! A BRDF in spherical harmonics (Westin et al. 1992): f = Y(wi)^T M Y(wo) / taper(wi, wo).
//!
//! Only harmonics that are even about the surface are used, since those are orthogonal on the hemisphere.

use std::f32::consts::{SQRT_2, TAU};

use glam::Vec3;

use crate::math::harmonics;
use crate::parallel;
use crate::simd::{F32, Simd, V3};

/// An evaluation costs the fourth power of the order. At this one the matrix is 91 by 91.
pub const MAX_ORDER: usize = 12;

/// The projection sums over this many directions squared, which is over twice `MAX_ORDER` each way.
const GRID_SIDE: usize = 32;

/// Keeps the taper above zero at the horizon, where dividing by it would magnify the ringing.
const TAPER_OFFSET: f32 = 0.1;

pub struct ShBrdf {
    order: usize,
    /// Symmetric, so the BRDF is reciprocal.
    matrix: Vec<Vec<Vec3>>,
}

impl ShBrdf {
    /// `brdf` takes wi and wo. It is projected over wi for each wo, and those coefficients over wo.
    pub fn fit(brdf: &(impl Fn(Vec3, Vec3) -> Vec3 + Sync), order: usize) -> Self {
        let count = even_count(order);
        let fraction = |step: usize| F32((step as f32 + 0.5) / GRID_SIDE as f32);
        let direction = |index| V3::on_sphere(fraction(index / GRID_SIDE), fraction(index % GRID_SIDE)).lane(0);
        let directions: Vec<Vec3> = (0..GRID_SIDE * GRID_SIDE).map(direction).collect();
        let bases: Vec<_> = directions.iter().map(|&w| even_basis::<f32>(w.into(), order)).collect();
        let solid_angle = TAU / directions.len() as f32;
        // From a function's values at `directions` to its coefficients.
        let project = |values: Vec<Vec3>| -> Vec<Vec3> {
            let inner_product = |i: usize| values.iter().zip(&bases).map(|(f, basis)| f * basis[i].0).sum::<Vec3>();
            (0..count).map(|i| inner_product(i) * solid_angle).collect()
        };
        let tapered = |wi: Vec3, wo: Vec3| brdf(wi, wo) * taper(F32(wi.z), F32(wo.z)).0;
        let project_over_wi = |&wo: &Vec3| project(directions.iter().map(|&wi| tapered(wi, wo)).collect());
        let by_wo = parallel::map(&directions, project_over_wi);
        let matrix: Vec<_> = (0..count).map(|i| project(by_wo.iter().map(|row| row[i]).collect())).collect();
        let symmetric_row = |i: usize| (0..count).map(|j| (matrix[i][j] + matrix[j][i]) * 0.5).collect();
        Self { order, matrix: (0..count).map(symmetric_row).collect() }
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, wi: V3<S>, wo: V3<S>) -> V3<S> {
        let wi_basis = even_basis(wi, self.order);
        let wo_basis = even_basis(wo, self.order);
        let mut sum = V3::zero();
        for (row, &wi_harmonic) in self.matrix.iter().zip(&wi_basis) {
            let mut row_sum = V3::zero();
            for (&entry, &wo_harmonic) in row.iter().zip(&wo_basis) {
                row_sum += V3::splat(entry) * wo_harmonic;
            }
            sum += row_sum * wi_harmonic;
        }
        (sum / taper(wi.z(), wo.z())).max(0.0)
    }
}

/// The number of even harmonics up to `order`: those with l + m even, of which band l has l + 1.
const fn even_count(order: usize) -> usize {
    (order + 1) * (order + 2) / 2
}

/// The even harmonics, scaled to be orthonormal on the hemisphere, and zeros after them.
#[inline(always)]
fn even_basis<S: Simd>(w: V3<S>, order: usize) -> [F32<S>; even_count(MAX_ORDER)] {
    let mut all = [F32::zero(); (MAX_ORDER + 1).pow(2)];
    harmonics::evaluate(w, order, &mut all);
    let mut even = [F32::zero(); even_count(MAX_ORDER)];
    for l in 0..=order {
        for step in 0..=l {
            even[l * (l + 1) / 2 + step] = all[l * l + 2 * step] * SQRT_2;
        }
    }
    even
}

/// f may grow without bound at the horizon, which harmonics fit badly. They hold f times this instead.
#[inline(always)]
fn taper<S: Simd>(cos_i: F32<S>, cos_o: F32<S>) -> F32<S> {
    ((cos_i + TAPER_OFFSET) * (cos_o + TAPER_OFFSET)).sqrt()
}
