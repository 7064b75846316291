//! Checks a model against the laws that a physical BRDF keeps.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::{Bsdf, BsdfTerms, Gloss, ReflectionModel, ShadingContext};
use crate::math::sin_cos_degrees;
use crate::shading::texture::TextureContext;
use crate::simd::{F32, V3};

/// A model on a surface that faces +Z, at the middle of its textures.
#[derive(Clone, Copy)]
pub struct Specimen<'a>(pub &'a ReflectionModel);

/// The unit vector `polar` degrees from +Z, turned `azimuth` degrees from +X.
pub fn direction(polar: f64, azimuth: f64) -> Vec3 {
    let ((sin, cos), (y, x)) = (sin_cos_degrees(polar), sin_cos_degrees(azimuth));
    glam::DVec3::new(sin * x, sin * y, cos).as_vec3()
}

pub struct Verdict {
    /// The least value found, in any channel.
    pub least: f32,
    /// The largest relative difference between f(l, v) and f(v, l).
    pub asymmetry: f32,
    /// The largest channel of the directional albedo, and the angle from the normal at which it occurs.
    pub most_reflected: (f32, f64),
}

impl Verdict {
    pub fn is_non_negative(&self) -> bool {
        self.least >= 0.0
    }

    pub fn is_reciprocal(&self) -> bool {
        self.asymmetry < 0.01
    }

    pub fn conserves_energy(&self) -> bool {
        self.most_reflected.0 < 1.005
    }
}

impl Specimen<'_> {
    pub fn seen_from<T: Default>(self, view: Vec3, measure: impl Fn(&dyn Bsdf<f32>) -> T) -> T {
        let (site, mut result) = (TextureContext::on_unit_square(0.5, 0.5), T::default());
        self.0.with_bsdf(
            &ShadingContext { normal: Vec3::Z.into(), wo: view.into(), texture: Some(&site), regularization: None },
            &mut |bsdf| result = measure(bsdf),
        );
        result
    }

    /// The BRDF, without its mirror and glass terms.
    pub fn value(self, light: Vec3, view: Vec3) -> Vec3 {
        self.seen_from(view, |bsdf| reflected(bsdf, light)) / light.z
    }

    /// The share of the light from `direction` that leaves the surface, by any path.
    pub fn albedo(self, direction: Vec3) -> Vec3 {
        const SIDE: u32 = 128;
        self.seen_from(direction, |bsdf| {
            let BsdfTerms { mirror, transmission: clear, gloss, .. } = *bsdf.terms();
            let mut sum = glam::DVec3::ZERO;
            for at in 0..SIDE * SIDE {
                // Two ways of sampling, weighted by the balance heuristic: the cosine, and the model's own.
                let random = [
                    F32((at as f32 + 0.5) / (SIDE * SIDE) as f32),
                    F32((f64::from(at) * 0.618_033_988_749_895).fract() as f32),
                ];
                let mirrored = crate::simd::Frame::<f32>::from_z((direction * Vec3::new(-1.0, -1.0, 1.0)).into());
                // Phong's highlight has no sampler, so directions are drawn ever closer to the mirror image.
                let own = if gloss == Gloss::None {
                    mirrored.to_world(V3::on_sphere(1.0 - 2.0 * random[0].square(), random[1]))
                } else {
                    bsdf.sample(&random)
                };
                for light in
                    [V3::on_sphere(random[0].sqrt(), random[1]), own].into_iter().filter(|light| light.z().0 > 1e-6)
                {
                    let density = if gloss == Gloss::None {
                        0.25 * FRAC_1_PI / (light - mirrored.normal).length().0.max(1e-6)
                    } else {
                        bsdf.pdf(&light).0
                    };
                    sum += (reflected(bsdf, light.lane(0)) / (light.z().0 / PI + density)).as_dvec3();
                }
            }
            (sum / f64::from(SIDE * SIDE)).as_vec3()
                + [mirror, clear].into_iter().flatten().map(|share| share.lane(0)).sum::<Vec3>()
        })
    }

    pub fn verdict(self) -> Verdict {
        let polars = [0.0, 10.0, 20.0, 30.0, 45.0, 60.0, 70.0, 80.0, 85.0, 89.0];
        let directions: Vec<Vec3> = polars
            .iter()
            .flat_map(|&polar| [0.0, 50.0, 90.0, 180.0, 270.0].map(|turn| direction(polar, turn)))
            .collect();
        let (mut least, mut asymmetry) = (f32::INFINITY, 0.0f32);
        for (&light, &view) in directions.iter().flat_map(|light| directions.iter().map(move |view| (light, view))) {
            let (there, back) = (self.value(light, view), self.value(view, light));
            least = if there.is_nan() { f32::NEG_INFINITY } else { least.min(there.min_element()) };
            asymmetry = asymmetry.max((there - back).abs().max_element() / there.max(back).max_element().max(1e-4));
        }
        let albedos = polars
            .iter()
            .flat_map(|&polar| [0.0, 90.0].map(|turn| (self.albedo(direction(polar, turn)).max_element(), polar)));
        Verdict {
            least,
            asymmetry,
            most_reflected: albedos.fold((0.0, 0.0), |most, next| if next.0 > most.0 { next } else { most }),
        }
    }
}

/// f (n.l)
fn reflected(bsdf: &dyn Bsdf<f32>, light: Vec3) -> Vec3 {
    let lit = bsdf.eval(&light.into());
    (lit.diffuse + lit.specular).lane(0) * FRAC_1_PI
}
