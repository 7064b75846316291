//! A measured BRDF, as pbrt's `MeasuredBxDF`: a file's whole table, or one of two compact forms fitted to it.

mod factored;
mod half_angles;
mod interpolation;
mod measurement;
mod merl;
mod rgl;
mod spherical_harmonics;
mod table;

use std::f32::consts::{FRAC_1_PI, PI};
use std::sync::Arc;

use glam::Vec3;

use self::measurement::{MeasuredBrdf, Representation};
use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, ShadingContext};
use crate::description::{Branch, Family, Fields, FileKind, FilePath, OneOf, count, file, kind, one_of};
use crate::shading::microfacet::MicrofacetDistribution;
use crate::shading::texture::ParameterReader;
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// A measured BRDF, read from a MERL or RGL file.
    pub MEASURED = "Measured" with GLOSSY {
        /// The BRDF file: an RGL `_rgb.bsdf` or a MERL `.binary`, which may be gzipped.
        FILE: FilePath = file("file", FileKind::MeasuredBrdf).unnamed();
        /// How the BRDF is represented: as the full table, or as a compact approximation of it.
        FORM: OneOf = one_of("form", || &FORMS).computed("`Table`");
    }

    /// The full table of the measured BRDF, as in its file.
    TABLE = "Table" {}

    /// A separable approximation of the BRDF: a sum of terms, each the product of a 2D table over the half vector and a
    /// 2D table over the difference vector.
    FACTORED = "Factored" {
        /// The number of terms in the factored BRDF.
        TERMS: u32 = count("terms", 1, 16).default(4);
    }

    /// An approximation of the BRDF by spherical harmonics of the light and view directions. It cannot represent a
    /// sharp highlight.
    HARMONICS = "Harmonics" {
        /// The highest order of the spherical harmonics.
        ORDER: u32 = count("order", 0, spherical_harmonics::MAX_ORDER as u32).default(6);
    }
}

static FORMS: Family = Family {
    noun: "a form of measured BRDF",
    branches: &[Branch { kinds: &[&TABLE, &FACTORED, &HARMONICS], common: &[] }],
    unnamed: None,
};

/// Two unit vectors sum to less than this. Unused lanes, which may hold NaN or infinity, fail the test.
const MAX_SUM_LENGTH: f32 = 3.0;

pub struct Measured {
    /// `None` if the file could not be read, which has been reported.
    brdf: Option<Arc<MeasuredBrdf>>,
    gloss: Gloss,
}

impl Measured {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let form = match fields.one_of(&FORM) {
            Some(form) if form.is(&FACTORED) => Representation::Factored { terms: form.get(&TERMS) },
            Some(form) if form.is(&HARMONICS) => Representation::Harmonics { order: form.get(&ORDER) },
            _ => Representation::Table,
        };
        let assets = reader.assets;
        let brdf = fields.load(&FILE, assets, |path| {
            assets.cached((assets.identity(path), form), || assets.read(path, |file| MeasuredBrdf::load(file, form)))
        });
        if brdf.as_ref().is_some_and(|brdf| !brdf.is_isotropic) {
            reader.require_detail();
        }
        Self { brdf, gloss: Gloss::read(fields) }
    }

    /// A compact form's relative RMS error against the table.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `raytrace brdf` prints it"))]
    pub fn error(&self) -> Option<f32> {
        self.brdf.as_ref().map(|brdf| brdf.error).filter(|&error| error > 0.0)
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, shading: &ShadingContext<S>) -> impl Bsdf<S> {
        let brdf = self.brdf.as_deref();
        let albedo = brdf.map_or(Vec3::ZERO, |brdf| brdf.albedo);
        let alpha = brdf.map_or(1.0, |brdf| brdf.alpha);
        let frame = shading.frame();
        MeasuredBsdf {
            terms: BsdfTerms::lambertian(albedo.into(), self.gloss),
            brdf,
            microfacets: MicrofacetDistribution::ggx(alpha.into()),
            wo: frame.to_local(shading.wo),
            frame,
        }
    }
}

struct MeasuredBsdf<'a, S> {
    terms: BsdfTerms<S>,
    brdf: Option<&'a MeasuredBrdf>,
    /// For sampling only.
    microfacets: MicrofacetDistribution<S>,
    frame: Frame<S>,
    /// In `frame`.
    wo: V3<S>,
}

impl<S: Simd> Bsdf<S> for MeasuredBsdf<'_, S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    /// A measurement has no separate parts. With `reflect` all of it is specular, and so reflects the scene.
    fn eval(&self, wi: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let wi = self.frame.to_local(*wi);
            let is_valid = wi.z().gt(0.0) & self.wo.z().gt(0.0) & (wi + self.wo).length().lt(MAX_SUM_LENGTH);
            let f = if let Some(brdf) = self.brdf { brdf.table.eval(wi, self.wo, is_valid) } else { V3::zero() };
            let value = f.max(0.0) * (PI * wi.z());
            if self.terms.gloss == Gloss::Reflection {
                BsdfValue { diffuse: V3::zero(), specular: value }
            } else {
                BsdfValue { diffuse: value, specular: V3::zero() }
            }
        })
    }

    /// An even mixture of the GGX lobe and a cosine-weighted hemisphere.
    fn sample(&self, &[u1, u2]: &[F32<S>; 2]) -> V3<S> {
        kernel!(S, {
            let u1_remapped = (2.0 * u1).fract();
            let glossy = self.wo.reflect(self.microfacets.sample_wh(self.wo, [u1_remapped, u2]));
            let diffuse = V3::on_sphere((1.0 - u1_remapped).sqrt(), u2);
            self.frame.to_world(glossy.select(u1.lt(0.5), diffuse))
        })
    }

    fn pdf(&self, wi: &V3<S>) -> F32<S> {
        kernel!(S, {
            let wi = self.frame.to_local(*wi);
            let diffuse = wi.z().max(0.0) * FRAC_1_PI;
            let glossy = self.microfacets.reflection_pdf(self.wo, (wi + self.wo).normalize());
            0.5 * (diffuse + glossy)
        })
    }
}
