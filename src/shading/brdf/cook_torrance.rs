//! Cook and Torrance (1982): f = (1 - metallic) k color / pi + D F G / (4 (n.l) (n.v)).

use std::f32::consts::FRAC_PI_4;

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, IOR_RANGE, ShadingContext};
use super::roughness::{ANISOTROPIC, Roughness, roughness};
use crate::description::{Fields, OneOf, Range, flag, kind, one_of};
use crate::shading::fresnel::{FRESNEL_TERMS, Fresnel};
use crate::shading::microfacet::{Distribution, Masking, Microfacets};
use crate::shading::texture::{Parameter, ParameterReader, Textured, reflectance, textured_color, textured_number};
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// Cook and Torrance's microfacet model (1982), over a diffuse base.
    pub COOK_TORRANCE = "CookTorrance" with ANISOTROPIC, GLOSSY {
        /// The base colour: diffuse for a dielectric, and specular for a metal.
        COLOR: Textured = reflectance("color", 0.8);
        /// Blends from a dielectric to a metal.
        METALLIC: Textured = textured_number("metallic", Range::UNIT, 0.0).computed("0, or 1 for a named metal");
        /// Alpha itself, not its root. 0 is a mirror. Two values make it anisotropic.
        ROUGHNESS: Textured = roughness(0.3);
        /// The dielectric's index of refraction.
        IOR: Textured = textured_number("ior", IOR_RANGE, 1.5);
        /// The distribution of microfacet normals, D. `Gaussian` and `Blinn` are isotropic only.
        DISTRIBUTION: Distribution = Distribution::field("distribution", Distribution::Ggx);
        /// The masking and shadowing term, G.
        MASKING: Masking = Masking::field("masking", Masking::Smith);
        /// The Fresnel term, F.
        FRESNEL: OneOf = one_of("fresnel", || &FRESNEL_TERMS).computed("`Schlick`");
        /// Dims the diffuse base by what the specular layer reflects.
        CONSERVE_ENERGY: bool = flag("conserve_energy").default(true);
        /// The radiance that it gives off.
        EMISSION: Textured = textured_color("emission", 0.0);
    }
}

pub struct CookTorrance {
    color: Parameter,
    metallic: Parameter,
    ior: Parameter,
    pub emission: Parameter,
    coat: Coat,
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

impl CookTorrance {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let fresnel_fields = fields.one_of(&FRESNEL);
        let fresnel = fresnel_fields.as_ref().map_or(Fresnel::Schlick, Fresnel::read);
        let is_metal = fresnel_fields.as_ref().is_some_and(Fresnel::names_metal);
        let roughness = Roughness::read(fields, reader, &ROUGHNESS);
        let distribution = fields.get(&DISTRIBUTION);
        if roughness.is_anisotropic() && matches!(distribution, Distribution::Gaussian | Distribution::Blinn) {
            fields.refuse(
                &ROUGHNESS,
                &format!("`{distribution:?}` has no anisotropic form"),
                "use `Ggx` or `Beckmann`",
            );
        }
        let masking = fields.get(&MASKING);
        let conserves_energy = fields.get(&CONSERVE_ENERGY);
        let metallic = reader.number_or(fields, &METALLIC, is_metal.into());
        if is_metal && metallic.constant() == Some(glam::Vec3::ONE) && fields.has(&COLOR) {
            fields.warn(&COLOR, "a named metal has its own colour, so this is not used", "remove `color` or `fresnel`");
        }
        Self {
            color: reader.get(fields, &COLOR),
            metallic,
            ior: reader.get(fields, &IOR),
            emission: reader.get(fields, &EMISSION),
            coat: Coat { roughness, distribution, masking, fresnel, conserves_energy, gloss: Gloss::read(fields) },
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> impl Bsdf<S> {
        let site = shade.texture;
        let mut lobes =
            self.coat.over(shade, self.color.color(site), self.metallic.number(site), self.ior.number(site));
        lobes.terms.emission = self.emission.color(site);
        lobes
    }
}

impl Coat {
    #[inline(always)]
    pub fn over<S: Simd>(
        &self,
        shade: &ShadingContext<S>,
        color: V3<S>,
        metallic: F32<S>,
        ior: F32<S>,
    ) -> Lobes<'_, S> {
        let (alpha, frame) = self.roughness.at(shade);
        let facing = V3::from(((ior - 1.0) / (ior + 1.0)).square()).lerp(color, metallic);
        let view = frame.to_local(shade.wo);
        let view = V3([view.x(), view.y(), view.z().max(1e-6)]);
        let (mut terms, toward_viewer) =
            (BsdfTerms::lambertian(color * (1.0 - metallic), self.gloss), self.fresnel.at(view.z(), facing, ior));
        terms.albedo = color;
        if self.conserves_energy {
            terms.diffuse = terms.diffuse * (V3::from(1.0) - toward_viewer);
        }
        if self.roughness.is_zero() {
            (terms.mirror, terms.gloss) = ((self.gloss == Gloss::Reflection).then_some(toward_viewer), Gloss::None);
        }
        Lobes {
            coat: self,
            terms,
            facets: Microfacets { distribution: self.distribution, alpha },
            frame,
            view,
            facing,
            ior,
        }
    }
}

pub struct Lobes<'a, S> {
    coat: &'a Coat,
    pub terms: BsdfTerms<S>,
    facets: Microfacets<S>,
    frame: Frame<S>,
    view: V3<S>,
    facing: V3<S>,
    ior: F32<S>,
}

impl<S: Simd> Lobes<'_, S> {
    /// D, F and G, for a light in the local frame.
    #[inline(always)]
    fn microfacet_terms(&self, light: V3<S>) -> (F32<S>, V3<S>, F32<S>) {
        let half = (light + self.view).normalize();
        let fresnel = self.coat.fresnel.at(self.view.dot(half), self.facing, self.ior);
        (self.facets.density(half), fresnel, self.facets.masking(self.coat.masking, light, self.view, half))
    }
}

impl<S: Simd> Bsdf<S> for Lobes<'_, S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, light: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let light = self.frame.to_local(*light);
            let mut lit = BsdfValue { diffuse: self.terms.diffuse * light.z(), specular: V3::zero() };
            if self.coat.conserves_energy {
                lit.diffuse = lit.diffuse * (V3::from(1.0) - self.coat.fresnel.at(light.z(), self.facing, self.ior));
            }
            if self.terms.gloss != Gloss::None {
                let (d, f, g) = self.microfacet_terms(light);
                lit.specular = f * (FRAC_PI_4 * d * g / self.view.z());
            }
            lit
        })
    }

    fn sample(&self, random: &[F32<S>; 2]) -> V3<S> {
        kernel!(S, self.frame.to_world(self.view.reflect(self.facets.sample(self.view, *random))))
    }

    fn pdf(&self, light: &V3<S>) -> F32<S> {
        kernel!(S, self.facets.reflection_density(self.view, (self.frame.to_local(*light) + self.view).normalize()))
    }

    fn factors(&self, light: &V3<S>) -> Vec<(&'static str, V3<S>)> {
        let (d, f, g) = kernel!(S, self.microfacet_terms(self.frame.to_local(*light)));
        if self.terms.gloss == Gloss::None { Vec::new() } else { vec![("D", d.into()), ("F", f), ("G", g.into())] }
    }
}
