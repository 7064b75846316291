//! The fog stage: the volume rendering equation along one ray, for homogeneous media.
//!
//! Transmittance is exact, so a ray goes on to its surface, dimmed. Each span of fog on the way adds the light that it
//! scatters: that of each light by shadow rays, and with `indirect` the rest by one more ray.

mod distance;
mod in_scatter;

use glam::Vec3;

use self::distance::Exponential;
use self::in_scatter::{FogSample, InScatter, resample};
use super::direct::LightSampler;
use super::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use super::fog_spans::{FogQuery, FogSpan, FogTracer};
use super::observer::Observer;
use super::path::{PathPacket, dimension, flag};
use super::sampling::Sampling;
use super::shadow::Shadows;
use super::vertex::BounceKind;
use super::wavefront::Wavefront;
use crate::geometry::RayPacket;
use crate::math::color::LUMINANCE;
use crate::math::random::{Sampler, fork_seed};
use crate::render::components;
use crate::shading::light::{Light, LightType};
use crate::simd::{F32, Mask, U32, V3, Wide, kernel};
use crate::world::{FogVolume, World};

/// In a progressive render, the samples of all the lights along a camera ray. A thin shaft needs many, and they cost less
/// than camera rays do.
const CAMERA_RAY_SAMPLES: u32 = 16;

/// A ray on its way through one span.
#[derive(Clone, Copy)]
struct Passage<'p, S> {
    packet: usize,
    path: &'p PathPacket<S>,
    span: &'p FogSpan<S>,
    /// The span's place among the ray's, which gives it its own random numbers.
    number: u32,
    /// Whether the lanes that the span has gather indirect light.
    is_indirect: bool,
}

pub struct FogStage<'w, S> {
    world: &'w World,
    tracer: FogTracer<'w, S>,
    sampling: Sampling,
    /// Whether any light comes from beyond all fog.
    has_distant_light: bool,
    /// As for a diffuse ray: 0 if an `Environment` light gives the sky's light, and else 1.
    environment_weight: f32,
    /// Of the rays that `tracer` has the spans of.
    t_max: F32<S>,
    /// The indices of the lights whose samples all get a shadow ray, and of those of the light tree, which share one.
    listed_lights: Vec<usize>,
    pooled_lights: Vec<usize>,
    samples: Vec<FogSample<S>>,
}

impl<'w, S: Wide> FogStage<'w, S> {
    /// `None` if the world has no fog.
    pub fn new(world: &'w World, light_sampler: &LightSampler, sampling: Sampling) -> Option<Self> {
        let tracer = FogTracer::new(world)?;
        let sampled = (0..world.lights.len()).filter(|&index| world.lights[index].sample_count(1) > 0);
        let (pooled_lights, listed_lights) = sampled.partition(|&index| light_sampler.is_in_tree(index));
        let has_distant_light = world.ambient != Vec3::ZERO || world.lights.iter().any(Light::is_distant);
        Some(Self {
            world,
            tracer,
            sampling,
            has_distant_light,
            environment_weight: f32::from(!world.has_light(LightType::Infinite)),
            t_max: kernel!(S, F32::zero()),
            listed_lights,
            pooled_lights,
            samples: Vec::new(),
        })
    }

    /// Finds the fog before each ray's hit at `t_max`, and gives the fraction of light that gets through it.
    pub fn transmittance<O: Observer<S>>(
        &mut self,
        path: &PathPacket<S>,
        t_max: F32<S>,
        medium: U32<S>,
        wavefront: &Wavefront<S, O>,
    ) -> F32<S> {
        kernel!(S, {
            self.t_max = t_max;
            let query = FogQuery { objects: wavefront.query(), air: Mask::splat(true) };
            self.tracer.find(query, &path.rays, t_max, Mask::from_bits(path.active), (&wavefront.media, medium));
            self.tracer.transmittance(t_max)
        })
    }

    /// Adds the light that the fog scatters into `path`, for which `transmittance` was the last to be called.
    pub fn scatter<O: Observer<S>>(
        &mut self,
        packet: usize,
        path: &PathPacket<S>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        kernel!(S, {
            let indirect = path.has_flag(flag::INDIRECT);
            for number in 0..self.tracer.spans.len() {
                for (is_indirect, mask) in [(false, !indirect), (true, indirect & !path.has_flag(flag::SKY_ONLY))] {
                    let whole = self.tracer.spans[number];
                    let span = &FogSpan { end: mask.select(whole.end, whole.start), ..whole };
                    if span.volume.fog.albedo != Vec3::ZERO && span.start.lt(span.end).any() {
                        let passage = Passage { packet, path, span, number: number as u32, is_indirect };
                        self.add_ambient_and_bounce(passage, wavefront);
                        self.add_direct_light(passage, shadows, wavefront);
                    }
                }
            }
        })
    }

    #[inline(always)]
    fn in_scatter<'s, O>(
        (world, tracer): (&'s World, &'s FogTracer<'s, S>),
        Passage { path, span, .. }: Passage<'s, S>,
        wavefront: &'s Wavefront<S, O>,
    ) -> InScatter<'s, S> {
        InScatter { path, span, tracer, media: &wavefront.media, environment: &world.environment }
    }

    /// All that takes no shadow ray: ambient light, the denoiser's guides, and the ray that scatters again.
    #[inline(always)]
    fn add_ambient_and_bounce<O: Observer<S>>(&self, passage: Passage<S>, wavefront: &mut Wavefront<'w, S, O>) {
        let Passage { packet, path, span: &FogSpan { volume: FogVolume { fog, .. }, start, end }, number, .. } =
            passage;
        let mask = start.lt(end);
        let sampler = path.sampler(dimension::FOG).fork(number);
        let exponential = Exponential::new(start, end, fog.density);
        let distance = exponential.sample(sampler.get_2d()[0]);
        let in_scatter = Self::in_scatter((self.world, &self.tracer), passage, wavefront);
        // The share of the pixel that this span scatters. It has no noise unless other fog or tinted glass overlaps it.
        let weight = in_scatter.throughput(distance) / exponential.pdf(distance);
        let origin = in_scatter.point(distance);
        let takes_distant_light = in_scatter.takes_distant_light();

        let ambient = (weight * self.unshadowed_light(path.rays.direction, fog.anisotropy)).masked(takes_distant_light);
        wavefront.radiance.add(packet, ambient, mask);
        wavefront.observer.on_fog_light(&path.seed, mask, &ambient);
        if wavefront.radiance.is_split {
            let is_guide = mask & !path.has_flag(flag::SCATTERED);
            let middle = exponential.sample(F32::splat(0.5)) * weight.dot(LUMINANCE);
            wavefront.radiance.add_to_layer(components::GLOSSY_ALBEDO, packet, weight, is_guide);
            wavefront.radiance.add_to_fourth_channel(components::GEOMETRY, packet, middle, is_guide);
        }

        let mut mask = mask & path.is_within_diffuse_limit(self.world.settings.indirect);
        if self.has_distant_light {
            // Distant light comes in undimmed, so indirect light must be as free to leave, or it would pile up.
            mask &= takes_distant_light | self.t_max.lt(f32::INFINITY);
        }
        if !mask.any() {
            return;
        }
        let direction = fog.sample_phase(path.rays.direction, sampler.fork(0).get_2d());
        let mut ray = PathPacket {
            rays: RayPacket::in_open_space(origin, direction),
            throughput: weight,
            seed: fork_seed(path.seed, BounceKind::Fog as u32 + number),
            cone_width: path.cone_width + path.cone_spread * distance,
            cone_spread: path.cone_spread.max(self.sampling.diffuse_spread()),
            environment_weight: self.environment_weight.into(),
            glossy_pdf: F32::zero(),
            ..*path
        };
        ray.count_diffuse_bounce();
        ray.flags = ray.flags | flag::FROM_FOG;
        wavefront.continue_from_fog(path, &mut ray, mask);
    }

    /// Ambient light, and the first two bands of any spherical harmonics, as the phase function weights them.
    #[inline(always)]
    fn unshadowed_light(&self, direction: V3<S>, anisotropy: f32) -> V3<S> {
        let mut sum = V3::splat(self.world.ambient);
        for light in self.world.lights.iter().filter(|light| light.sample_count(1) == 0) {
            if let (Some(ahead), Some(behind)) = (light.sh_irradiance(direction), light.sh_irradiance(-direction)) {
                // The cosine lobe keeps 2/3 of the linear band, and the phase function keeps g of it.
                sum += ((ahead + behind) * 0.5 + (ahead - behind) * (0.75 * anisotropy)).max(0.0) * light.color;
            }
        }
        sum
    }

    #[inline(always)]
    fn add_direct_light<O: Observer<S>>(
        &mut self,
        passage: Passage<S>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        let Passage { packet, path, number, is_indirect, .. } = passage;
        let count = match self.sampling {
            _ if is_indirect => 1,
            Sampling::Progressive { .. } if wavefront.depth == 0 => {
                (CAMERA_RAY_SAMPLES / self.world.lights.len().max(2) as u32).max(2)
            }
            sampling => sampling.shadow_ray_count(),
        };
        for index in 0..count {
            let sampler = Sampler { index, count, ..path.sampler(dimension::FOG_LIGHTS).fork(number) };
            let in_scatter = Self::in_scatter((self.world, &self.tracer), passage, wavefront);
            self.samples.clear();
            for (lights, is_pooled) in [(&self.pooled_lights, true), (&self.listed_lights, false)] {
                for &index in lights {
                    let light = &self.world.lights[index];
                    let first = self.samples.len();
                    in_scatter.sample(light, &sampler.fork(index as u32), &mut self.samples);
                    // A shadow ray of no length is never blocked.
                    for sample in self.samples[first..].iter_mut().filter(|_| !light.casts_shadow) {
                        sample.distance = F32::zero();
                    }
                }
                if is_pooled && let Some(chosen) = resample(&self.samples, sampler.get_2d()[0]) {
                    self.samples.clear();
                    self.samples.push(chosen);
                }
            }
            for &FogSample { point, direction, distance, radiance } in &self.samples {
                let rays = RayPacket::in_open_space(point, direction);
                let direct = DirectLight {
                    light: MIXED_LIGHTS,
                    radiance,
                    glossy_share: Some(V3::from(1.0)),
                    needs_clear_path: 0,
                    purpose: LightPurpose::InScattered,
                };
                shadows.push_from_fog((packet, path), rays, distance, direct, wavefront);
            }
        }
    }
}
