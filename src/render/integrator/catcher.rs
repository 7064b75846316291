//! The shadow catcher stage. Such a surface shows what is behind it, times the share of its light that is not blocked.
//!
//! That share is the ratio of a white matte surface's light with shadows to its light without (differential rendering,
//! Debevec 1998). Both sums are over the same samples, so it is exactly 1 in the open and 0 in full shadow.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::direct::LightSampler;
use super::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use super::escaped::Escaped;
use super::guides::Guides;
use super::observer::{LightContribution, Observer};
use super::occlusion::Occlusion;
use super::path::{dimension, flag};
use super::shadow::Shadows;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::accel::HitPacket;
use crate::geometry::{RayQuery, Tracer};
use crate::math::color::LUMINANCE;
use crate::math::random::Sampler;
use crate::render::components;
use crate::shading::brdf::{Bsdf, BsdfValue, ShadingContext};
use crate::shading::light::{LightSample, LightType};
use crate::simd::{F32, V3, Wide, kernel};
use crate::world::World;

/// The least samples of a light that has a size. A ratio of two sums is biased by about one over their count.
const MIN_SAMPLES: u32 = 16;
/// The same for emissive surfaces, whose samples differ more.
const MIN_GEOMETRY_SAMPLES: u32 = 32;
/// For each of the many lights in a light tree, whose sum is steady anyway.
const POOLED_SAMPLES: u32 = 2;
/// The shadow rays that stand for all of those.
const POOLED_RAYS: usize = 8;

/// A sample of a light, and the luminance that it would give the white surface.
struct CatcherSample<S> {
    light: usize,
    sample: LightSample<S>,
    luminance: F32<S>,
}

pub struct Catcher<'w, S> {
    world: &'w World,
    escaped: Escaped<'w>,
    occlusion: Option<Occlusion>,
    tracer: Tracer<'w, S>,
    /// The index and the sample count of each light whose samples all get a shadow ray.
    listed_lights: Vec<(usize, u32)>,
    /// The same for those in the light tree.
    pooled_lights: Vec<(usize, u32)>,
    samples: Vec<CatcherSample<S>>,
}

impl<'w, S: Wide> Catcher<'w, S> {
    pub fn new(
        world: &'w World,
        escaped: Escaped<'w>,
        light_sampler: &LightSampler,
        occlusion: Option<Occlusion>,
    ) -> Self {
        let with_count = |index: usize, count: u32| match world.lights[index].light_type {
            LightType::Delta => (index, 1),
            LightType::Geometry => (index, count.max(MIN_GEOMETRY_SAMPLES)),
            _ => (index, count),
        };
        // A light that is given by harmonics keeps its count of 0.
        let raised = |count: u32| if count == 0 { 0 } else { count.max(MIN_SAMPLES) };
        let listed = light_sampler.listed().iter().map(|light| with_count(light.index, raised(light.sample_count)));
        let pooled = (0..world.lights.len())
            .filter(|&index| light_sampler.is_in_tree(index))
            .map(|index| with_count(index, POOLED_SAMPLES));
        Self {
            world,
            escaped,
            occlusion,
            tracer: Tracer::new(&world.geometry),
            listed_lights: listed.collect(),
            pooled_lights: pooled.collect(),
            samples: Vec::new(),
        }
    }

    pub fn run<O: Observer<S>>(
        &mut self,
        vertex: &PathVertex<S>,
        (shading, bsdf): (&ShadingContext<S>, &dyn Bsdf<S>),
        guides: Option<&Guides>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        kernel!(S, {
            let unblockable = self.sample_lights(vertex, shading.normal);
            let mut total = unblockable;
            let mut noisy = F32::zero();
            for CatcherSample { sample, luminance, .. } in &self.samples {
                total += *luminance;
                noisy += if sample.pdf.is_some() { *luminance } else { F32::zero() };
            }
            let is_lit = total.ge(f32::MIN_POSITIVE);
            let per_total = (1.0 / total).masked(is_lit);
            let shows_background = self.escaped.shows_background(wavefront.depth);
            let (behind, purpose) = match shows_background {
                true => (vertex.throughput, LightPurpose::ShowsBackground),
                false => {
                    (self.escaped.radiance(vertex.path, vertex.throughput, vertex.mask), LightPurpose::ShowsEnvironment)
                }
            };

            // Where no light falls, no shadow does.
            let always_shown = behind * is_lit.select(unblockable * per_total, 1.0);
            if shows_background {
                wavefront.radiance.add_background(components::SHARP, vertex.packet, always_shown, vertex.mask);
            } else {
                wavefront.radiance.add(vertex.packet, always_shown, vertex.mask);
            }
            wavefront.observer.on_vertex(vertex, shading, bsdf.terms(), &purpose.color(always_shown));
            if let Some(guides) = guides {
                let albedo = behind * (noisy * per_total);
                let radiance = &mut wavefront.radiance;
                let in_focus = vertex.mask & !vertex.path.has_flag(flag::SCATTERED);
                if shows_background {
                    radiance.add_background(components::DIFFUSE_ALBEDO, vertex.packet, albedo, vertex.mask);
                } else {
                    radiance.add_to_layer(components::DIFFUSE_ALBEDO, vertex.packet, albedo, in_focus);
                }
                guides.add_geometry(vertex, shading.normal, albedo.dot(LUMINANCE), in_focus, radiance);
            }

            for &CatcherSample { light, ref sample, luminance } in &self.samples {
                let radiance = behind * (luminance * per_total);
                let mask = vertex.mask & luminance.gt(0.0);
                let reflected =
                    &BsdfValue { diffuse: radiance / vertex.throughput.max(f32::MIN_POSITIVE), specular: V3::zero() };
                let contribution = LightContribution { light, sample: Some(sample), bsdf, reflected, mask };
                wavefront.observer.on_light_sample(vertex, &contribution);
                let glossy_share = sample.pdf.and(Some(V3::zero()));
                let direct = DirectLight { light, radiance, glossy_share, needs_clear_path: 0, purpose };
                shadows.push(vertex, sample, direct, mask, wavefront);
            }
        })
    }

    /// Fills `samples`, and returns the luminance that needs no shadow ray: harmonics, and ambient light without `occlusion`.
    #[inline(always)]
    fn sample_lights(&mut self, vertex: &PathVertex<S>, normal: V3<S>) -> F32<S> {
        let lights = &self.world.lights;
        let mut unblockable = V3::splat(self.world.ambient + lights.iter().map(|light| light.ambient).sum::<Vec3>());
        self.samples.clear();
        if let Some(occlusion) = self.occlusion.filter(|_| unblockable.max_element().gt(0.0).any()) {
            let count = occlusion.sample_count;
            let luminance = std::mem::replace(&mut unblockable, V3::zero()).dot(LUMINANCE) * (1.0 / count as f32);
            for index in 0..count {
                self.samples.push(CatcherSample {
                    light: MIXED_LIGHTS,
                    sample: occlusion.sample(vertex, index, count),
                    luminance,
                });
            }
        }
        let mut first_pooled = self.samples.len();
        for (position, &(index, count)) in self.listed_lights.iter().chain(&self.pooled_lights).enumerate() {
            let light = &lights[index];
            if count == 0 {
                unblockable += light.sh_irradiance(normal).unwrap_or(V3::zero()) * light.color;
            }
            for number in 0..count {
                let sampler =
                    Sampler { index: number, count, ..vertex.path.sampler(dimension::FIRST_LIGHT + index as u32) };
                let sample = light.sample(vertex.surface.point, normal, &sampler);
                let mut luminance = (sample.scale * light.color).dot(LUMINANCE) * normal.dot(sample.direction);
                if let Some(pdf) = sample.pdf {
                    luminance = luminance * FRAC_1_PI / (pdf * count as f32);
                }
                let is_above = vertex.surface.shading_normal.dot(sample.direction).gt(0.0);
                let mut shines = vertex.mask & is_above & luminance.gt(0.0) & luminance.lt(f32::INFINITY);
                // The far side of a lamp gives no light with or without the objects, so it is no shadow.
                if light.light_type == LightType::Geometry && light.casts_shadow {
                    let rays = vertex.rays_from(vertex.surface.offset_above(), sample.direction);
                    let mut hits = [HitPacket::within(sample.distance, shines)];
                    self.tracer.trace(RayQuery::ClosestEmitter, &[rays], &mut hits);
                    shines &= !hits[0].found();
                }
                self.samples.push(CatcherSample { light: index, sample, luminance: luminance.masked(shines) });
            }
            if position < self.listed_lights.len() {
                first_pooled = self.samples.len();
            }
        }
        if !self.pooled_lights.is_empty() {
            self.resample(first_pooled, vertex.path.sampler(dimension::LIGHT_TREE).get_2d()[0], normal);
        }
        unblockable.dot(LUMINANCE)
    }

    /// Replaces the samples from index `first` on by `POOLED_RAYS` of them, with the same sum. Each lane picks its own,
    /// in proportion to their luminance: systematic resampling, with the random offset `u`.
    #[inline(always)]
    fn resample(&mut self, first: usize, u: F32<S>, normal: V3<S>) {
        let mut share = F32::zero();
        for candidate in &self.samples[first..] {
            share += candidate.luminance * (1.0 / POOLED_RAYS as f32);
        }
        let mut picks = [(normal, F32::zero()); POOLED_RAYS];
        let mut sum_before = F32::zero();
        for CatcherSample { light, sample, luminance } in self.samples.drain(first..) {
            // A shadow ray of no length is never blocked.
            let distance = if self.world.lights[light].casts_shadow { sample.distance } else { F32::zero() };
            for (number, pick) in picks.iter_mut().enumerate() {
                let is_reached = sum_before.le((u + number as f32) * share) & luminance.gt(0.0);
                *pick = (sample.direction.select(is_reached, pick.0), is_reached.select(distance, pick.1));
            }
            sum_before += luminance;
        }
        for (direction, distance) in picks {
            let sample = LightSample { direction, distance, scale: V3::from(1.0), pdf: Some(F32::one()) };
            self.samples.push(CatcherSample { light: MIXED_LIGHTS, sample, luminance: share });
        }
    }
}
