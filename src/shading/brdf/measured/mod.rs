//! Measured BRDFs: the whole table, or one of two compact forms fitted to it.

mod factored;
mod harmonic;
mod interpolation;
mod merl;
mod rgl;
mod table;

use std::f32::consts::{FRAC_1_PI, PI};
use std::path::Path;
use std::sync::Arc;

use glam::Vec3;

use self::table::Table;
use super::bsdf::{Bsdf, BsdfTerms, BsdfValue, GLOSSY, Gloss, ShadingContext};
use crate::assets::Assets;
use crate::assets::measured::{self, Measurement};
use crate::description::{Branch, Family, Fields, FilePath, OneOf, count, file, kind, one_of};
use crate::diagnostics::Diagnostic;
use crate::shading::microfacet::Microfacets;
use crate::shading::texture::ParameterReader;
use crate::simd::{F32, Frame, Mask, Simd, V3, kernel};

kind! {
    /// A measured BRDF.
    pub MEASURED = "Measured" with GLOSSY {
        /// An RGL `_rgb.bsdf` or a MERL `.binary` file, perhaps gzipped.
        FILE: FilePath = file("file").unnamed();
        /// What is kept of the measurement.
        FORM: OneOf = one_of("form", || &FORMS).computed("`Table`");
    }

    /// The file's whole table.
    TABLE = "Table" {}

    /// A sum of products of a 2D table of the half vector and one of the difference vector.
    FACTORED = "Factored" {
        /// How many products are summed.
        TERMS: u32 = count("terms", 1, 16).default(4);
    }

    /// Spherical harmonics of the light and of the view. They cannot hold a sharp highlight.
    HARMONICS = "Harmonics" {
        /// The highest order of the harmonics.
        ORDER: u32 = count("order", 0, harmonic::HIGHEST_ORDER as u32).default(6);
    }
}

static FORMS: Family = Family {
    noun: "a form of measured BRDF",
    branches: &[Branch { kinds: &[&TABLE, &FACTORED, &HARMONICS], common: &[] }],
    unnamed: None,
};

#[derive(Clone, Copy, Hash)]
enum Representation {
    Table,
    Factored(u32),
    Harmonics(u32),
}

struct Fitted {
    table: Table,
    is_isotropic: bool,
    albedo: Vec3,
    /// Of the GGX lobe that samples the highlight.
    alpha: f32,
    error: f32,
}

pub struct Measured {
    fitted: Option<Arc<Fitted>>,
    gloss: Gloss,
}

/// `side` squared directions, spread over the hemisphere as the cosine is.
fn hemisphere(side: u32) -> impl Iterator<Item = Vec3> + Clone {
    let fraction = move |step: u32| F32((step as f32 + 0.5) / side as f32);
    (0..side * side).map(move |at| {
        V3::on_sphere(fraction(at / side).sqrt(), fraction(at % side) + 0.381_966 * (at / side) as f32).lane(0)
    })
}

impl Fitted {
    fn load(path: &Path, form: Representation) -> Result<Self, Diagnostic> {
        let full = match measured::read(path)? {
            Measurement::Merl(cells) => Table::Merl(merl::Merl(cells)),
            Measurement::Rgl(tensors) => {
                Table::Rgl(rgl::Rgl::new(tensors).ok_or_else(|| measured::damaged(path))?.into())
            }
        };
        let brdf = |light, view| full.value(light, view);
        let compact = match form {
            Representation::Table => None,
            Representation::Factored(terms) => {
                Some(Table::Factored(factored::Factored::fit(&brdf, full.is_isotropic(), terms as usize)))
            }
            Representation::Harmonics(order) => Some(Table::Harmonic(harmonic::Harmonic::fit(&brdf, order as usize))),
        };
        let error = compact.as_ref().map_or(0.0, |compact| relative_error(compact, &full));
        let (is_isotropic, table) = (full.is_isotropic(), compact.unwrap_or(full));
        let albedo = hemisphere(16).map(|light| table.value(light, Vec3::Z)).sum::<Vec3>() * (PI / 256.0);
        // GGX falls to half its peak where the half vector's slope is 0.64 alpha.
        let height = |slope: f32| {
            table.value(Vec3::new(slope, 0.0, 1.0).normalize(), Vec3::new(slope, 0.0, 1.0).normalize()).element_sum()
        };
        // Without a peak nothing is ever under this, which gives the widest lobe.
        let halfway = if height(0.0) > 1.2 * height(0.64) { 0.5 * (height(0.0) + height(0.64)) } else { 0.0 };
        let alpha = std::iter::successors(Some(0.004), |alpha| Some(alpha * 1.2))
            .find(|&alpha| alpha >= 1.0 || height(0.64 * alpha) < halfway);
        Ok(Self { table, is_isotropic, albedo, alpha: alpha.unwrap_or(1.0).min(1.0), error })
    }
}

/// The RMS of the error in f (n.l) over the RMS of f (n.l), with both directions weighted by their cosines.
fn relative_error(compact: &Table, full: &Table) -> f32 {
    let (mut error, mut total) = (0.0, 1e-30);
    for (light, view) in hemisphere(23).flat_map(|light| hemisphere(9).map(move |view| (light, view))) {
        let exact = full.value(light, view) * light.z;
        error += f64::from(exact.distance_squared(compact.value(light, view) * light.z));
        total += f64::from(exact.length_squared());
    }
    (error / total).sqrt() as f32
}

impl Measured {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        let form = match fields.one_of(&FORM) {
            Some(form) if form.is(&FACTORED) => Representation::Factored(form.get(&TERMS)),
            Some(form) if form.is(&HARMONICS) => Representation::Harmonics(form.get(&ORDER)),
            _ => Representation::Table,
        };
        let assets: &Assets = reader.assets;
        let fitted = fields
            .load(&FILE, assets, |path| assets.cached((assets.identity(path), form), || Fitted::load(path, form)));
        if fitted.as_ref().is_some_and(|fitted| !fitted.is_isotropic) {
            reader.require_detail();
        }
        Self { fitted, gloss: Gloss::read(fields) }
    }

    /// A compact form's relative RMS error against the table.
    pub fn error(&self) -> Option<f32> {
        self.fitted.as_ref().map(|fitted| fitted.error).filter(|&error| error > 0.0)
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> impl Bsdf<S> {
        let (fitted, frame) = (self.fitted.as_deref(), shade.frame());
        let (albedo, alpha) = fitted.map_or((Vec3::ZERO, 1.0), |fitted| (fitted.albedo, fitted.alpha));
        let terms = BsdfTerms::lambertian(albedo.into(), self.gloss);
        Lobes { terms, fitted, facets: Microfacets::ggx(alpha.into()), view: frame.to_local(shade.wo), frame }
    }
}

struct Lobes<'a, S> {
    terms: BsdfTerms<S>,
    fitted: Option<&'a Fitted>,
    facets: Microfacets<S>,
    frame: Frame<S>,
    view: V3<S>,
}

impl<S: Simd> Bsdf<S> for Lobes<'_, S> {
    fn terms(&self) -> &BsdfTerms<S> {
        &self.terms
    }

    /// A measurement has no separate parts. With `reflect`, all of it reflects the scene.
    fn eval(&self, light: &V3<S>) -> BsdfValue<S> {
        kernel!(S, {
            let light = self.frame.to_local(*light);
            let above: Mask<S> = light.z().gt(0.0) & self.view.z().gt(0.0) & (light + self.view).length().lt(3.0);
            let value =
                if let Some(fitted) = self.fitted { fitted.table.at(light, self.view, above) } else { V3::zero() };
            let (value, none) = (value.max(0.0) * (PI * light.z()), V3::zero());
            if self.terms.gloss == Gloss::Reflection {
                BsdfValue { diffuse: none, specular: value }
            } else {
                BsdfValue { diffuse: value, specular: none }
            }
        })
    }

    /// Half as the cosine, and half as the GGX lobe.
    fn sample(&self, &[u, turn]: &[F32<S>; 2]) -> V3<S> {
        kernel!(S, {
            let within = (2.0 * u).fract();
            let glossy = self.view.reflect(self.facets.sample(self.view, [within, turn]));
            self.frame.to_world(glossy.select(u.lt(0.5), V3::on_sphere((1.0 - within).sqrt(), turn)))
        })
    }

    fn pdf(&self, light: &V3<S>) -> F32<S> {
        kernel!(S, {
            let light = self.frame.to_local(*light);
            0.5 * (light.z().max(0.0) * FRAC_1_PI
                + self.facets.reflection_density(self.view, (light + self.view).normalize()))
        })
    }
}
