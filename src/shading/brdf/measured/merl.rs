//! The isotropic tables of Matusik et al. (2003), indexed by Rusinkiewicz's angles.

use std::f32::consts::{FRAC_1_PI, FRAC_2_PI};

use glam::Vec3;

use super::interpolation::{corners, straddle};
use crate::assets::measured::MERL_SHAPE;

pub struct Merl(pub Vec<[f32; 3]>);

impl Merl {
    /// Trilinear, among the cells that were measured.
    pub fn value(&self, [half, _, difference, turn]: [f32; 4]) -> Vec3 {
        let [halves, differences, turns] = MERL_SHAPE;
        // The half angle's cells are finer near the highlight. By reciprocity, the turn repeats after pi.
        let rows = straddle((half * FRAC_2_PI).sqrt() * halves as f32, halves, false);
        let columns = straddle(difference * FRAC_2_PI * differences as f32, differences, false);
        let (mut sum, mut total) = (Vec3::ZERO, 1e-20);
        for (line, line_weight) in corners(rows, columns, differences) {
            for (cell, weight) in straddle(turn * FRAC_1_PI * turns as f32, turns, true) {
                let value = Vec3::from(self.0[line * turns + cell]);
                let weight = if value.min_element() < 0.0 { 0.0 } else { weight * line_weight };
                (sum, total) = (sum + value * weight, total + weight);
            }
        }
        sum / total
    }
}
