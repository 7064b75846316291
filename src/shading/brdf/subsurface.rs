//! Subsurface scattering: a separable BSSRDF under a glossy coat.
//!
//! S = color (1 - F(n.wi)) R(r) (1 - F(n.wo)) / pi, where r is the distance from entry to exit. R is the normalised
//! diffusion profile of Christensen and Burley (2015), which takes the place of the dipole of Jensen et al. (2001).
//! The integrator's `direct::subsurface` finds the entry points.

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
    /// Subsurface scattering (SSS) by the Christensen-Burley diffusion profile, under a GGX specular layer.
    pub SUBSURFACE = "Subsurface" with ANISOTROPIC, GLOSSY, SAMPLED {
        /// The albedo: the total reflectance of a thick slab of the material.
        COLOR: Textured = reflectance("color", 0.8);
        /// The scattering distance: how far light spreads under the surface, for each channel, in world units.
        DISTANCE: Color = per_channel("distance", 0.05).within(Range::Positive);
        /// The index of refraction of the specular layer.
        IOR: f32 = float("ior", IOR_RANGE).default(1.4);
        /// The roughness of the specular layer (GGX alpha). Two values make it anisotropic.
        ROUGHNESS: Textured = roughness(0.15);
    }
}

/// R has a pole at 0, so it is held level within this fraction of the shortest d.
const MIN_RADIUS: f32 = 1e-3;
/// The least exp(-r / 3d) that is sampled, which ends the profile's tail at about 41 d.
const MIN_TAIL: f32 = 1e-6;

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
        let coat = Coat {
            roughness: Roughness::read(fields, reader, &ROUGHNESS),
            distribution: Distribution::Ggx,
            masking: Masking::Smith,
            fresnel: Fresnel::Exact,
            conserves_energy: true,
            gloss: Gloss::read(fields),
        };
        Self {
            color: reader.get(fields, &COLOR),
            distance,
            samples: SampleCount::read(fields),
            ior: fields.get(&IOR),
            coat,
        }
    }

    /// The BRDF, as if light left where it entered. The integrator spreads the diffuse part by the profile.
    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        let metallic = F32::zero();
        self.coat.over_base(shading, self.color.color(shading.texture), metallic, F32::splat(self.ior), None)
    }

    /// R(r) = (exp(-r / d) + exp(-r / 3d)) / (8 pi d r), which integrates to 1 over a plane.
    #[inline(always)]
    pub fn profile<S: Simd>(&self, radius: F32<S>) -> V3<S> {
        let radius = V3::from(radius.max(self.distance.min_element() * MIN_RADIUS));
        let far = (radius * (self.distance.recip() / -3.0)).exp();
        let near = far * far * far;
        (near + far) / (radius * (self.distance * (8.0 * PI)))
    }

    /// Inverts the profile's CDF: the radius, in units of d, within which a fraction `u` of the light leaves.
    #[inline(always)]
    pub fn sample_radius<S: Simd>(u: F32<S>) -> F32<S> {
        // With x = exp(-r / 3), x^3 + 3x = 2q, which Cardano's formula solves.
        let q = 2.0 * (1.0 - u);
        let cube_root = (q + (q * q + 1.0).sqrt()).pow(1.0 / 3.0);
        let x = cube_root - 1.0 / cube_root;
        (-3.0 * x.max(MIN_TAIL).ln()).max(0.0)
    }

    /// The BSSRDF's factor at an entry point with this `normal`: pbrt's `Sw`.
    #[inline(always)]
    pub fn entry_bsdf<S: Simd>(&self, normal: V3<S>) -> impl Bsdf<S> {
        EntryBsdf { terms: BsdfTerms::lambertian(V3::from(1.0), Gloss::None), normal, eta: 1.0 / self.ior }
    }
}

/// f = (1 - F(n.wi)) / pi.
struct EntryBsdf<S> {
    terms: BsdfTerms<S>,
    normal: V3<S>,
    /// The index outside over the index inside.
    eta: f32,
}

impl<S: Simd> Bsdf<S> for EntryBsdf<S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, wi: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let cos_theta = self.normal.dot(*wi);
            let (reflectance, _) = fresnel::dielectric(cos_theta, self.eta.into());
            BsdfValue { diffuse: (cos_theta * (1.0 - reflectance)).into(), specular: V3::zero() }
        })
    }
}
