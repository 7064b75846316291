use glam::{DVec3, Vec3};

use super::{LightContext, LightSample, LightSource, toward};
use crate::description::{Fields, Range};
use crate::math::random::Sampler;
use crate::simd::{Simd, V3};

/// Its light is scaled by 1 / (constant + linear r + quadratic r^2), up to `brightest`.
pub struct Point {
    pub position: Vec3,
    attenuation: Option<[f32; 3]>,
    brightest: f32,
}

impl Point {
    pub fn read(fields: &Fields, _: &LightContext) -> Self {
        let mut light =
            Self { position: fields.need::<DVec3>("position").as_vec3(), attenuation: None, brightest: f32::MAX };
        if let Some(section) = fields.section("attenuation") {
            let terms = ["constant", "linear", "quadratic"].map(|name| section.float(name, 0.0, Range::NotNegative));
            light.attenuation = Some(terms);
            light.brightest = if section.or("clamp", false) { 1.0 } else { f32::MAX };
            if terms == [0.0; 3] && light.brightest > 1.0 && section.is_sound() {
                fields.refuse(
                    "attenuation",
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
