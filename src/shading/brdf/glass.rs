//! Glass, as pbrt's `DielectricBxDF`: Fresnel reflection and refraction. It may be tinted, rough or dispersive.
//!
//! This file gives the parameters. The integrator's `refraction` makes the rays.

use super::bsdf::{Bsdf, BsdfTerms, Gloss, IOR_RANGE, Interior, ShadingContext};
use crate::description::{Color, Fields, Range, float, kind, per_channel};
use crate::shading::texture::{Parameter, ParameterReader, Textured, textured_number};
use crate::simd::{Simd, V3};

kind! {
    /// A clear dielectric, such as glass or water, with Fresnel reflection and refraction.
    pub GLASS = "Glass" {
        /// The index of refraction of the glass.
        IOR: f32 = float("ior", IOR_RANGE).default(1.5);
        /// The absorption coefficient, which tints the glass. Light inside is multiplied by exp(-`absorption` ×
        /// distance), by the Beer-Lambert law.
        ABSORPTION: Color = per_channel("absorption", 0.0);
        /// The roughness of the surface (GGX alpha). Above 0, it gives frosted glass.
        ROUGHNESS: Textured = textured_number("roughness", Range::UNIT, 0.0);
        /// The Abbe number, which enables dispersion. Lower values disperse more: crown glass is about 60, and flint
        /// 30.
        ABBE: Option<f32> = float("abbe", Range::Between(1.0, 1000.0)).optional("no dispersion");
    }
}

/// The wavelengths of Fraunhofer's F and C lines, in micrometres.
const F_LINE: f32 = 0.4861;
const C_LINE: f32 = 0.6563;

pub struct Glass {
    pub interior: Interior,
    roughness: Parameter,
}

/// B in Cauchy's n = A + B / wavelength^2, from the Abbe number, (n - 1) / (n_F - n_C).
fn cauchy_b(ior: f32, abbe: f32) -> f32 {
    (ior - 1.0) / (abbe * (1.0 / (F_LINE * F_LINE) - 1.0 / (C_LINE * C_LINE)))
}

impl Glass {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let ior = fields.get(&IOR);
        let dispersion = fields.get(&ABBE).map_or(0.0, |abbe| cauchy_b(ior, abbe));
        Self {
            interior: Interior { ior, absorption: fields.get(&ABSORPTION).0, dispersion },
            roughness: reader.get(fields, &ROUGHNESS),
        }
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        BsdfTerms {
            transmission: Some(V3::from(1.0)),
            transmission_roughness: (!self.roughness.is_zero()).then_some(self.roughness.number(shading.texture)),
            is_lit: false,
            ..BsdfTerms::lambertian(V3::zero(), Gloss::None)
        }
    }
}
