//! The MERL database's isotropic tables (Matusik et al. 2003), indexed by theta_h, theta_d and phi_d.

use std::f32::consts::{FRAC_1_PI, FRAC_2_PI};

use glam::Vec3;

use super::half_angles::HalfAngles;
use super::interpolation::{bilinear_taps, clamped_taps, periodic_taps};
use crate::assets::measured::MERL_SHAPE;

/// Makes a lookup black, and not 0 / 0, where none of its cells was measured.
const MIN_TOTAL_WEIGHT: f32 = 1e-20;

pub struct Merl(pub Vec<[f32; 3]>);

impl Merl {
    /// Trilinear, among the cells that were measured. The others hold negative values.
    pub fn value(&self, angles: HalfAngles<f32>) -> Vec3 {
        let [theta_h_count, theta_d_count, phi_d_count] = MERL_SHAPE;
        // The square root puts more cells near the highlight. By reciprocity, phi_d repeats after pi.
        let theta_h = clamped_taps((angles.theta_h * FRAC_2_PI).sqrt() * theta_h_count as f32, theta_h_count);
        let theta_d = clamped_taps(angles.theta_d * FRAC_2_PI * theta_d_count as f32, theta_d_count);
        let phi_d = periodic_taps(angles.phi_d * FRAC_1_PI * phi_d_count as f32, phi_d_count);
        let mut sum = Vec3::ZERO;
        let mut total_weight = MIN_TOTAL_WEIGHT;
        for row in bilinear_taps(theta_h, theta_d, theta_d_count) {
            for column in phi_d {
                let value = Vec3::from(self.0[row.index * phi_d_count + column.index]);
                let weight = if value.min_element() < 0.0 { 0.0 } else { column.weight * row.weight };
                sum += value * weight;
                total_weight += weight;
            }
        }
        sum / total_weight
    }
}
