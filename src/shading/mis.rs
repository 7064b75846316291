//! Multiple importance sampling (MIS) between lights and BSDFs, by the balance heuristic (Veach and Guibas 1995).
//!
//! A glossy lobe finds a light in two ways: by N samples of the light, and by one sample of the BSDF. Either way, a
//! direction counts as f Li (n.wi) / (N pdf_light + pdf_bsdf). The diffuse part has light samples alone.
//! `Bsdf::eval` gives pi f (n.wi), hence each factor of 1 / pi here.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::brdf::{Bsdf, BsdfTerms, BsdfValue, Gloss};
use super::light::{Light, LightSample, LightType};
use crate::math::random::Sampler;
use crate::simd::{F32, Mask, Simd, V3};

/// A direction sampled from a BSDF's glossy lobe.
pub struct BsdfSample<S: Simd> {
    pub direction: V3<S>,
    /// Per solid angle.
    pub pdf: F32<S>,
    /// The specular part of `Bsdf::eval`.
    value: V3<S>,
    /// The lanes whose direction is above the surface.
    pub mask: Mask<S>,
}

impl<S: Simd> BsdfSample<S> {
    /// `None` for a BSDF with no lobe to sample.
    #[inline(always)]
    pub fn new(bsdf: &dyn Bsdf<S>, normal: V3<S>, sampler: &Sampler<S>, mask: Mask<S>) -> Option<Self> {
        if bsdf.terms().gloss == Gloss::None {
            return None;
        }
        let direction = bsdf.sample(&sampler.get_2d());
        let pdf = bsdf.pdf(&direction);
        let value = bsdf.eval(&direction).specular;
        Some(Self { direction, pdf, value, mask: mask & direction.dot(normal).gt(0.0) & pdf.gt(0.0) })
    }

    /// f (n.wi) / pdf: what multiplies the throughput of a path that follows this sample.
    #[inline(always)]
    pub fn weight(&self) -> V3<S> {
        self.value * (FRAC_1_PI / self.pdf)
    }

    /// Its MIS weight against `light_samples` samples of a light that has `light_pdf` in this direction.
    #[inline(always)]
    pub fn mis_weight(&self, light_pdf: F32<S>, light_samples: u32) -> F32<S> {
        self.pdf / (self.pdf + light_pdf * light_samples as f32)
    }

    /// What it reflects of a light that it hits, whose radiance is `scale` times `color`, with its MIS weight.
    /// `light_density` is N pdf_light.
    #[inline(always)]
    pub fn reflect_light(&self, scale: V3<S>, color: Vec3, light_density: F32<S>) -> V3<S> {
        self.value * scale * color / (PI * (self.pdf + light_density))
    }

    #[inline(always)]
    pub fn for_lanes(&self, mask: Mask<S>) -> Self {
        Self { mask: self.mask & mask, ..*self }
    }
}

/// Which strategies estimate one light in the specular part of one BSDF, so that none of it is counted twice.
pub struct SpecularStrategy {
    /// The light's colour for light samples. It is black where glossy rays alone find the light.
    pub color: Vec3,
    /// Whether light samples are weighted against the BSDF's sample.
    uses_mis: bool,
    /// Whether the BSDF's sample must be tested against the light, since no traced ray would find it.
    pub tests_bsdf_sample: bool,
}

impl SpecularStrategy {
    /// `shares_environment`: a glossy ray will be traced from here, with an MIS weight against this light.
    #[inline(always)]
    pub fn new<S>(light: &Light, terms: &BsdfTerms<S>, has_bsdf_sample: bool, shares_environment: bool) -> Self {
        let reflects_scene = terms.gloss == Gloss::Reflection;
        let color = match light.light_type {
            // A reflection shows the environment itself, whatever the light's colour.
            LightType::Infinite => Vec3::splat(f32::from(reflects_scene && has_bsdf_sample && shares_environment)),
            LightType::Geometry if reflects_scene => Vec3::ZERO,
            _ if terms.is_phong => light.specular,
            _ => light.color,
        };
        let uses_mis = has_bsdf_sample && color != Vec3::ZERO && light.light_type != LightType::Geometry;
        Self { color, uses_mis, tests_bsdf_sample: uses_mis && light.light_type == LightType::Area }
    }

    /// What `bsdf` reflects of one of `sample_count` samples of the light, with its MIS weight.
    #[inline(always)]
    pub fn reflect_light_sample<S: Simd>(
        &self,
        bsdf: &dyn Bsdf<S>,
        sample: &LightSample<S>,
        sample_count: u32,
        diffuse_color: Vec3,
    ) -> BsdfValue<S> {
        let value = bsdf.eval(&sample.direction);
        let mut diffuse_scale = sample.scale;
        let mut specular_scale = sample.scale;
        if let Some(pdf) = sample.pdf {
            let light_pdf = pdf * sample_count as f32;
            let bsdf_pdf = if self.uses_mis { bsdf.pdf(&sample.direction) } else { F32::zero() };
            diffuse_scale = sample.scale * (FRAC_1_PI / light_pdf);
            specular_scale = sample.scale * (FRAC_1_PI / (light_pdf + bsdf_pdf));
        }
        BsdfValue {
            diffuse: value.diffuse * diffuse_scale * diffuse_color,
            specular: value.specular * specular_scale * self.color,
        }
    }
}
