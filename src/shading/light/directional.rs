use glam::Vec3;

use super::{Arrival, Emit, Surroundings};
use crate::description::Fields;
use crate::math::random::Draw;
use crate::simd::{Simd, V3};

/// Parallel rays, as from the sun.
pub struct Directional {
    to_light: Vec3,
}

impl Directional {
    pub fn read(fields: &Fields, _: &Surroundings) -> Self {
        Self { to_light: -fields.direction("direction", None).as_vec3() }
    }
}

impl Emit for Directional {
    #[inline(always)]
    fn arrive<S: Simd>(&self, _: V3<S>, _: V3<S>, _: &Draw<S>) -> Arrival<S> {
        Arrival {
            direction: self.to_light.into(),
            distance: f32::INFINITY.into(),
            factor: V3::from(1.0),
            density: None,
        }
    }
}
