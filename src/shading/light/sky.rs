//! The environment as a light: sampled with shadows, or smoothly from its spherical harmonics.

use std::f32::consts::{FRAC_1_PI, TAU};
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::source::{LightContext, LightSample, LightSource, LightType};
use crate::description::{Fields, flag, kind};
use crate::math::color::LUMINANCE;
use crate::math::random::{Sampler, concentric_disk};
use crate::math::{PiecewiseConstant, harmonics};
use crate::shading::environment::{Environment, panorama_coordinates, panorama_direction};
use crate::shading::sample_count::{SAMPLED, SAMPLES, SampleCount};
use crate::simd::{F32, Frame, Mask, Simd, U32, V3};

kind! {
    /// Light from the environment, with occlusion. Half the samples seek its bright spots.
    pub ENVIRONMENT = "Environment" with SAMPLED {
        /// Lights by the first nine spherical harmonics instead: no noise, no shadows and no samples.
        HARMONICS: bool = flag("harmonics").default(false);
    }
}

const ROWS: u32 = 128;
const COLUMNS: u32 = 2 * ROWS;
/// The sky is seen at the blur of one cell, so that no sample is far brighter than its cell.
pub const BLUR: f32 = 0.5 * TAU / COLUMNS as f32;

/// What one look round the sky found, on a grid of latitude and longitude.
struct Survey {
    /// Rows, and the cells of each row, by how much they outshine the mean. Nothing if none does by much.
    peaks: Option<[PiecewiseConstant; 2]>,
    /// The harmonics of what a white matte surface shows (Ramamoorthi and Hanrahan 2001).
    shown: [Vec3; 9],
}

/// The heights of the top and the bottom of a row.
#[inline(always)]
fn row_ends<S: Simd>(row: F32<S>) -> (F32<S>, F32<S>) {
    ((row * (0.5 / ROWS as f32)).sin_cos_turns().1, ((row + 1.0) * (0.5 / ROWS as f32)).sin_cos_turns().1)
}

impl Survey {
    fn new(environment: &Environment) -> Self {
        let mut shown = [Vec3::ZERO; 9];
        if let Some(color) = environment.constant() {
            shown[0] = color * (2.0 * TAU).sqrt();
            return Self { peaks: None, shown };
        }
        let cell = |at: u32| {
            let (row, column) = ((at / COLUMNS) as f32, (at % COLUMNS) as f32);
            let look = |[x, y]: [f32; 2]| {
                panorama_direction([F32((column + x) / COLUMNS as f32), F32((row + y) / ROWS as f32)])
            };
            let quarters = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]];
            let radiance: Vec3 =
                quarters.map(|at| environment.radiance(look(at), F32(BLUR), Mask::splat(true)).lane(0)).iter().sum();
            let (top, bottom) = row_ends(F32(row));
            (radiance * 0.25, look([0.5; 2]), (top - bottom).0 * TAU / COLUMNS as f32)
        };
        let cells: Vec<(Vec3, V3<f32>, f32)> = (0..ROWS * COLUMNS).into_par_iter().map(cell).collect();
        for &(radiance, direction, area) in &cells {
            let mut basis = [F32(0.0); 9];
            harmonics::evaluate(direction, 2, &mut basis);
            (0..9).for_each(|at| shown[at] += radiance * (basis[at].0 * area * [1.0, 2.0 / 3.0, 0.25][at.isqrt()]));
        }
        let mean = shown[0].dot(LUMINANCE) / (2.0 * TAU).sqrt();
        // A cell borrows from its neighbours, since a sun's light bleeds over its edge.
        let brightness = |at: usize| cells[at % cells.len()].0.dot(LUMINANCE);
        let near = |at: usize| {
            [1, cells.len() - 1, COLUMNS as usize, cells.len() - COLUMNS as usize].map(|step| brightness(at + step))
        };
        let excess = |at: usize| {
            f64::from((0.8 * brightness(at) + 0.05 * near(at).iter().sum::<f32>() - 1.5 * mean).max(0.0) * cells[at].2)
        };
        let weights: Vec<f64> = (0..cells.len()).map(excess).collect();
        let rows: Vec<f64> = weights.chunks(COLUMNS as usize).map(|row| row.iter().sum()).collect();
        let has_peaks = rows.iter().sum::<f64>() > f64::from(0.05 * mean * 2.0 * TAU);
        Self {
            peaks: has_peaks.then(|| {
                [PiecewiseConstant::new(&rows, ROWS as usize), PiecewiseConstant::new(&weights, COLUMNS as usize)]
            }),
            shown,
        }
    }
}

pub struct Sky {
    environment: Arc<Environment>,
    survey: Option<Arc<Survey>>,
    /// Nothing with harmonics.
    samples: Option<SampleCount>,
}

impl Sky {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let environment = context.environment.clone();
        let is_smooth = fields.get(&HARMONICS);
        if is_smooth && fields.has(&SAMPLES) {
            fields.refuse(&SAMPLES, "light from harmonics takes no samples", "remove `samples` or `harmonics`");
        }
        if environment.constant() == Some(Vec3::ZERO) {
            fields.warn_record(
                "the environment is black, so this gives no light",
                "add one, such as `environment: Gradient()`",
            );
        }
        let survey = context.assets.cached(context.environment_key, || Ok(Survey::new(&environment))).ok();
        Self { environment, survey, samples: (!is_smooth).then(|| SampleCount::read(fields)) }
    }

    #[inline(always)]
    pub fn peaks(&self) -> Option<&[PiecewiseConstant; 2]> {
        self.survey.as_ref()?.peaks.as_ref()
    }

    #[inline(always)]
    fn arrival<S: Simd>(&self, normal: V3<S>, direction: V3<S>) -> LightSample<S> {
        let mut density = direction.dot(normal).max(0.0) * FRAC_1_PI;
        if let Some([rows, cells]) = self.peaks() {
            let [across, down] = panorama_coordinates(direction);
            let (row, column) =
                ((down.clamp(0.0, 0.999_999) * ROWS as f32).floor(), across.clamp(0.0, 0.999_999) * COLUMNS as f32);
            let (top, bottom) = row_ends(row);
            let chance = rows.pmf(U32::splat(0), row.to_int()) * cells.pmf(row.to_int(), column.to_int());
            density = 0.5 * (density + chance / ((top - bottom) * (TAU / COLUMNS as f32)));
        }
        let factor = self.environment.radiance(direction, BLUR.into(), direction.dot(normal).gt(0.0));
        LightSample { direction, distance: f32::INFINITY.into(), scale: factor, pdf: Some(density) }
    }
}

impl LightSource for Sky {
    fn light_type(&self) -> LightType {
        LightType::Infinite
    }

    /// Even where half go to the peaks.
    fn sample_count(&self, pixel_samples: u32) -> u32 {
        let step = 1 + u32::from(self.peaks().is_some());
        self.samples.map_or(0, |samples| samples.per_camera_sample(pixel_samples).next_multiple_of(step))
    }

    /// As the cosine; or by turns as the cosine and as the peaks.
    #[inline(always)]
    fn sample<S: Simd>(&self, _: V3<S>, normal: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        let halved = Sampler { index: draw.index / 2, count: draw.count / 2, ..draw.fork(draw.index % 2) };
        let random = if self.peaks().is_some() { halved.get_2d() } else { draw.get_2d() };
        let direction = match self.peaks() {
            Some([rows, cells]) if draw.index % 2 == 1 => {
                let (row, down) = rows.sample(U32::splat(0), random[0]);
                let ((column, across), (top, bottom)) = (cells.sample(row, random[1]), row_ends(row.to_float()));
                let [cos, sin, y] =
                    V3::on_sphere(top.lerp(bottom, down), (column.to_float() + across) / COLUMNS as f32).0;
                V3([-sin, y, cos])
            }
            _ => {
                let [x, y] = concentric_disk(random);
                Frame::from_z(normal).to_world(V3([x, y, (1.0 - x * x - y * y).max(1e-6).sqrt()]))
            }
        };
        self.arrival(normal, direction)
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, _: V3<S>, normal: V3<S>, direction: V3<S>) -> Option<LightSample<S>> {
        Some(self.arrival(normal, direction))
    }

    #[inline(always)]
    fn sh_irradiance<S: Simd>(&self, normal: V3<S>) -> Option<V3<S>> {
        let (mut basis, mut sum) = ([F32::zero(); 9], V3::zero());
        harmonics::evaluate(normal, 2, &mut basis);
        for (&shown, basis) in self.survey.as_ref()?.shown.iter().zip(basis) {
            sum += V3::splat(shown) * basis;
        }
        Some(sum.max(0.0))
    }
}
