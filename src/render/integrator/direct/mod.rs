//! The direct light stage: what each light gives a vertex, as shadow rays for the shadow stage to test.

mod caustic;
mod estimator;
mod gouraud;
mod light_sampler;
mod probes;
mod receiver;
mod subsurface;
mod tree_sample;

use self::estimator::Estimator;
pub use self::light_sampler::{LightSampler, SampledLight, TREE_SAMPLES};
use self::receiver::Receiver;
use self::subsurface::SubsurfaceProbes;
use super::observer::Observer;
use super::sampling::Sampling;
use super::shadow::Shadows;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::shading::brdf::{Bsdf, ShadingContext};
use crate::shading::mis::BsdfSample;
use crate::simd::Wide;
use crate::world::World;

pub struct DirectLighting<'w, S> {
    light_sampler: LightSampler<'w>,
    probes: SubsurfaceProbes<'w, S>,
}

impl<'w, S: Wide> DirectLighting<'w, S> {
    /// With `may_defer`, light under the surface waits for `flush`.
    pub fn new(world: &'w World, sampling: Sampling, may_defer: bool) -> Self {
        Self {
            light_sampler: LightSampler::new(world, sampling),
            probes: SubsurfaceProbes::new(world, sampling, may_defer),
        }
    }

    pub fn light_sampler(&self) -> &LightSampler<'w> {
        &self.light_sampler
    }

    pub fn probe_count(&self) -> u64 {
        self.probes.ray_count()
    }

    /// Gathers the light that waits under surfaces.
    pub fn flush<O: Observer<S>>(&mut self, shadows: &mut Shadows<'w, S>, wavefront: &mut Wavefront<'w, S, O>) {
        let mut estimator = Estimator { light_sampler: &self.light_sampler, shadows, wavefront };
        self.probes.flush(&mut |entry, receiver| estimator.estimate(entry, receiver));
    }

    /// Light is gathered at the vertex itself, at its triangle's corners, or where it enters a translucent object.
    #[inline(always)]
    pub fn run<O: Observer<S>>(
        &mut self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        bsdf: &dyn Bsdf<S>,
        bsdf_sample: Option<&BsdfSample<S>>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        let mut estimator = Estimator { light_sampler: &self.light_sampler, shadows, wavefront };
        let receiver = Receiver { bsdf_sample, ..Receiver::new(vertex.surface.point, shading.normal, bsdf) };
        if let Some(bssrdf) = vertex.material.model.bssrdf() {
            estimator.estimate(vertex, &Receiver { has_diffuse: false, ..receiver });
            self.probes.push(vertex, bssrdf, bsdf, &mut |entry, receiver| estimator.estimate(entry, receiver));
        } else if let Some(corners) = &vertex.surface.corners {
            gouraud::for_each_corner(vertex, shading, corners, &mut |part, receiver| {
                estimator.estimate(part, receiver)
            });
        } else {
            estimator.estimate(vertex, &receiver);
        }
    }
}
