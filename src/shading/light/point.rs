//! A point light, with OpenGL's optional attenuation: 1 / (constant + linear r + quadratic r^2).

use glam::{DVec3, Vec3};

use super::bounds::LightBounds;
use super::emission::{EmissionSample, PhotonAim};
use super::source::{LightContext, LightSample, LightSource, direction_and_distance};
use crate::description::{Fields, Range, Section, field_group, flag, float, kind, section, vector};
use crate::math::random::Sampler;
use crate::simd::{F32, Simd, V3};

field_group! {
    pub POSITIONED = "A point light or a spot light" {
        /// The position of the light.
        POSITION: DVec3 = vector("position");
        /// The falloff of the light with distance. `(quadratic: 1)` is the physical inverse-square law.
        ATTENUATION_SECTION: Section = section(&ATTENUATION, "no falloff");
    }
}

kind! {
    /// A point light, which shines equally in all directions.
    pub POINT = "Point" with POSITIONED {}

    /// Distance falloff. At a distance r, the light is multiplied by 1 / (`constant` + `linear` r + `quadratic` r²).
    ATTENUATION = "attenuation" {
        /// The constant term of the falloff's denominator.
        CONSTANT: f32 = float("constant", Range::NotNegative).default(0.0);
        /// The coefficient of the distance r in the falloff's denominator.
        LINEAR: f32 = float("linear", Range::NotNegative).default(0.0);
        /// The coefficient of r² in the falloff's denominator. Alone, it gives inverse-square falloff.
        QUADRATIC: f32 = float("quadratic", Range::NotNegative).default(0.0);
        /// Limits the falloff factor to 1, so that attenuation never brightens the light at close range.
        CLAMP: bool = flag("clamp").default(false);
        /// The distance at which the light fades to zero, by a further factor of 1 - (r / `range`)⁴.
        RANGE: Option<f32> = float("range", Range::Positive).optional("no limit");
    }
}

struct Attenuation {
    constant: f32,
    linear: f32,
    quadratic: f32,
    max_factor: f32,
    range: Option<f32>,
}

impl Attenuation {
    fn read(light: &Fields) -> Option<Self> {
        let section = light.section(&ATTENUATION_SECTION)?;
        let terms = [CONSTANT, LINEAR, QUADRATIC].map(|term| section.get(&term));
        let is_clamped = section.get(&CLAMP);
        if terms == [0.0; 3] && !is_clamped && section.is_valid() {
            let help = "give a term, such as `(quadratic: 1)`";
            light.refuse(&ATTENUATION_SECTION, "this attenuation divides by zero", help);
        }
        let [constant, linear, quadratic] = terms;
        Some(Self {
            constant,
            linear,
            quadratic,
            max_factor: if is_clamped { 1.0 } else { f32::MAX },
            range: section.get(&RANGE),
        })
    }

    #[inline(always)]
    fn factor<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        (1.0 / (self.constant + distance * (self.linear + distance * self.quadratic))).min(self.max_factor)
    }

    /// The factor with its fade. A light tree's bounds leave that out, since it only dims.
    #[inline(always)]
    fn faded_factor<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        let Some(range) = self.range else { return self.factor(distance) };
        self.factor(distance) * (1.0 - (distance / range).min(1.0).square().square())
    }
}

pub struct PointLight {
    pub position: Vec3,
    attenuation: Option<Attenuation>,
}

impl PointLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        Self { position: (fields.get(&POSITION) - context.origin).as_vec3(), attenuation: Attenuation::read(fields) }
    }
}

impl LightSource for PointLight {
    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        let origin = V3::splat(self.position);
        let (direction, solid_angle) = aim.cone_from(origin).sample(sampler.get_2d());
        EmissionSample { origin, direction, power: solid_angle.into() }
    }

    #[inline(always)]
    fn photon_falloff<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        let factor =
            if let Some(attenuation) = &self.attenuation { attenuation.faded_factor(distance) } else { F32::one() };
        factor * distance.square()
    }

    fn parts(&self) -> Vec<LightBounds> {
        let point = LightBounds::of_point(self.position);
        vec![match self.attenuation {
            None => point,
            Some(Attenuation { constant, linear, quadratic, max_factor, .. }) if quadratic > 0.0 => {
                let softening = (constant.max(1.0 / max_factor) + linear * linear / quadratic) / quadratic;
                LightBounds { constant: 0.0, inverse_square: 1.0 / quadratic, softening, ..point }
            }
            // A linear fall-off has no term of its own, and counts as at a distance of 1.
            Some(ref attenuation) => point.scaled(attenuation.factor(F32(1.0)).0),
        }]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, _: &Sampler<S>) -> LightSample<S> {
        let (direction, distance) = direction_and_distance(point, self.position.into());
        let scale = match &self.attenuation {
            Some(attenuation) => attenuation.faded_factor(distance).into(),
            None => V3::from(1.0),
        };
        LightSample { direction, distance, scale, pdf: None }
    }
}
