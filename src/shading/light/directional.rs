//! A directional light, whose rays are parallel: pbrt's `DistantLight`.

use glam::{DVec3, Vec3};

use super::bounds::LightBounds;
use super::emission::{EmissionSample, PhotonAim};
use super::source::{LightContext, LightSample, LightSource};
use crate::description::{Fields, direction, kind};
use crate::math::random::Sampler;
use crate::simd::{Simd, V3};

kind! {
    /// A directional light: parallel rays, as from the sun.
    pub DIRECTIONAL = "Directional" {
        /// The direction in which the light travels. `(0, -1, 0)` shines straight down.
        DIRECTION: DVec3 = direction("direction");
    }
}

pub struct DirectionalLight {
    wi: Vec3,
}

impl DirectionalLight {
    pub fn read(fields: &Fields, _: &LightContext) -> Self {
        Self { wi: -fields.get(&DIRECTION).as_vec3() }
    }
}

impl LightSource for DirectionalLight {
    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        let direction = V3::splat(-self.wi);
        let (origin, area) = aim.point_across(direction, sampler.get_2d());
        EmissionSample { origin, direction, power: area.into() }
    }

    fn parts(&self) -> Vec<LightBounds> {
        /// Beyond any scene, and yet its square is finite.
        const FAR: f32 = 1e18;
        vec![LightBounds::of_point(self.wi * FAR)]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, _: V3<S>, _: V3<S>, _: &Sampler<S>) -> LightSample<S> {
        LightSample { direction: self.wi.into(), distance: f32::INFINITY.into(), scale: V3::from(1.0), pdf: None }
    }
}
