//! The microfacet BRDF of Cook and Torrance (1982), over a Lambertian base:
//!
//! f = (1 - metallic) k color / pi + D(wh) F(wo.wh) G / (4 (n.wi) (n.wo)),
//!
//! where k = (1 - F(n.wi)) (1 - F(n.wo)) with `conserve_energy`, and else 1. It covers pbrt's `ConductorBxDF` and,
//! roughly, its `CoatedDiffuseBxDF`.

use std::f32::consts::FRAC_PI_4;

use glam::Vec3;

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, IOR_RANGE, MIN_COS_THETA, ShadingContext};
use super::roughness::{ANISOTROPIC, Roughness, roughness};
use super::transmission::{BaseTransmission, TRANSMISSIVE};
use crate::description::{Fields, OneOf, Range, flag, kind, one_of};
use crate::shading::fresnel::{FRESNEL_TERMS, Fresnel};
use crate::shading::microfacet::{Distribution, Masking, MicrofacetDistribution};
use crate::shading::texture::{Parameter, ParameterReader, Textured, reflectance, textured_color, textured_number};
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// A physically based (PBR) metallic-roughness material: the Cook-Torrance microfacet BRDF (1982) over a diffuse
    /// base.
    pub COOK_TORRANCE = "CookTorrance" with ANISOTROPIC, GLOSSY, TRANSMISSIVE {
        /// The base colour: the diffuse albedo of a dielectric, or the specular colour of a metal.
        COLOR: Textured = reflectance("color", 0.8);
        /// The metalness: 0 is a dielectric, such as plastic, and 1 is a metal.
        METALLIC: Textured = textured_number("metallic", Range::UNIT, 0.0).computed("0, or 1 for a named metal");
        /// The microfacet roughness, alpha. It is the square of glTF's roughness. 0 is a mirror, and two values make it
        /// anisotropic.
        ROUGHNESS: Textured = roughness(0.3);
        /// The index of refraction of the dielectric.
        IOR: Textured = textured_number("ior", IOR_RANGE, 1.5);
        /// The dielectric's specular reflectance at normal incidence (F0), for `fresnel: Schlick`.
        SPECULAR: Textured = reflectance("specular", 0.0).computed("from `ior`");
        /// The microfacet normal distribution, D. `Gaussian` and `Blinn` are isotropic only.
        DISTRIBUTION: Distribution = Distribution::field("distribution", Distribution::Ggx);
        /// The masking-shadowing (geometry) term, G.
        MASKING: Masking = Masking::field("masking", Masking::Smith);
        /// The Fresnel term, F. A named metal, such as `Gold`, also gives the material its colour.
        FRESNEL: OneOf = one_of("fresnel", || &FRESNEL_TERMS).computed("`Schlick`");
        /// Whether the diffuse base is dimmed by the fraction of light that the specular layer reflects.
        CONSERVE_ENERGY: bool = flag("conserve_energy").default(true);
        /// The radiance that the surface emits.
        EMISSION: Textured = textured_color("emission", 0.0);
    }
}

pub struct CookTorrance {
    color: Parameter,
    metallic: Parameter,
    ior: Parameter,
    specular: Option<Parameter>,
    pub transmission: Option<BaseTransmission>,
    pub emission: Parameter,
    coat: Coat,
}

impl CookTorrance {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let fresnel_fields = fields.one_of(&FRESNEL);
        let fresnel = fresnel_fields.as_ref().map_or(Fresnel::Schlick, Fresnel::read);
        let is_named_metal = fresnel_fields.as_ref().is_some_and(Fresnel::names_metal);
        let roughness = Roughness::read(fields, reader, &ROUGHNESS);
        let distribution = fields.get(&DISTRIBUTION);
        if roughness.is_anisotropic() && matches!(distribution, Distribution::Gaussian | Distribution::Blinn) {
            let message = format!("`{distribution:?}` has no anisotropic form");
            fields.refuse(&ROUGHNESS, &message, "use `Ggx` or `Beckmann`");
        }
        let masking = fields.get(&MASKING);
        let conserves_energy = fields.get(&CONSERVE_ENERGY);
        let metallic = reader.number_or(fields, &METALLIC, is_named_metal.into());
        if is_named_metal && metallic.constant() == Some(Vec3::ONE) && fields.has(&COLOR) {
            fields.warn(&COLOR, "a named metal has its own colour, so this is not used", "remove `color` or `fresnel`");
        }
        let color = reader.get(fields, &COLOR);
        let ior = reader.get(fields, &IOR);
        Self {
            color,
            metallic,
            specular: fields.has(&SPECULAR).then(|| reader.get(fields, &SPECULAR)),
            transmission: BaseTransmission::read(fields, reader, ior.constant().map(|ior| ior.x)),
            ior,
            emission: reader.get(fields, &EMISSION),
            coat: Coat { roughness, distribution, masking, fresnel, conserves_energy, gloss: Gloss::read(fields) },
        }
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        let color = self.color.color(shading.texture);
        let metallic = self.metallic.number(shading.texture);
        let ior = self.ior.number(shading.texture);
        let specular = self.specular.as_ref().map(|specular| specular.color(shading.texture).min(1.0));
        let mut bsdf = self.coat.over_base(shading, color, metallic, ior, specular);
        if let Some(transmission) = &self.transmission {
            let coat = bsdf.fresnel(bsdf.wo.z());
            let [alpha_x, alpha_y] = bsdf.microfacets.alpha;
            let alpha = (!self.coat.roughness.is_zero()).then_some((alpha_x + alpha_y) * 0.5);
            transmission.apply(&mut bsdf.terms, shading, [color * (1.0 - metallic), coat], alpha);
        }
        bsdf.terms.emission = self.emission.color(shading.texture);
        bsdf
    }
}

/// The specular layer, which `Subsurface` has too.
pub struct Coat {
    pub roughness: Roughness,
    pub distribution: Distribution,
    pub masking: Masking,
    pub fresnel: Fresnel,
    pub conserves_energy: bool,
    pub gloss: Gloss,
}

impl Coat {
    /// The BSDF of this layer over a base of `color`. `specular` replaces the F0 that `ior` gives.
    #[inline(always)]
    pub fn over_base<S: Simd>(
        &self,
        shading: &ShadingContext<S>,
        color: V3<S>,
        metallic: F32<S>,
        ior: F32<S>,
        specular: Option<V3<S>>,
    ) -> CookTorranceBsdf<'_, S> {
        let (alpha, frame) = self.roughness.alpha_and_frame(shading);
        let dielectric_f0 = ((ior - 1.0) / (ior + 1.0)).square();
        let f0 = specular.unwrap_or(dielectric_f0.into()).lerp(color, metallic);
        let wo = frame.to_local(shading.wo);
        let wo = V3([wo.x(), wo.y(), wo.z().max(MIN_COS_THETA)]);
        let fresnel_out = self.fresnel.eval(wo.z(), f0, ior);
        let mut terms = BsdfTerms::lambertian(color * (1.0 - metallic), self.gloss);
        terms.albedo = color;
        if self.conserves_energy {
            terms.diffuse = terms.diffuse * (V3::from(1.0) - fresnel_out);
        }
        if self.roughness.is_zero() {
            // The lobe is a delta distribution.
            terms.mirror = (self.gloss == Gloss::Reflection).then_some(fresnel_out);
            terms.gloss = Gloss::None;
        }
        let microfacets = MicrofacetDistribution { distribution: self.distribution, alpha };
        CookTorranceBsdf { coat: self, terms, microfacets, frame, wo, f0, ior }
    }
}

pub struct CookTorranceBsdf<'a, S> {
    coat: &'a Coat,
    terms: BsdfTerms<S>,
    microfacets: MicrofacetDistribution<S>,
    frame: Frame<S>,
    /// In `frame`.
    wo: V3<S>,
    /// The reflectance at normal incidence.
    f0: V3<S>,
    ior: F32<S>,
}

/// The factors of the specular part, by their usual letters.
struct MicrofacetFactors<S> {
    d: F32<S>,
    f: V3<S>,
    g: F32<S>,
}

impl<S: Simd> CookTorranceBsdf<'_, S> {
    #[inline(always)]
    fn fresnel(&self, cos_theta: F32<S>) -> V3<S> {
        self.coat.fresnel.eval(cos_theta, self.f0, self.ior)
    }

    /// `wi` is in the local frame.
    #[inline(always)]
    fn microfacet_factors(&self, wi: V3<S>) -> MicrofacetFactors<S> {
        let wh = (wi + self.wo).normalize();
        MicrofacetFactors {
            f: self.fresnel(self.wo.dot(wh)),
            d: self.microfacets.ndf(wh),
            g: self.microfacets.masking_shadowing(self.coat.masking, wi, self.wo, wh),
        }
    }
}

impl<S: Simd> Bsdf<S> for CookTorranceBsdf<'_, S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, wi: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let wi = self.frame.to_local(*wi);
            let mut value = BsdfValue { diffuse: self.terms.diffuse * wi.z(), specular: V3::zero() };
            if self.coat.conserves_energy {
                value.diffuse = value.diffuse * (V3::from(1.0) - self.fresnel(wi.z()));
            }
            if self.terms.gloss != Gloss::None {
                let MicrofacetFactors { d, f, g } = self.microfacet_factors(wi);
                value.specular = f * (FRAC_PI_4 * d * g / self.wo.z());
            }
            value
        })
    }

    fn sample(&self, u: &[F32<S>; 2]) -> V3<S> {
        kernel!(S, {
            let wh = self.microfacets.sample_wh(self.wo, *u);
            self.frame.to_world(self.wo.reflect(wh))
        })
    }

    fn pdf(&self, wi: &V3<S>) -> F32<S> {
        kernel!(S, {
            let wh = (self.frame.to_local(*wi) + self.wo).normalize();
            self.microfacets.reflection_pdf(self.wo, wh)
        })
    }

    fn factors(&self, wi: &V3<S>) -> Vec<(&'static str, V3<S>)> {
        if self.terms.gloss == Gloss::None {
            return Vec::new();
        }
        let MicrofacetFactors { d, f, g } = kernel!(S, self.microfacet_factors(self.frame.to_local(*wi)));
        vec![("D", d.into()), ("F", f), ("G", g.into())]
    }
}
