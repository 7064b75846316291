//! A dielectric: Fresnel's split and nothing else. It may be tinted, frosted or dispersive.

use super::bsdf::{Bsdf, BsdfTerms, Gloss, IOR_RANGE, Interior, ShadingContext};
use crate::description::{Color, Fields, Range, float, kind, per_channel};
use crate::shading::texture::{Parameter, ParameterReader, Textured, textured_number};
use crate::simd::{Simd, V3};

kind! {
    /// A clear dielectric, which reflects and refracts by Fresnel's law.
    pub GLASS = "Glass" {
        /// The index of refraction.
        IOR: f32 = float("ior", IOR_RANGE).default(1.5);
        /// Light inside falls as exp(-`absorption` distance).
        ABSORPTION: Color = per_channel("absorption", 0.0);
        /// Frost: the GGX alpha of the surface.
        ROUGHNESS: Textured = textured_number("roughness", Range::UNIT, 0.0);
        /// The Abbe number, for dispersion: about 60 for crown glass and 30 for flint.
        ABBE: Option<f32> = float("abbe", Range::Between(1.0, 1000.0)).optional("no dispersion");
    }
}

pub struct Glass {
    pub interior: Interior,
    roughness: Parameter,
}

impl Glass {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let ior = fields.get(&IOR);
        // Abbe's number is (n - 1) / (n_F - n_C), for the lines at 486.1 and 656.3 nm.
        let spread = 1.0 / (0.4861 * 0.4861) - 1.0 / (0.6563 * 0.6563);
        let abbe = fields.get(&ABBE);
        let dispersion = abbe.map_or(0.0, |abbe| (ior - 1.0) / (abbe * spread));
        Self {
            interior: Interior { ior, absorption: fields.get(&ABSORPTION).0, dispersion },
            roughness: reader.get(fields, &ROUGHNESS),
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> impl Bsdf<S> {
        let frost = (!self.roughness.is_zero()).then_some(self.roughness.number(shade.texture));
        BsdfTerms {
            transmission: Some(V3::from(1.0)),
            transmission_roughness: frost,
            is_lit: false,
            ..BsdfTerms::lambertian(V3::zero(), Gloss::None)
        }
    }
}

impl<S: Simd> Bsdf<S> for BsdfTerms<S> {
    fn terms(&self) -> &Self {
        self
    }
}
