//! A dielectric: Fresnel's split and nothing else. It may be tinted, frosted or dispersive.

use glam::Vec3;

use super::{Bsdf, BsdfTerms, Gloss, IOR, Interior, ShadingContext};
use crate::description::{Fields, Range};
use crate::shading::texture::{Parameter, Reader};
use crate::simd::{Simd, V3};

pub struct Glass {
    pub interior: Interior,
    roughness: Parameter,
}

impl Glass {
    pub fn read(fields: &Fields, reader: &Reader) -> Self {
        let ior = fields.float("ior", 1.5, IOR);
        // Abbe's number is (n - 1) / (n_F - n_C), for the lines at 486.1 and 656.3 nm.
        let spread = 1.0 / (0.4861 * 0.4861) - 1.0 / (0.6563 * 0.6563);
        let abbe = fields.optional_number("abbe", Range::Between(1.0, 1000.0));
        let dispersion = abbe.map_or(0.0, |abbe| (ior - 1.0) / (abbe as f32 * spread));
        Self {
            interior: Interior {
                ior,
                absorption: fields.or("absorption", crate::description::Color(Vec3::ZERO)).0,
                dispersion,
            },
            roughness: reader.number(fields, "roughness", 0.0, Range::UNIT),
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
