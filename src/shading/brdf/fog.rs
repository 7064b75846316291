//! Fog: a homogeneous participating medium, as pbrt's `HomogeneousMedium`, with Henyey and Greenstein's phase function
//! (1941). Its object's surface is never shaded. The integrator's `fog` stage does the rest.

use std::f32::consts::PI;

use glam::Vec3;

use super::bsdf::{Bsdf, BsdfTerms, Gloss, ShadingContext};
use crate::description::{Branch, Color, Family, Fields, Range, float, kind, per_channel};
use crate::shading::texture::ParameterReader;
use crate::simd::{F32, Frame, Simd, V3};

kind! {
    /// A homogeneous scattering volume. As a material it fills a closed object, whose surface is then invisible. As the
    /// scene's `fog` it fills all space. Light scatters in it once, and up to `image.indirect` more times.
    pub FOG = "Fog" {
        /// The extinction coefficient of the fog. Light is multiplied by exp(-`density` × distance).
        DENSITY: f32 = float("density", Range::NotNegative);
        /// The single-scattering albedo: the fraction of the extinguished light that is scattered, and not absorbed.
        COLOR: Color = per_channel("color", 1.0).within(Range::UNIT);
        /// The g of the Henyey-Greenstein phase function. Above 0, light scatters forward, which gives lights a halo.
        ANISOTROPY: f32 = float("anisotropy", Range::Between(-0.99, 0.99)).default(0.0);
    }
}

/// For the fog that fills all the air.
pub static FOGS: Family =
    Family { noun: "fog", branches: &[Branch { kinds: &[&FOG], common: &[] }], unnamed: Some(&FOG) };

#[derive(Clone, Copy)]
pub struct Fog {
    /// The extinction coefficient, sigma_t.
    pub density: f32,
    /// sigma_s / sigma_t.
    pub albedo: Vec3,
    pub anisotropy: f32,
}

impl Fog {
    pub fn read(fields: &Fields, _: &ParameterReader) -> Self {
        Self::from_fields(fields)
    }

    pub fn from_fields(fields: &Fields) -> Self {
        Self { density: fields.get(&DENSITY), albedo: fields.get(&COLOR).0, anisotropy: fields.get(&ANISOTROPY) }
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, _: &ShadingContext<S>) -> impl Bsdf<S> {
        BsdfTerms { is_lit: false, ..BsdfTerms::lambertian(V3::zero(), Gloss::None) }
    }

    /// The phase function, for light that turns by an angle with this cosine. It is also the pdf of `sample_phase`.
    #[inline(always)]
    pub fn phase<S: Simd>(&self, cosine: F32<S>) -> F32<S> {
        let g = self.anisotropy;
        let denominator = (1.0 + g * g) - (2.0 * g) * cosine.clamp(-1.0, 1.0);
        ((1.0 - g * g) / (4.0 * PI)) / (denominator * denominator.sqrt())
    }

    /// The new direction of a ray that was going along `forward`.
    #[inline(always)]
    pub fn sample_phase<S: Simd>(&self, forward: V3<S>, [u1, u2]: [F32<S>; 2]) -> V3<S> {
        // The inverse of the CDF, in a form that does not divide by g.
        let g = self.anisotropy;
        let x = 2.0 * u1 - 1.0;
        let denominator = 1.0 + g * x;
        let cosine = (x + g) / denominator + (0.5 * g * (1.0 - g * g)) * (1.0 - x * x) / denominator.square();
        Frame::from_z(forward).to_world(V3::on_sphere(cosine.clamp(-1.0, 1.0), u2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean cosine of the phase function is g, and the mean of 1 / pdf is the whole sphere.
    #[test]
    fn samples_follow_the_phase_function() {
        const STEPS: u16 = 20_000;
        for anisotropy in [-0.7, 0.0, 1e-4, 0.3, 0.8] {
            let fog = Fog { density: 1.0, albedo: Vec3::ONE, anisotropy };
            let cosine = |step: u16| {
                let u = [F32((f32::from(step) + 0.5) / f32::from(STEPS)), F32(0.3)];
                fog.sample_phase::<f32>(Vec3::X.into(), u).x()
            };
            let mean = |value: &dyn Fn(F32<f32>) -> F32<f32>| {
                (0..STEPS).map(|step| f64::from(value(cosine(step)).0)).sum::<f64>() as f32 / f32::from(STEPS)
            };
            assert!((mean(&|cosine| cosine) - anisotropy).abs() < 1e-4, "{anisotropy}");
            assert!((mean(&|cosine| 1.0 / fog.phase(cosine)) / (4.0 * PI) - 1.0).abs() < 1e-3, "{anisotropy}");
        }
    }
}
