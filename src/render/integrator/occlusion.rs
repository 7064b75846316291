//! Ambient occlusion (Zhukov et al. 1998): ambient light comes only from the directions that are open nearby.

use super::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use super::observer::Observer;
use super::path::dimension;
use super::sampling::Sampling;
use super::shadow::Shadows;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::math::random::{Sampler, sample_cosine_hemisphere};
use crate::shading::light::LightSample;
use crate::simd::{F32, V3, Wide, kernel};
use crate::world::World;

#[derive(Clone, Copy)]
pub struct Occlusion {
    distance: f32,
    pub sample_count: u32,
}

impl Occlusion {
    /// `None` if the scene has no `occlusion`.
    pub fn new(world: &World, sampling: Sampling) -> Option<Self> {
        Some(Self { distance: world.settings.occlusion?, sample_count: sampling.shadow_ray_count() })
    }

    /// Queues shadow rays that each bring an equal share of `ambient`.
    pub fn run<'w, S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        ambient: &V3<S>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        kernel!(S, {
            let count = if vertex.is_indirect() { 1 } else { self.sample_count };
            let direct = DirectLight {
                light: MIXED_LIGHTS,
                radiance: *ambient * (1.0 / count as f32),
                glossy_share: Some(V3::zero()),
                needs_clear_path: 0,
                purpose: LightPurpose::Ambient,
            };
            for index in 0..count {
                shadows.push(vertex, &self.sample(vertex, index, count), direct, vertex.mask, wavefront);
            }
        })
    }

    /// Number `index` of `count` cosine-weighted directions.
    #[inline(always)]
    pub fn sample<S: Wide>(&self, vertex: &PathVertex<S>, index: u32, count: u32) -> LightSample<S> {
        let u = Sampler { index, count, ..vertex.path.sampler(dimension::OCCLUSION) }.get_2d();
        let direction = sample_cosine_hemisphere(vertex.surface.shading_normal, u);
        // A smooth mesh must not block itself where its shading normal leans over.
        let side = vertex.surface.geometric_normal;
        let direction = direction - side * (2.0 * direction.dot(side).min(0.0));
        LightSample { direction, distance: self.distance.into(), scale: V3::from(1.0), pdf: Some(F32::one()) }
    }
}
