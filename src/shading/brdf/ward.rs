//! Ward's anisotropic BRDF (1992). With (x, y, z) the half vector, and ax and ay the roughness:
//!
//! f = diffuse / pi + specular exp(-((x / ax)^2 + (y / ay)^2) / z^2) / (4 pi ax ay sqrt((n.wi) (n.wo))).

use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, MIN_COS_THETA, ShadingContext};
use super::roughness::{ANISOTROPIC, Roughness, roughness};
use crate::description::{Fields, kind};
use crate::shading::microfacet::{Distribution, MicrofacetDistribution};
use crate::shading::texture::{Parameter, ParameterReader, Textured, reflectance};
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// Ward's anisotropic BRDF (1992), for surfaces such as brushed metal.
    pub WARD = "Ward" with ANISOTROPIC, GLOSSY {
        /// The diffuse colour (albedo).
        DIFFUSE: Textured = reflectance("diffuse", 0.5);
        /// The reflectance of the specular lobe.
        SPECULAR: Textured = reflectance("specular", 0.3);
        /// The roughness, which is the width of the specular lobe. Two values make it anisotropic.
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
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        let (alpha, frame) = self.roughness.alpha_and_frame(shading);
        WardBsdf {
            terms: BsdfTerms::lambertian(self.diffuse.color(shading.texture), self.gloss),
            specular: self.specular.color(shading.texture),
            // Ward's exponential is Beckmann's, so that distribution samples it (Walter 2005).
            microfacets: MicrofacetDistribution { distribution: Distribution::Beckmann, alpha },
            wo: frame.to_local(shading.wo),
            frame,
        }
    }
}

struct WardBsdf<S> {
    terms: BsdfTerms<S>,
    specular: V3<S>,
    microfacets: MicrofacetDistribution<S>,
    frame: Frame<S>,
    /// In `frame`.
    wo: V3<S>,
}

impl<S: Simd> Bsdf<S> for WardBsdf<S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    fn eval(&self, wi: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let wi = self.frame.to_local(*wi);
            // Only the half vector's slope matters, so it need not be of unit length.
            let [x, y, z] = (wi + self.wo).0;
            let [alpha_x, alpha_y] = self.microfacets.alpha;
            let gaussian = (-((x / alpha_x).square() + (y / alpha_y).square()) / (z * z)).exp();
            let lobe = gaussian * (wi.z() / self.wo.z().max(MIN_COS_THETA)).sqrt() / (4.0 * alpha_x * alpha_y);
            BsdfValue { diffuse: self.terms.diffuse * wi.z(), specular: self.specular * lobe }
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
}
