//! Ward (1992): f = diffuse / pi + specular exp(-slope^2) / (4 pi ax ay sqrt((n.l) (n.v))), where
//! the half vector's slope is measured in units of the roughness.

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, ShadingContext};
use super::roughness::{ANISOTROPIC, Roughness, roughness};
use crate::description::{Fields, kind};
use crate::shading::microfacet::{Distribution, Microfacets};
use crate::shading::texture::{Parameter, ParameterReader, Textured, reflectance};
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// Ward's anisotropic model (1992).
    pub WARD = "Ward" with ANISOTROPIC, GLOSSY {
        /// The diffuse reflectance.
        DIFFUSE: Textured = reflectance("diffuse", 0.5);
        /// The reflectance of the glossy lobe.
        SPECULAR: Textured = reflectance("specular", 0.3);
        /// The width of the lobe. Two values make it anisotropic.
        ROUGHNESS: Textured = roughness(0.1);
    }
}

pub struct Ward {
    diffuse: Parameter,
    specular: Parameter,
    roughness: Roughness,
    gloss: Gloss,
}

impl Ward {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        Self {
            diffuse: reader.get(fields, &DIFFUSE),
            specular: reader.get(fields, &SPECULAR),
            roughness: Roughness::read(fields, reader, &ROUGHNESS),
            gloss: Gloss::read(fields),
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> impl Bsdf<S> {
        let (alpha, frame) = self.roughness.at(shade);
        Lobes {
            terms: BsdfTerms::lambertian(self.diffuse.color(shade.texture), self.gloss),
            specular: self.specular.color(shade.texture),
            // Ward's exponential is Beckmann's, so that distribution samples it (Walter 2005).
            facets: Microfacets { distribution: Distribution::Beckmann, alpha },
            view: frame.to_local(shade.wo),
            frame,
        }
    }
}

struct Lobes<S> {
    terms: BsdfTerms<S>,
    specular: V3<S>,
    facets: Microfacets<S>,
    frame: Frame<S>,
    view: V3<S>,
}

impl<S: Simd> Bsdf<S> for Lobes<S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, light: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let light = self.frame.to_local(*light);
            let ([x, y, z], [ax, ay]) = ((light + self.view).0, self.facets.alpha);
            let peak = (-((x / ax).square() + (y / ay).square()) / (z * z)).exp();
            let lobe = peak * (light.z() / self.view.z().max(1e-6)).sqrt() / (4.0 * ax * ay);
            BsdfValue { diffuse: self.terms.diffuse * light.z(), specular: self.specular * lobe }
        })
    }

    fn sample(&self, random: &[F32<S>; 2]) -> V3<S> {
        kernel!(S, self.frame.to_world(self.view.reflect(self.facets.sample(self.view, *random))))
    }

    fn pdf(&self, light: &V3<S>) -> F32<S> {
        kernel!(S, self.facets.reflection_density(self.view, (self.frame.to_local(*light) + self.view).normalize()))
    }
}
