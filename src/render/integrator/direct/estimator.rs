//! Next event estimation at one point: samples of each light, and the BSDF's own sample where it meets one.

use glam::Vec3;

use super::light_sampler::{LightSampler, SampledLight};
use crate::math::random::Sampler;
use crate::render::integrator::observer::{LightContribution, Observer};
use crate::render::integrator::path::dimension;
use crate::render::integrator::shadow::Shadows;
use crate::render::integrator::vertex::PathVertex;
use crate::render::integrator::wavefront::Wavefront;
use crate::shading::brdf::{Bsdf, BsdfValue};
use crate::shading::mis::{BsdfSample, SpecularStrategy};
use crate::simd::{V3, Wide, kernel};

/// The points at which light is gathered.
#[derive(Clone, Copy)]
pub struct Receiver<'r, S: Wide> {
    pub point: V3<S>,
    pub normal: V3<S>,
    pub bsdf: &'r dyn Bsdf<S>,
    /// The second strategy for MIS, if the BSDF has a glossy lobe.
    pub bsdf_sample: Option<&'r BsdfSample<S>>,
    /// False for the coat of a translucent material, whose diffuse light enters elsewhere.
    pub has_diffuse: bool,
    /// A triangle's corner takes its shadows from the point that was hit.
    pub is_corner: bool,
}

impl<'r, S: Wide> Receiver<'r, S> {
    #[inline(always)]
    pub fn new(point: V3<S>, normal: V3<S>, bsdf: &'r dyn Bsdf<S>) -> Self {
        Self { point, normal, bsdf, bsdf_sample: None, has_diffuse: true, is_corner: false }
    }
}

/// Takes the light at a receiver. The vertex has the throughput by which that light counts.
pub type Gather<'g, S> = &'g mut dyn FnMut(&PathVertex<S>, &Receiver<S>);

pub struct Estimator<'e, 'w, S, O> {
    pub light_sampler: &'e LightSampler<'w>,
    pub shadows: &'e mut Shadows<'w, S>,
    pub wavefront: &'e mut Wavefront<'w, S, O>,
}

impl<S: Wide, O: Observer<S>> Estimator<'_, '_, S, O> {
    pub fn estimate(&mut self, vertex: &PathVertex<S>, receiver: &Receiver<S>) {
        kernel!(S, {
            let terms = receiver.bsdf.terms();
            for sampled in self.light_sampler.select() {
                if sampled.sample_count == 0 {
                    self.add_sh_irradiance(vertex, receiver, sampled);
                    continue;
                }
                let shares_environment = sampled.shares_environment && self.wavefront.may_bounce();
                let has_bsdf_sample = receiver.bsdf_sample.is_some();
                let specular = SpecularStrategy::new(sampled.light, terms, has_bsdf_sample, shares_environment);
                if !receiver.has_diffuse && specular.color == Vec3::ZERO {
                    continue;
                }
                let mut sampler = vertex.path.sampler(dimension::FIRST_LIGHT + sampled.index as u32);
                sampler.count = sampled.sample_count;
                while sampler.index < sampled.sample_count {
                    self.add_light_sample(vertex, receiver, sampled, &specular, &sampler);
                    sampler.index += 1;
                }
                if let Some(bsdf_sample) = receiver.bsdf_sample.filter(|_| specular.tests_bsdf_sample) {
                    self.add_bsdf_sample(vertex, receiver, sampled, bsdf_sample);
                }
            }
        })
    }

    /// The light chooses the direction.
    #[inline(always)]
    fn add_light_sample(
        &mut self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        &SampledLight { light, index, sample_count, .. }: &SampledLight,
        specular: &SpecularStrategy,
        sampler: &Sampler<S>,
    ) {
        let surface = vertex.surface;
        let bsdf = receiver.bsdf;
        let mut sample = light.sample(receiver.point, receiver.normal, sampler);
        let mut mask = vertex.mask & receiver.normal.dot(sample.direction).gt(0.0);
        if !receiver.is_corner {
            // A bump must not catch light that is below the unbumped surface.
            mask &= surface.shading_normal.dot(sample.direction).gt(0.0);
        }
        let mut reflected = BsdfValue { diffuse: V3::zero(), specular: V3::zero() };
        if mask.any() {
            let diffuse_color = if receiver.has_diffuse { light.color } else { Vec3::ZERO };
            reflected = specular.reflect_light_sample(bsdf, &sample, sample_count, diffuse_color);
        }
        let contribution = LightContribution { light: index, sample: Some(&sample), bsdf, reflected: &reflected, mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        if receiver.is_corner {
            sample = kernel!(S, light.sample(surface.point, receiver.normal, sampler));
            // Past the terminator the mesh would shadow itself, and cut off the blend between the corners.
            sample.distance = sample.distance.masked(surface.shading_normal.dot(sample.direction).gt(0.0));
        }
        let radiance = vertex.throughput * (reflected.diffuse + reflected.specular);
        self.shadows.push(vertex, index, &sample, radiance, mask, self.wavefront);
    }

    /// The BSDF has chosen the direction, which may meet the light.
    #[inline(always)]
    fn add_bsdf_sample(
        &mut self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        &SampledLight { light, index, sample_count, .. }: &SampledLight,
        bsdf_sample: &BsdfSample<S>,
    ) {
        let Some(sample) = light.eval(receiver.point, receiver.normal, bsdf_sample.direction) else { return };
        let Some(light_pdf) = sample.pdf else { return };
        let specular = bsdf_sample.reflect_light(sample.scale, light.color, light_pdf, sample_count);
        let is_above = vertex.surface.shading_normal.dot(bsdf_sample.direction).gt(0.0);
        let mask = bsdf_sample.mask & sample.scale.max_element().gt(0.0) & is_above;
        let reflected = &BsdfValue { diffuse: V3::zero(), specular };
        let contribution = LightContribution { light: index, sample: None, bsdf: receiver.bsdf, reflected, mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        self.shadows.push(vertex, index, &sample, vertex.throughput * specular, mask, self.wavefront);
    }

    /// Diffuse light from the environment's spherical harmonics, with no samples and no shadows.
    #[inline(always)]
    fn add_sh_irradiance(&mut self, vertex: &PathVertex<S>, receiver: &Receiver<S>, sampled: &SampledLight) {
        if !receiver.has_diffuse {
            return;
        }
        let Some(irradiance) = sampled.light.sh_irradiance(receiver.normal) else { return };
        let bsdf = receiver.bsdf;
        let diffuse = irradiance * bsdf.terms().diffuse * sampled.light.color;
        let radiance = vertex.throughput * diffuse;
        self.wavefront.radiance.add(vertex.packet, radiance, vertex.mask);
        let reflected = &BsdfValue { diffuse, specular: V3::zero() };
        let contribution = LightContribution { light: sampled.index, sample: None, bsdf, reflected, mask: vertex.mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        self.wavefront.observer.on_unoccluded(&vertex.path.seed, sampled.index, vertex.mask, &radiance);
    }
}
