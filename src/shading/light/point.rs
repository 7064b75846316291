//! A point light, with optional fall-off.

use glam::{DVec3, Vec3};

use super::source::{LightContext, LightSample, LightSource, toward};
use crate::description::{Fields, Range, Section, field_group, flag, float, kind, section, vector};
use crate::math::random::Sampler;
use crate::simd::{Simd, V3};

field_group! {
    pub POSITIONED = "A point light or a spot light" {
        /// Where it is.
        POSITION: DVec3 = vector("position");
        /// How its light falls off with distance.
        ATTENUATION_SECTION: Section = section(&ATTENUATION, "no fall-off");
    }
}

kind! {
    /// A point that shines equally in all directions.
    pub POINT = "Point" with POSITIONED {}

    /// At a distance r, light is multiplied by 1 / (`constant` + `linear` r + `quadratic` r²).
    ATTENUATION = "attenuation" {
        /// The constant term.
        CONSTANT: f32 = float("constant", Range::NotNegative).default(0.0);
        /// The coefficient of r.
        LINEAR: f32 = float("linear", Range::NotNegative).default(0.0);
        /// The coefficient of r².
        QUADRATIC: f32 = float("quadratic", Range::NotNegative).default(0.0);
        /// Keeps the factor at most 1.
        CLAMP: bool = flag("clamp").default(false);
    }
}

/// Its light is scaled by 1 / (constant + linear r + quadratic r^2), up to `brightest`.
pub struct Point {
    pub position: Vec3,
    attenuation: Option<[f32; 3]>,
    brightest: f32,
}

impl Point {
    pub fn read(fields: &Fields, _: &LightContext) -> Self {
        let mut light = Self { position: fields.get(&POSITION).as_vec3(), attenuation: None, brightest: f32::MAX };
        if let Some(section) = fields.section(&ATTENUATION_SECTION) {
            let terms = [CONSTANT, LINEAR, QUADRATIC].map(|term| section.get(&term));
            light.attenuation = Some(terms);
            light.brightest = if section.get(&CLAMP) { 1.0 } else { f32::MAX };
            if terms == [0.0; 3] && light.brightest > 1.0 && section.is_valid() {
                fields.refuse(
                    &ATTENUATION_SECTION,
                    "this attenuation divides by zero",
                    "give a term, such as `(quadratic: 1)`",
                );
            }
        }
        light
    }
}

impl LightSource for Point {
    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, _: &Sampler<S>) -> LightSample<S> {
        let (direction, distance) = toward(point, self.position.into());
        let factor = match self.attenuation {
            Some([constant, linear, quadratic]) => {
                (1.0 / (constant + distance * (linear + distance * quadratic))).min(self.brightest).into()
            }
            None => V3::from(1.0),
        };
        LightSample { direction, distance, scale: factor, pdf: None }
    }
}
