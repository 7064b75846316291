//! Light that passes through the base of a coated material: into a volume, or straight on through a thin wall.
//!
//! The model is that of glTF's `KHR_materials_transmission` and `KHR_materials_volume`.

use glam::Vec3;

use super::bsdf::{BsdfTerms, Interior, ShadingContext};
use crate::description::{Color, Fields, Range, field_group, flag, per_channel};
use crate::shading::texture::{Parameter, ParameterReader, Textured, textured_number};
use crate::simd::{F32, Simd, V3};

field_group! {
    pub TRANSMISSIVE = "For transmission, `CookTorrance`" {
        /// The fraction of the diffuse base that is replaced by glass, which `color` tints and `roughness` frosts.
        TRANSMISSION: Textured = textured_number("transmission", Range::UNIT, 0.0);
        /// Whether the transmitting surface is thin-walled, like a window pane or a bubble, and so does not refract.
        THIN: bool = flag("thin").default(false);
        /// The absorption coefficient of the interior. Transmitted light is multiplied by exp(-`absorption` ×
        /// distance).
        ABSORPTION: Color = per_channel("absorption", 0.0);
    }
}

pub struct BaseTransmission {
    amount: Parameter,
    /// `None` for a thin wall.
    pub interior: Option<Interior>,
}

impl BaseTransmission {
    /// `None` if nothing passes. `ior` is `None` if it is a texture.
    pub fn read(fields: &Fields, reader: &ParameterReader, ior: Option<f32>) -> Option<Self> {
        let amount = reader.get(fields, &TRANSMISSION);
        let is_thin = fields.get(&THIN);
        let absorption = fields.get(&ABSORPTION).0;
        if absorption != Vec3::ZERO && (is_thin || !fields.has(&TRANSMISSION)) {
            let help = "give a `transmission`, and leave out `thin`";
            fields.warn(&ABSORPTION, "no light goes inside this material, so it absorbs none", help);
        }
        if amount.is_zero() {
            return None;
        }
        if ior.is_none() && !is_thin {
            let message = "a volume has one index of refraction, so `ior` cannot be a texture";
            fields.refuse(&TRANSMISSION, message, "give `ior` a number, or write `thin: true`");
        }
        let interior = ior.filter(|_| !is_thin).map(|ior| Interior { ior, absorption, dispersion: 0.0 });
        Some(Self { amount, interior })
    }

    /// Moves a share of the diffuse `terms` to transmission. `base` is the base's colour, and `coat` the fraction that
    /// the coat reflects. `alpha` is its roughness, unless it is smooth.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        terms: &mut BsdfTerms<S>,
        shading: &ShadingContext<S>,
        [base, coat]: [V3<S>; 2],
        alpha: Option<F32<S>>,
    ) {
        let amount = self.amount.number(shading.texture);
        let transmitted = base.min(1.0) * amount;
        terms.diffuse = terms.diffuse * (1.0 - amount);
        terms.ambient = terms.ambient * (1.0 - amount);
        terms.albedo = terms.albedo - transmitted;
        terms.transmission_roughness = alpha;
        if self.interior.is_some() {
            terms.transmission = Some(transmitted);
            terms.coat_reflectance = Some(coat);
        } else {
            terms.transmission = Some(transmitted * (V3::from(1.0) - coat));
        }
    }
}
