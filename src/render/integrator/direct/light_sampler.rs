//! Chooses the lights that a vertex samples, and how many samples each gets.

use crate::render::integrator::sampling::Sampling;
use crate::render::integrator::vertex::PathVertex;
use crate::shading::light::{Light, LightType};
use crate::simd::Wide;
use crate::world::{LightSelection, World};

/// Shadow rays for each vertex of a progressive render. More would spare camera rays where light is the only noise,
/// and waste time where it is edges that need the samples.
pub const TREE_SAMPLES: u32 = 2;
const SKY_SAMPLES: u32 = 2;
const AREA_LIGHT_SAMPLES: u32 = 1;

/// A light that has been chosen.
#[derive(Clone, Copy)]
pub struct SampledLight<'w> {
    pub light: &'w Light,
    /// Its place among the scene's lights.
    pub index: usize,
    /// Shadow rays for each vertex. A light that is given by spherical harmonics takes none.
    pub sample_count: u32,
    /// The same after a diffuse bounce.
    indirect_sample_count: u32,
    /// Whether its samples and the glossy rays that escape share the environment, by MIS.
    pub shares_environment: bool,
}

impl SampledLight<'_> {
    #[inline(always)]
    pub fn sample_count_at<S: Wide>(&self, vertex: &PathVertex<S>) -> u32 {
        let is_fewer = self.indirect_sample_count < self.sample_count && vertex.is_indirect();
        if is_fewer { self.indirect_sample_count } else { self.sample_count }
    }
}

/// As in Whitted's model, every vertex samples every light. That adds no noise, at a cost linear in the lights.
/// A progressive render takes many lights out of that list, and picks a few of them from a tree.
pub struct LightSampler<'w> {
    lights: Vec<SampledLight<'w>>,
    pub selection: Option<&'w LightSelection>,
}

impl<'w> LightSampler<'w> {
    pub fn new(world: &'w World, sampling: Sampling) -> Self {
        let selection = world.light_selection.as_deref().filter(|_| sampling.is_progressive());
        // A glossy ray has one MIS weight, so only one light can share with it.
        // Fog in all the air hides the sky from glossy rays, and not from shadow rays, so the two cannot share it.
        let environment =
            world.lights.iter().position(Light::importance_samples_environment).filter(|_| !world.has_air_fog());
        let guided = world.lights.iter().position(|light| light.sky_map().is_some() && sampling.is_progressive());
        let sampled = |(index, light): (usize, &'w Light)| SampledLight {
            light,
            index,
            sample_count: match (sampling, light.light_type) {
                (Sampling::Fixed { samples }, _) => light.sample_count(samples),
                (_, LightType::Infinite) => light.sample_count(1).min(1) * SKY_SAMPLES,
                (_, LightType::Delta) => 1,
                _ => AREA_LIGHT_SAMPLES,
            },
            // Without its guide, the sky has two strategies.
            indirect_sample_count: if light.light_type == LightType::Infinite && guided != Some(index) { 2 } else { 1 },
            shares_environment: environment == Some(index),
        };
        let is_listed = |&(index, _): &(usize, _)| selection.is_none_or(|selection| !selection.is_in_tree[index]);
        Self { lights: world.lights.iter().enumerate().filter(is_listed).map(sampled).collect(), selection }
    }

    /// The lights that every vertex samples, in the scene's order.
    #[inline(always)]
    pub fn listed(&self) -> &[SampledLight<'w>] {
        &self.lights
    }

    /// Whether the light with this `index` is picked from the tree.
    pub fn is_in_tree(&self, index: usize) -> bool {
        self.selection.is_some_and(|selection| selection.is_in_tree[index])
    }

    /// The light that shares the environment with glossy rays, if there is one.
    pub fn environment_light(&self) -> Option<SampledLight<'w>> {
        self.lights.iter().copied().find(|light| light.shares_environment)
    }
}
