//! An irradiance environment map, in nine spherical harmonics (Ramamoorthi and Hanrahan 2001).
//!
//! E(n) is the sum of A(l) L(l, m) Y(l, m)(n), where L is the radiance's projection, and A that of the clamped cosine.

use std::f32::consts::PI;

use glam::Vec3;

use super::environment_grid::EnvironmentCell;
use crate::math::color::LUMINANCE;
use crate::math::harmonics;
use crate::simd::{F32, Simd, V3};

/// The clamped cosine has under 1% of its energy in higher bands.
const ORDER: usize = 2;
const COEFFICIENTS: usize = (ORDER + 1) * (ORDER + 1);

/// A(l) / pi.
const COSINE_LOBE: [f32; ORDER + 1] = [1.0, 2.0 / 3.0, 0.25];

/// The coefficients of E / pi.
pub struct ShIrradiance([Vec3; COEFFICIENTS]);

/// 1 / Y(0, 0): the first coefficient of a function whose mean is 1.
fn unit_mean() -> f32 {
    (4.0 * PI).sqrt()
}

impl ShIrradiance {
    pub fn uniform(radiance: Vec3) -> Self {
        let mut coefficients = [Vec3::ZERO; COEFFICIENTS];
        coefficients[0] = radiance * unit_mean();
        Self(coefficients)
    }

    pub fn project(cells: &[EnvironmentCell]) -> Self {
        let mut coefficients = [Vec3::ZERO; COEFFICIENTS];
        for cell in cells {
            let mut basis = [F32(0.0); COEFFICIENTS];
            harmonics::evaluate(cell.direction, ORDER, &mut basis);
            for (index, coefficient) in coefficients.iter_mut().enumerate() {
                let band = index.isqrt();
                *coefficient += cell.radiance * (basis[index].0 * cell.solid_angle * COSINE_LOBE[band]);
            }
        }
        Self(coefficients)
    }

    /// Of the environment, over all directions.
    pub fn mean_luminance(&self) -> f32 {
        self.0[0].dot(LUMINANCE) / unit_mean()
    }

    /// E / pi. Ringing can take the sum below zero opposite a sun, so it is clamped.
    #[inline(always)]
    pub fn eval<S: Simd>(&self, normal: V3<S>) -> V3<S> {
        let mut basis = [F32::zero(); COEFFICIENTS];
        harmonics::evaluate(normal, ORDER, &mut basis);
        let mut sum = V3::zero();
        for (&coefficient, harmonic) in self.0.iter().zip(basis) {
            sum += V3::splat(coefficient) * harmonic;
        }
        sum.max(0.0)
    }
}
