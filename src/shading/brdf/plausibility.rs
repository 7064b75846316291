//! Tests whether a BRDF is physically plausible (Lewis 1994): non-negative, reciprocal and energy-conserving.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::{DVec3, Vec3};

use super::bsdf::{Bsdf, BsdfTerms, Gloss};
use super::probe::BrdfProbe;
use crate::math::sin_cos_degrees;
use crate::simd::{F32, Frame, V3};

/// The directions that are tested, in degrees. They crowd toward the horizon, where models tend to fail.
const POLAR_ANGLES: [f64; 10] = [0.0, 10.0, 20.0, 30.0, 45.0, 60.0, 70.0, 80.0, 85.0, 89.0];
const AZIMUTHS: [f64; 5] = [0.0, 50.0, 90.0, 180.0, 270.0];
/// An albedo is slow to integrate, so it is found only along the two axes of anisotropy.
const ALBEDO_AZIMUTHS: [f64; 2] = [0.0, 90.0];

/// What is forgiven as the error of rounding, interpolation or integration.
const MAX_ASYMMETRY: f32 = 0.01;
const MAX_ALBEDO: f32 = 1.005;
/// Asymmetry is relative to at least this, so that noise in values near zero does not count.
const MIN_SIGNIFICANT_VALUE: f32 = 1e-4;

/// The points of the Fibonacci lattice that integrates an albedo, to well within `MAX_ALBEDO`.
const ALBEDO_SAMPLES: u32 = 128 * 128;
const INVERSE_GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// Keeps the integral's pdfs away from 0 at the horizon, and from infinity at the mirror direction.
const MIN_COSINE: f32 = 1e-6;
const MIN_CHORD: f32 = 1e-6;

/// The unit vector `polar` degrees from +Z, turned `azimuth` degrees from +X.
pub fn direction(polar: f64, azimuth: f64) -> Vec3 {
    let (sin_theta, cos_theta) = sin_cos_degrees(polar);
    let (sin_phi, cos_phi) = sin_cos_degrees(azimuth);
    DVec3::new(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta).as_vec3()
}

pub struct Plausibility {
    /// The least value found, in any channel.
    pub min_value: f32,
    /// The largest relative difference between f(wi, wo) and f(wo, wi), which Helmholtz reciprocity makes equal.
    pub asymmetry: f32,
    /// The largest channel of the directional albedo.
    pub max_albedo: f32,
    /// The angle from the normal at which that occurs, in degrees.
    pub max_albedo_angle: f64,
}

impl Plausibility {
    pub fn is_non_negative(&self) -> bool {
        self.min_value >= 0.0
    }

    pub fn is_reciprocal(&self) -> bool {
        self.asymmetry < MAX_ASYMMETRY
    }

    pub fn conserves_energy(&self) -> bool {
        self.max_albedo < MAX_ALBEDO
    }
}

impl BrdfProbe<'_> {
    /// f(wi, wo), without the mirror and glass terms.
    pub fn value(self, wi: Vec3, wo: Vec3) -> Vec3 {
        self.seen_from(wo, |bsdf| f_cos(bsdf, wi)) / wi.z
    }

    /// The directional albedo (pbrt's `rho`), with the mirror and glass terms: the result of a white furnace test.
    pub fn albedo(self, wo: Vec3) -> Vec3 {
        self.seen_from(wo, |bsdf| {
            let BsdfTerms { mirror, transmission, coat_reflectance, .. } = *bsdf.terms();
            let transmission = transmission.map(|weight| weight - weight * coat_reflectance.unwrap_or(V3::zero()));
            let delta_terms: Vec3 = [mirror, transmission].into_iter().flatten().map(|weight| weight.lane(0)).sum();
            integrate_f_cos(bsdf, wo) + delta_terms
        })
    }

    pub fn plausibility(self) -> Plausibility {
        let mut found =
            Plausibility { min_value: f32::INFINITY, asymmetry: 0.0, max_albedo: 0.0, max_albedo_angle: 0.0 };
        let directions: Vec<Vec3> =
            POLAR_ANGLES.iter().flat_map(|&polar| AZIMUTHS.map(|azimuth| direction(polar, azimuth))).collect();
        for &wi in &directions {
            for &wo in &directions {
                let value = self.value(wi, wo);
                let swapped = self.value(wo, wi);
                let min_value = if value.is_nan() { f32::NEG_INFINITY } else { value.min_element() };
                let magnitude = value.max(swapped).max_element().max(MIN_SIGNIFICANT_VALUE);
                found.min_value = found.min_value.min(min_value);
                found.asymmetry = found.asymmetry.max((value - swapped).abs().max_element() / magnitude);
            }
        }
        for polar in POLAR_ANGLES {
            for azimuth in ALBEDO_AZIMUTHS {
                let albedo = self.albedo(direction(polar, azimuth)).max_element();
                if albedo > found.max_albedo {
                    found.max_albedo = albedo;
                    found.max_albedo_angle = polar;
                }
            }
        }
        found
    }
}

/// f (n.wi)
fn f_cos(bsdf: &dyn Bsdf<f32>, wi: Vec3) -> Vec3 {
    let value = bsdf.eval(&wi.into());
    (value.diffuse + value.specular).lane(0) * FRAC_1_PI
}

/// The integral of f (n.wi), by MIS between cosine-weighted samples and samples of the lobe.
fn integrate_f_cos(bsdf: &dyn Bsdf<f32>, wo: Vec3) -> Vec3 {
    // Phong's highlight has no sampler. It is sampled in inverse proportion to the chord from the mirror direction.
    let has_sampler = bsdf.terms().gloss != Gloss::None;
    let mirror = Frame::<f32>::from_z((wo * Vec3::new(-1.0, -1.0, 1.0)).into());
    let sample_lobe = |u: [F32<f32>; 2]| {
        if has_sampler { bsdf.sample(&u) } else { mirror.to_world(V3::on_sphere(1.0 - 2.0 * u[0].square(), u[1])) }
    };
    let lobe_pdf = |wi: V3<f32>| {
        if has_sampler { bsdf.pdf(&wi).0 } else { 0.25 * FRAC_1_PI / (wi - mirror.normal).length().0.max(MIN_CHORD) }
    };
    let mut sum = DVec3::ZERO;
    for index in 0..ALBEDO_SAMPLES {
        let u1 = F32((index as f32 + 0.5) / ALBEDO_SAMPLES as f32);
        let u2 = F32((f64::from(index) * INVERSE_GOLDEN_RATIO).fract() as f32);
        for wi in [V3::on_sphere(u1.sqrt(), u2), sample_lobe([u1, u2])] {
            let F32(cosine) = wi.z();
            if cosine > MIN_COSINE {
                sum += (f_cos(bsdf, wi.lane(0)) / (cosine / PI + lobe_pdf(wi))).as_dvec3();
            }
        }
    }
    (sum / f64::from(ALBEDO_SAMPLES)).as_vec3()
}
