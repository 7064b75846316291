//! Next event estimation at one point: samples of each light, and the BSDF's own sample where it meets one.
//! Caustics are the rest of the light that comes from them by no diffuse bounce.

use glam::Vec3;

use super::caustic;
use super::light_sampler::{LightSampler, SampledLight, TREE_SAMPLES};
use super::receiver::Receiver;
use super::tree_sample::{TreeSampler, tree_query};
use crate::math::random::Sampler;
use crate::render::components;
use crate::render::integrator::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use crate::render::integrator::observer::{LightContribution, Observer};
use crate::render::integrator::path::dimension;
use crate::render::integrator::shadow::Shadows;
use crate::render::integrator::vertex::PathVertex;
use crate::render::integrator::wavefront::Wavefront;
use crate::shading::brdf::{BsdfValue, Gloss};
use crate::shading::light::{Light, LightQuery, LightSample};
use crate::shading::mis::{BsdfSample, SpecularStrategy};
use crate::simd::{Mask, V3, Wide, kernel};
use crate::world::LightSelection;

pub struct Estimator<'e, 'w, S, O> {
    pub light_sampler: &'e LightSampler<'w>,
    pub shadows: &'e mut Shadows<'w, S>,
    pub wavefront: &'e mut Wavefront<'w, S, O>,
}

impl<S: Wide, O: Observer<S>> Estimator<'_, '_, S, O> {
    pub fn estimate(&mut self, vertex: &PathVertex<S>, receiver: &Receiver<S>) {
        kernel!(S, {
            let terms = receiver.bsdf.terms();
            for sampled in self.light_sampler.listed() {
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
                sampler.count = sampled.sample_count_at(vertex);
                while sampler.index < sampler.count {
                    self.add_light_sample(vertex, receiver, sampled, &specular, &sampler);
                    sampler.index += 1;
                }
                if let Some(bsdf_sample) = receiver.bsdf_sample.filter(|_| specular.tests_bsdf_sample) {
                    let light_samples = sampler.count as f32;
                    self.add_bsdf_sample(vertex, receiver, (sampled.index, sampled.light), light_samples, bsdf_sample);
                }
            }
            if let Some(selection) = self.light_sampler.selection {
                self.estimate_from_tree(vertex, receiver, selection);
            }
            if let Some(maps) = self.wavefront.caustics.and_then(|caustics| caustics.maps.get()) {
                caustic::gather(maps, vertex, receiver, self.shadows, self.wavefront);
            }
        })
    }

    /// A few lights are picked for light samples. The BSDF's sample is tested against all that lie in its way.
    fn estimate_from_tree(&mut self, vertex: &PathVertex<S>, receiver: &Receiver<S>, selection: &LightSelection) {
        let query = &kernel!(S, tree_query(vertex, receiver));
        for index in 0..TREE_SAMPLES {
            let sampler = Sampler { index, count: TREE_SAMPLES, ..vertex.path.sampler(dimension::LIGHT_TREE) };
            kernel!(S, self.add_tree_sample(vertex, receiver, selection, query, &sampler));
        }
        let Some(bsdf_sample) = receiver.bsdf_sample else { return };
        let lights = &self.wavefront.world.lights;
        let light_samples = selection.mis_probability * TREE_SAMPLES as f32;
        let test_light = &mut |index: usize, lanes: u32| {
            kernel!(S, {
                let bsdf_sample = &bsdf_sample.for_lanes(Mask::from_bits(lanes));
                self.add_bsdf_sample(vertex, receiver, (index, &lights[index]), light_samples, bsdf_sample);
            })
        };
        kernel!(
            S,
            selection.tree.for_each_area_light(receiver.point, bsdf_sample.direction, bsdf_sample.mask, test_light)
        );
    }

    #[inline(always)]
    fn add_tree_sample(
        &mut self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        selection: &LightSelection,
        query: &LightQuery<S>,
        sampler: &Sampler<S>,
    ) {
        let choice = &selection.tree.choose(query, sampler.get_2d()[0], vertex.mask);
        if choice.lanes == 0 {
            return;
        }
        let world = self.wavefront.world;
        let may_bounce = self.wavefront.may_bounce();
        let sampler = TreeSampler {
            world,
            selection,
            choice,
            sampler: sampler.fork(0),
            instance: vertex.instance_index,
            may_bounce,
        };
        let mut sample = sampler.sample(receiver);
        let mask = receiver.faces(vertex, sample.light.direction) & Mask::from_bits(choice.lanes);
        let mut direct = self.direct_light(vertex, receiver, MIXED_LIGHTS, &sample.reflected(receiver), true);
        direct.needs_clear_path = sample.shared_surfaces;
        if receiver.is_corner {
            sample = sampler.sample(&Receiver { point: vertex.surface.point, ..*receiver });
            end_at_terminator(vertex, &mut sample.light);
        }
        self.shadows.push(vertex, &sample.light, direct, mask, self.wavefront);
    }

    /// The light that `reflected` gives the pixel. `is_random`: a sample chose the light, or the point on it.
    /// Where anything moves, the moment is random too.
    #[inline(always)]
    fn direct_light(
        &self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        light: usize,
        reflected: &BsdfValue<S>,
        is_random: bool,
    ) -> DirectLight<S> {
        let total = reflected.diffuse + reflected.specular;
        let mut glossy_share = None;
        if self.wavefront.radiance.is_split
            && (is_random || receiver.is_sampled || self.wavefront.world.motion.is_some())
        {
            let has_lobe = receiver.bsdf.terms().gloss != Gloss::None;
            glossy_share = Some(if has_lobe { (reflected.specular / total).max(0.0).min(1.0) } else { V3::zero() });
        }
        DirectLight {
            light,
            radiance: vertex.throughput * total,
            glossy_share,
            needs_clear_path: 0,
            purpose: LightPurpose::Reflected,
        }
    }

    /// The light chooses the direction.
    #[inline(always)]
    fn add_light_sample(
        &mut self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        &SampledLight { light, index, .. }: &SampledLight,
        specular: &SpecularStrategy,
        sampler: &Sampler<S>,
    ) {
        let surface = vertex.surface;
        let bsdf = receiver.bsdf;
        let sky_guide = self.wavefront.sky_guide.as_ref().filter(|guide| guide.light == index);
        let is_guided = sky_guide.is_some();
        let mut sample = match sky_guide {
            Some(guide) => guide.sample(&receiver.normal, bsdf.terms(), sampler),
            None => light.sample(receiver.point, receiver.normal, sampler),
        };
        let mask = receiver.faces(vertex, sample.direction);
        // No light arrives, as outside a spot's cone. An observer still wants the BSDF's value.
        if !O::NEEDS_DETAIL && !(mask & !sample.scale.abs().sum().le(0.0)).any() {
            return;
        }
        let mut reflected = BsdfValue { diffuse: V3::zero(), specular: V3::zero() };
        if mask.any() {
            let diffuse_color = if receiver.has_diffuse { light.color } else { Vec3::ZERO };
            reflected = specular.reflect_light_sample(bsdf, &sample, sampler.count, diffuse_color);
        }
        let contribution = LightContribution { light: index, sample: Some(&sample), bsdf, reflected: &reflected, mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        if receiver.is_corner {
            if !is_guided {
                sample = kernel!(S, light.sample(surface.point, receiver.normal, sampler));
            }
            end_at_terminator(vertex, &mut sample);
        }
        let direct = self.direct_light(vertex, receiver, index, &reflected, sample.pdf.is_some());
        self.shadows.push(vertex, &sample, direct, mask, self.wavefront);
    }

    /// The BSDF has chosen the direction, which may meet the light.
    #[inline(always)]
    fn add_bsdf_sample(
        &mut self,
        vertex: &PathVertex<S>,
        receiver: &Receiver<S>,
        (index, light): (usize, &Light),
        light_samples: f32,
        bsdf_sample: &BsdfSample<S>,
    ) {
        let Some(sample) = light.eval(receiver.point, receiver.normal, bsdf_sample.direction) else { return };
        let Some(light_pdf) = sample.pdf else { return };
        let specular = bsdf_sample.reflect_light(sample.scale, light.color, light_pdf * light_samples);
        let is_above = vertex.surface.shading_normal.dot(bsdf_sample.direction).gt(0.0);
        let mask = bsdf_sample.mask & sample.scale.max_element().gt(0.0) & is_above;
        let reflected = &BsdfValue { diffuse: V3::zero(), specular };
        let contribution = LightContribution { light: index, sample: None, bsdf: receiver.bsdf, reflected, mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        let direct = self.direct_light(vertex, receiver, index, reflected, true);
        self.shadows.push(vertex, &sample, direct, mask, self.wavefront);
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
        let is_noisy = receiver.is_sampled && self.wavefront.radiance.is_split;
        let layer = if is_noisy { components::DIFFUSE } else { components::SHARP };
        self.wavefront.radiance.add_to_layer(layer, vertex.packet, radiance, vertex.mask);
        let reflected = &BsdfValue { diffuse, specular: V3::zero() };
        let contribution = LightContribution { light: sampled.index, sample: None, bsdf, reflected, mask: vertex.mask };
        self.wavefront.observer.on_light_sample(vertex, &contribution);
        self.wavefront.observer.on_unoccluded(&vertex.path.seed, sampled.index, vertex.mask, &radiance);
    }
}

/// For a triangle's corner. Past the terminator the mesh would shadow itself, and cut off the blend between the corners.
#[inline(always)]
fn end_at_terminator<S: Wide>(vertex: &PathVertex<S>, sample: &mut LightSample<S>) {
    sample.distance = sample.distance.masked(vertex.surface.shading_normal.dot(sample.direction).gt(0.0));
}
