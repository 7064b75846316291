//! A BSSRDF under a glossy coat: S = color (1 - F(n.l)) R(r) (1 - F(n.v)) / pi, where r is the distance
//! from entry to exit and R is the normalised diffusion profile of Christensen and Burley (2015).

use std::f32::consts::PI;

use glam::Vec3;

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, IOR_RANGE, ShadingContext};
use super::cook_torrance::Coat;
use super::roughness::{ANISOTROPIC, Roughness, roughness};
use crate::description::{Color, Fields, Range, float, kind, per_channel};
use crate::shading::fresnel::{self, Fresnel};
use crate::shading::microfacet::{Distribution, Masking};
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::shading::texture::{Parameter, ParameterReader, Textured, reflectance};
use crate::simd::{F32, Simd, V3, kernel};

kind! {
    /// Subsurface scattering by Christensen and Burley's profile, under a GGX coat.
    pub SUBSURFACE = "Subsurface" with ANISOTROPIC, GLOSSY, SAMPLED {
        /// The total reflectance of a thick slab.
        COLOR: Textured = reflectance("color", 0.8);
        /// How far light spreads under the surface, for each channel, in world units.
        DISTANCE: Color = per_channel("distance", 0.05).within(Range::Positive);
        /// The coat's index of refraction.
        IOR: f32 = float("ior", IOR_RANGE).default(1.4);
        /// The coat's GGX alpha. Two values make it anisotropic.
        ROUGHNESS: Textured = roughness(0.15);
    }
}

pub struct Subsurface {
    color: Parameter,
    /// The profile's length d, for each channel.
    pub distance: Vec3,
    pub samples: SampleCount,
    ior: f32,
    coat: Coat,
}

impl Subsurface {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let distance = fields.get(&DISTANCE).0;
        let roughness = Roughness::read(fields, reader, &ROUGHNESS);
        let gloss = Gloss::read(fields);
        let (distribution, masking) = (Distribution::Ggx, Masking::Smith);
        Self {
            color: reader.get(fields, &COLOR),
            distance,
            samples: SampleCount::read(fields),
            ior: fields.get(&IOR),
            coat: Coat { roughness, distribution, masking, fresnel: Fresnel::Exact, conserves_energy: true, gloss },
        }
    }

    /// The surface's BRDF, were the light to leave where it enters. The renderer spreads the matte part.
    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> impl Bsdf<S> {
        self.coat.over(shade, self.color.color(shade.texture), F32::zero(), F32::splat(self.ior))
    }

    /// R(r) = (exp(-r / d) + exp(-r / 3d)) / (8 pi d r), which integrates to 1 over a plane.
    #[inline(always)]
    pub fn profile<S: Simd>(&self, radius: F32<S>) -> V3<S> {
        let radius = radius.max(self.distance.min_element() * 1e-3);
        let slow = (V3::from(radius) * (self.distance.recip() / -3.0)).exp();
        (slow * slow * slow + slow) / (V3::from(radius) * (self.distance * (8.0 * PI)))
    }

    /// The radius, in units of d, within which a share `u` of the light leaves.
    #[inline(always)]
    pub fn sample_radius<S: Simd>(u: F32<S>) -> F32<S> {
        // With x = exp(-r / 3), x^3 + 3x = 4 (1 - u), which Cardano's formula solves.
        let rest = 2.0 * (1.0 - u);
        let root = (rest + (rest * rest + 1.0).sqrt()).pow(1.0 / 3.0);
        (-3.0 * (root - 1.0 / root).max(1e-6).ln()).max(0.0)
    }

    /// How light enters at a point with this `normal`.
    #[inline(always)]
    pub fn entry_bsdf<S: Simd>(&self, normal: V3<S>) -> impl Bsdf<S> {
        Entry { terms: BsdfTerms::lambertian(V3::from(1.0), Gloss::None), normal, ratio: 1.0 / self.ior }
    }
}

struct Entry<S> {
    terms: BsdfTerms<S>,
    normal: V3<S>,
    ratio: f32,
}

impl<S: Simd> Bsdf<S> for Entry<S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, light: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let cosine = self.normal.dot(*light);
            BsdfValue {
                diffuse: (cosine * (1.0 - fresnel::dielectric(cosine, self.ratio.into()).0)).into(),
                specular: V3::zero(),
            }
        })
    }
}
