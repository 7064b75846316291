//! The Phong (1975) and Blinn-Phong (1977) models, with Whitted's (1980) mirror and glass terms.
//!
//! A light gives diffuse (n.wi) + specular c^shininess, where c is n.wh for Blinn, and reflect(wi).wo for Phong.
//! The highlight lacks the factor n.wi and is not normalised, so this is no physical BRDF, and it is not sampled.

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, Gloss, IOR_RANGE, Interior, ShadingContext};
use crate::description::{Fields, Range, choice, float, kind};
use crate::shading::texture::{
    Parameter, ParameterReader, Textured, reflectance, textured_color, textured_fraction, textured_number,
};
use crate::simd::{F32, Simd, V3, kernel};

kind! {
    /// The Phong or Blinn-Phong shading model, with Whitted's mirror reflection and refraction.
    pub PHONG = "Phong" {
        /// The diffuse colour (albedo).
        DIFFUSE: Textured = reflectance("diffuse", 0.8);
        /// The colour of the surface under ambient light.
        AMBIENT: Textured = reflectance("ambient", 0.0).same_as("diffuse");
        /// The colour of the specular highlight.
        SPECULAR: Textured = textured_color("specular", 0.0);
        /// The specular exponent. Higher values give a smaller, sharper highlight.
        SHININESS: Textured = textured_number("shininess", Range::NotNegative, 32.0);
        /// The highlight model: `Blinn` is Blinn-Phong, (n.h)^`shininess`, and `Mirror` is Phong's, (r.v)^`shininess`.
        HIGHLIGHT: Highlight = Highlight::field("highlight", Highlight::Blinn);
        /// The radiance that the surface emits.
        EMISSION: Textured = textured_color("emission", 0.0);
        /// The strength and tint of the mirror reflection.
        REFLECTIVITY: Textured = reflectance("reflectivity", 0.0);
        /// The fraction of the surface that acts as glass. The Fresnel term splits it into reflection and refraction.
        TRANSPARENCY: Textured = textured_fraction("transparency");
        /// The index of refraction, used with `transparency`.
        IOR: f32 = float("ior", IOR_RANGE).default(1.0);
    }
}

choice!(Highlight: Blinn, Mirror);

pub struct Phong {
    diffuse: Parameter,
    ambient: Option<Parameter>,
    specular: Parameter,
    shininess: Parameter,
    highlight: Highlight,
    /// Whether there is no highlight where the exponent is under 1. It would cover the whole surface.
    pub drops_dull_highlights: bool,
    /// Whether its emission stands for its colour in the albedo pass.
    pub is_unlit: bool,
    pub emission: Parameter,
    reflectivity: Parameter,
    transparency: Parameter,
    ior: f32,
}

impl Phong {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        Self {
            diffuse: reader.get(fields, &DIFFUSE),
            ambient: fields.has(&AMBIENT).then(|| reader.get(fields, &AMBIENT)),
            specular: reader.get(fields, &SPECULAR),
            shininess: reader.get(fields, &SHININESS),
            highlight: fields.get(&HIGHLIGHT),
            drops_dull_highlights: false,
            is_unlit: false,
            emission: reader.get(fields, &EMISSION),
            reflectivity: reader.get(fields, &REFLECTIVITY),
            transparency: reader.get(fields, &TRANSPARENCY),
            ior: fields.get(&IOR),
        }
    }

    pub fn interior(&self) -> Option<Interior> {
        (!self.transparency.is_zero()).then_some(Interior { ior: self.ior, ..Interior::AIR })
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        let texture = shading.texture;
        let transparency = self.transparency.color(texture).min(1.0);
        // Transparency dims every term but the mirror.
        let opaque = V3::from(1.0) - transparency;
        let mut terms = BsdfTerms::lambertian(self.diffuse.color(texture) * opaque, Gloss::None);
        if let Some(ambient) = &self.ambient {
            terms.ambient = ambient.color(texture) * opaque;
        }
        terms.emission = self.emission.color(texture) * opaque;
        if self.is_unlit {
            terms.albedo = terms.emission;
        }
        terms.mirror = (!self.reflectivity.is_zero()).then_some(self.reflectivity.color(texture));
        terms.transmission = (!self.transparency.is_zero()).then_some(transparency);
        terms.is_phong = true;
        terms.is_lit = !(self.diffuse.is_zero() && self.specular.is_zero());
        let shininess = self.shininess.number(texture);
        let mut specular = self.specular.color(texture) * opaque;
        if self.drops_dull_highlights {
            specular = specular.masked(shininess.ge(1.0));
        }
        PhongBsdf {
            terms,
            normal: shading.normal,
            wo: shading.wo,
            specular,
            shininess,
            highlight: (!self.specular.is_zero()).then_some(self.highlight),
        }
    }
}

struct PhongBsdf<S> {
    terms: BsdfTerms<S>,
    normal: V3<S>,
    wo: V3<S>,
    specular: V3<S>,
    shininess: F32<S>,
    /// `None` where `specular` is black.
    highlight: Option<Highlight>,
}

impl<S: Simd> Bsdf<S> for PhongBsdf<S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, wi: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let diffuse = self.terms.diffuse * self.normal.dot(*wi);
            let cosine = match self.highlight {
                None => return BsdfValue { diffuse, specular: V3::zero() },
                Some(Highlight::Blinn) => (*wi + self.wo).normalize().dot(self.normal),
                Some(Highlight::Mirror) => wi.reflect(self.normal).dot(self.wo),
            };
            BsdfValue { diffuse, specular: self.specular * cosine.clamp(0.0, 1.0).pow(self.shininess) }
        })
    }
}
