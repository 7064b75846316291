//! Loads a measured BRDF, fits its compact form, and estimates its albedo and the width of its highlight.

use glam::Vec3;
use std::f32::consts::PI;

use super::factored::Factored;
use super::merl::Merl;
use super::rgl::Rgl;
use super::spherical_harmonics::ShBrdf;
use super::table::BrdfTable;
use crate::assets::measured::{self, Measurement};
use crate::assets::text::InputFile;
use crate::diagnostics::Diagnostic;
use crate::simd::{F32, V3};

/// The sides of the grids of directions. The error's two differ, so that wi and wo do not line up.
const ALBEDO_GRID: u32 = 16;
const ERROR_WI_GRID: u32 = 23;
const ERROR_WO_GRID: u32 = 9;
/// Each ring of a grid is turned by the golden angle from the last, so that the directions form no spokes.
const GOLDEN_ANGLE_TURNS: f32 = 0.381_966;
/// Keeps the error of a black BRDF from being 0 / 0.
const MIN_ENERGY: f64 = 1e-30;

/// GGX falls to half its peak where the half vector's slope is this many alphas: sqrt(sqrt(2) - 1).
const GGX_HALF_WIDTH: f32 = 0.64;
/// A BRDF has a highlight if its peak is this many times its value far from the peak.
const MIN_PEAK_RATIO: f32 = 1.2;
/// The search for alpha starts here, and grows by this ratio. A sampler needs no closer fit.
const FIRST_ALPHA: f32 = 0.004;
const ALPHA_RATIO: f32 = 1.2;

/// What is kept of a measurement.
#[derive(Clone, Copy, Hash)]
pub enum Representation {
    Table,
    Factored { terms: u32 },
    Harmonics { order: u32 },
}

pub struct MeasuredBrdf {
    pub table: BrdfTable,
    pub is_isotropic: bool,
    /// At normal incidence.
    pub albedo: Vec3,
    /// Of the GGX lobe that samples the highlight.
    pub alpha: f32,
    /// Of a compact form against the whole table, and else 0.
    pub error: f32,
}

impl MeasuredBrdf {
    pub fn load(file: &InputFile, form: Representation) -> Result<Self, Diagnostic> {
        let full = match measured::read(file)? {
            Measurement::Merl(cells) => BrdfTable::Merl(Merl(cells)),
            Measurement::Rgl(tensors) => {
                BrdfTable::Rgl(Rgl::new(tensors).ok_or_else(|| measured::damaged(file.path))?.into())
            }
        };
        let is_isotropic = full.is_isotropic();
        let brdf = |wi, wo| full.value(wi, wo);
        let compact = match form {
            Representation::Table => None,
            Representation::Factored { terms } => {
                Some(BrdfTable::Factored(Factored::fit(&brdf, is_isotropic, terms as usize)))
            }
            Representation::Harmonics { order } => Some(BrdfTable::Harmonics(ShBrdf::fit(&brdf, order as usize))),
        };
        let error = compact.as_ref().map_or(0.0, |compact| relative_error(compact, &full));
        let table = compact.unwrap_or(full);
        Ok(Self { is_isotropic, albedo: normal_albedo(&table), alpha: fit_ggx_alpha(&table), error, table })
    }
}

/// `side` squared directions, stratified over the cosine-weighted hemisphere.
fn cosine_weighted_grid(side: u32) -> impl Iterator<Item = Vec3> {
    let fraction = move |step: u32| F32((step as f32 + 0.5) / side as f32);
    (0..side * side).map(move |index| {
        let ring = index / side;
        V3::on_sphere(fraction(ring).sqrt(), fraction(index % side) + GOLDEN_ANGLE_TURNS * ring as f32).lane(0)
    })
}

fn normal_albedo(table: &BrdfTable) -> Vec3 {
    let sum: Vec3 = cosine_weighted_grid(ALBEDO_GRID).map(|wi| table.value(wi, Vec3::Z)).sum();
    sum * (PI / (ALBEDO_GRID * ALBEDO_GRID) as f32)
}

/// The alpha of the GGX lobe that has the highlight's width at half maximum. Without a highlight, it is 1.
fn fit_ggx_alpha(table: &BrdfTable) -> f32 {
    // Retroreflection traces the distribution of normals, since wi = wo = wh.
    let retroreflection = |slope: f32| {
        let w = Vec3::new(slope, 0.0, 1.0).normalize();
        table.value(w, w).element_sum()
    };
    let peak = retroreflection(0.0);
    let base = retroreflection(GGX_HALF_WIDTH);
    let half_maximum = if peak > MIN_PEAK_RATIO * base { 0.5 * (peak + base) } else { 0.0 };
    std::iter::successors(Some(FIRST_ALPHA), |alpha| Some(alpha * ALPHA_RATIO))
        .take_while(|&alpha| alpha < 1.0)
        .find(|&alpha| retroreflection(GGX_HALF_WIDTH * alpha) < half_maximum)
        .unwrap_or(1.0)
}

/// The RMS of the error in f (n.wi) over the RMS of f (n.wi), with both directions weighted by their cosines.
fn relative_error(compact: &BrdfTable, full: &BrdfTable) -> f32 {
    let mut squared_error = 0.0;
    let mut energy = MIN_ENERGY;
    for wi in cosine_weighted_grid(ERROR_WI_GRID) {
        for wo in cosine_weighted_grid(ERROR_WO_GRID) {
            let exact = full.value(wi, wo) * wi.z;
            squared_error += f64::from(exact.distance_squared(compact.value(wi, wo) * wi.z));
            energy += f64::from(exact.length_squared());
        }
    }
    (squared_error / energy).sqrt() as f32
}
