//! Brings back the detail of the shading that the normals explain, such as a bump map's or a fine mesh's.
//!
//! The filter has smoothed the light and the normals alike. Around each pixel, a ridge regression fits what it took from
//! the light as a linear function of what it took from the normals. That function has no noise, and is added back.
//! It is a first-order model, as in Bitterli et al. (2016), with its moments from blurs as in He et al. (2010).

use super::atrous::{EdgeGuides, MIN_VARIANCE, Smoothed};
use super::plane::{PixelPlane, load_vector, store_vector};
use crate::simd::{F32, Simd, V3, kernel};

/// The blurs that make up the window of the fit.
const STEPS: [usize; 3] = [1, 2, 4];
pub const RADIUS: usize = 7;

/// Normals that vary by less than the root of this explain nothing.
const NORMAL_RIDGE: f32 = 2e-4;
/// As a share of the trace. It keeps the matrix well conditioned.
const RELATIVE_RIDGE: f32 = 1e-3;
/// A pixel is weighted by 1 / (light^2 + this times its variance), so that bright ones do not rule the fit.
const OUTLIER_WEIGHT: f32 = 0.5;
/// Keeps the inverse of the trace finite.
const MIN_TRACE: f32 = 1e-20;

/// The rows of a symmetric matrix: xx, xy, xz, then yy, yz, zz.
const NORMAL_MOMENTS: usize = 0;
/// The normal's x, y and z times red, then the same for green and for blue.
const LIGHT_MOMENTS: usize = 6;
const RIDGE: usize = 15;

#[derive(Default)]
pub struct Regression {
    pub moments: [PixelPlane; 16],
}

impl Regression {
    /// `noisy` and `variance` are as before the filter. The detail is added to `smoothed`.
    pub fn restore_detail<S: Simd>(
        &mut self,
        guides: &EdgeGuides,
        (noisy, variance): (&[PixelPlane], &PixelPlane),
        ridge_factor: f32,
        smoothed: &mut Smoothed,
        scratch: &mut PixelPlane,
    ) {
        kernel!(S, {
            for at in guides.grid.packets() {
                let light = load_vector::<S>(&smoothed.illumination, at);
                let detail = load_vector(guides.normal, at) - load_vector(&smoothed.normal, at);
                let residual = load_vector(noisy, at) - light;
                let variance = variance.load(at);
                let weight = guides.coverage.load(at) / (light.dot(light) + variance * OUTLIER_WEIGHT + MIN_VARIANCE);
                let weighted = detail * weight;
                let [_, y, z] = detail.0;
                store_vector(&mut self.moments[NORMAL_MOMENTS..], at, weighted * detail.x());
                store_vector(
                    &mut self.moments[NORMAL_MOMENTS + 3..],
                    at,
                    V3([weighted.y() * y, weighted.y() * z, weighted.z() * z]),
                );
                for channel in 0..3 {
                    store_vector(&mut self.moments[LIGHT_MOMENTS + 3 * channel..], at, weighted * residual.0[channel]);
                }
                self.moments[RIDGE].store(at, weight * (NORMAL_RIDGE * ridge_factor));
            }
        });
        for moment in &mut self.moments {
            STEPS.into_iter().for_each(|step| moment.blur::<S>(guides.grid, step, scratch));
        }
        kernel!(S, {
            for at in guides.grid.packets() {
                let detail = load_vector::<S>(guides.normal, at) - load_vector(&smoothed.normal, at);
                let solved = self.solve(at, detail);
                for (channel, plane) in smoothed.illumination.iter_mut().enumerate() {
                    let restored = solved.dot(load_vector(&self.moments[LIGHT_MOMENTS + 3 * channel..], at));
                    plane.store(at, (plane.load(at) + restored).max(0.0));
                }
            }
        })
    }

    /// The inverse of the normals' matrix, with its ridge, times `vector`. It is by Cramer's rule.
    #[inline(always)]
    fn solve<S: Simd>(&self, at: usize, vector: V3<S>) -> V3<S> {
        let [xx, xy, xz] = load_vector(&self.moments[NORMAL_MOMENTS..], at).0;
        let [yy, yz, zz] = load_vector(&self.moments[NORMAL_MOMENTS + 3..], at).0;
        let ridge: F32<S> = self.moments[RIDGE].load(at);
        let scale = 1.0 / (xx + yy + zz + ridge).max(MIN_TRACE);
        let ridge = ridge * scale + RELATIVE_RIDGE;
        let first = V3([xx * scale + ridge, xy * scale, xz * scale]);
        let second = V3([first.y(), yy * scale + ridge, yz * scale]);
        let third = V3([first.z(), second.z(), zz * scale + ridge]);
        let cofactors = second.cross(third);
        let adjugate_product =
            V3([cofactors.dot(vector), third.cross(first).dot(vector), first.cross(second).dot(vector)]);
        adjugate_product * (scale / first.dot(cofactors))
    }
}
