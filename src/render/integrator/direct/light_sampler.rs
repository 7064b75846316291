//! Chooses the lights that a vertex samples, and how many samples each gets.

use crate::shading::light::Light;

/// A light that has been chosen.
#[derive(Clone, Copy)]
pub struct SampledLight<'w> {
    pub light: &'w Light,
    /// Its place among the scene's lights.
    pub index: usize,
    /// Shadow rays for each vertex. A light that is given by spherical harmonics takes none.
    pub sample_count: u32,
    /// Whether its samples and the glossy rays that escape share the environment, by MIS.
    pub shares_environment: bool,
}

/// Every vertex samples every light, as in Whitted's model. That adds no noise, at a cost linear in the lights.
pub struct LightSampler<'w> {
    lights: Vec<SampledLight<'w>>,
}

impl<'w> LightSampler<'w> {
    pub fn new(lights: &'w [Light], samples_per_pixel: u32) -> Self {
        // A glossy ray has one MIS weight, so only one light can share with it.
        let environment = lights.iter().position(Light::importance_samples_environment);
        let sampled = |(index, light): (usize, &'w Light)| SampledLight {
            light,
            index,
            sample_count: light.sample_count(samples_per_pixel),
            shares_environment: environment == Some(index),
        };
        Self { lights: lights.iter().enumerate().map(sampled).collect() }
    }

    /// The lights for one vertex, in the scene's order.
    #[inline(always)]
    pub fn select(&self) -> &[SampledLight<'w>] {
        &self.lights
    }

    /// The light that shares the environment with glossy rays, if there is one.
    pub fn environment_light(&self) -> Option<SampledLight<'w>> {
        self.lights.iter().copied().find(|light| light.shares_environment)
    }
}
