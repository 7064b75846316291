//! Samples of the light that one span of fog scatters toward a ray's origin, from one light.

use std::f32::consts::PI;

use super::distance::{Equiangular, Exponential};
use crate::math::random::{Sampler, choose};
use crate::render::integrator::fog_spans::{FogSpan, FogTracer};
use crate::render::integrator::medium::Media;
use crate::render::integrator::path::{PathPacket, flag};
use crate::shading::environment::Environment;
use crate::shading::light::{ENVIRONMENT_BLUR, Light, LightType};
use crate::simd::{F32, Mask, V3, Wide, kernel};
use crate::world::FogVolume;

/// A shadow ray from a point in the fog, and what it adds to the pixel if nothing blocks it.
#[derive(Clone, Copy)]
pub struct FogSample<S> {
    pub point: V3<S>,
    pub direction: V3<S>,
    pub distance: F32<S>,
    pub radiance: V3<S>,
}

pub struct InScatter<'s, S> {
    pub path: &'s PathPacket<S>,
    pub span: &'s FogSpan<S>,
    /// All the spans, and the glass that the ray is in, which dim the way to the point.
    pub tracer: &'s FogTracer<'s, S>,
    pub media: &'s Media<'s>,
    pub environment: &'s Environment,
}

impl<S: Wide> InScatter<'_, S> {
    #[inline(always)]
    pub fn point(&self, distance: F32<S>) -> V3<S> {
        self.path.rays.origin + self.path.rays.direction * distance
    }

    /// The fog of all the air does not dim distant light, which so reaches every vertex whole. To scatter it into a ray
    /// of indirect light would count it twice.
    #[inline(always)]
    pub fn takes_distant_light(&self) -> Mask<S> {
        Mask::splat(self.span.volume.instance.is_some()) | !self.path.has_flag(flag::INDIRECT)
    }

    /// The path's throughput at `distance`, times sigma_s.
    #[inline(always)]
    pub fn throughput(&self, distance: F32<S>) -> V3<S> {
        let FogSpan { volume: FogVolume { fog, .. }, start, end } = *self.span;
        let mut throughput = self.path.throughput * (self.tracer.transmittance(distance) * fog.density) * fog.albedo;
        self.media.transmit(&self.path.rays, distance, start.lt(end), &mut throughput, &mut { self.path.medium });
        throughput
    }

    /// One of `sampler.count` estimates. A lamp takes two points, by transmittance and by angle, weighted by MIS.
    pub fn sample(&self, light: &Light, sampler: &Sampler<S>, samples: &mut Vec<FogSample<S>>) {
        kernel!(S, {
            let rays = &self.path.rays;
            let FogSpan { volume: FogVolume { fog, .. }, mut start, mut end } = *self.span;
            if let Some([lit_start, lit_end]) = light.lit_interval(rays.origin, rays.direction) {
                [start, end] = [start.max(lit_start), end.min(lit_end)];
            }
            let mask = start.lt(end) & if light.is_distant() { self.takes_distant_light() } else { Mask::splat(true) };
            if !mask.any() {
                return;
            }
            let [u1, u2] = sampler.fork(0).get_2d();
            let exponential = Exponential::new(start, end, fog.density);
            let mut points = [Some((exponential.sample(u1), mask)), None];
            // `sampler` fixes the point on the light, which is found from where the interval starts.
            let mut lamp = None;
            if !light.is_distant() {
                let found = light.sample(self.point(start), rays.direction, sampler);
                let to_lamp = rays.direction * start + found.direction * found.distance;
                let equiangular = lamp.insert(Equiangular::new(rays.direction, to_lamp, [start, end]));
                points[1] = Some((equiangular.sample(u2).max(start).min(end), mask & equiangular.is_usable));
            }
            for (distance, mask) in points.into_iter().flatten() {
                let mut pdf = exponential.pdf(distance);
                if let Some(equiangular) = &lamp {
                    pdf += equiangular.pdf(distance);
                }
                let mut sample = self.light_at(light, self.point(distance), sampler);
                let radiance = sample.radiance * self.throughput(distance) * light.color / (pdf * sampler.count as f32);
                sample.radiance = radiance.masked(mask & radiance.max_element().lt(f32::INFINITY));
                samples.push(sample);
            }
        })
    }

    /// Its radiance is Li times the phase function, over the pdf of the direction.
    #[inline(always)]
    fn light_at(&self, light: &Light, point: V3<S>, sampler: &Sampler<S>) -> FogSample<S> {
        let fog = &self.span.volume.fog;
        let forward = self.path.rays.direction;
        if light.light_type != LightType::Infinite {
            let sample = light.sample(point, forward, sampler);
            // A delta light of strength 1 gives an irradiance of pi.
            let per_pdf = if let Some(pdf) = sample.pdf { 1.0 / pdf } else { F32::splat(PI) };
            let radiance = sample.scale * (fog.phase(forward.dot(sample.direction)) * per_pdf);
            return FogSample { point, direction: sample.direction, distance: sample.distance, radiance };
        }
        // Half the samples of a sky with bright spots go to those, and the rest follow the phase function.
        let [u1, u2] = sampler.get_2d();
        let (direction, weight) = if let Some(spots) = light.bright_spots() {
            let (is_spot, u1) = choose(u1, F32::splat(0.5));
            let direction = spots.sample([u1, u2]).select(is_spot, fog.sample_phase(forward, [u1, u2]));
            let phase = fog.phase(forward.dot(direction));
            (direction, 2.0 * phase / (phase + spots.pdf(direction)))
        } else {
            (fog.sample_phase(forward, [u1, u2]), F32::one())
        };
        let sky = self.environment.radiance(direction, ENVIRONMENT_BLUR.into(), self.span.start.lt(self.span.end));
        FogSample { point, direction, distance: f32::INFINITY.into(), radiance: sky * weight }
    }
}

/// Each lane's choice of one of `samples`, in proportion to its radiance, with the weight that keeps the mean: reservoir
/// sampling, with the one random number `u`.
#[inline(always)]
pub fn resample<S: Wide>(samples: &[FogSample<S>], mut u: F32<S>) -> Option<FogSample<S>> {
    let mut chosen = *samples.first()?;
    let mut total = F32::zero();
    for sample in samples {
        let weight = sample.radiance.sum();
        total += weight;
        let (is_chosen, rest) = choose(u, (weight / total).masked(weight.gt(0.0)));
        u = rest;
        chosen = FogSample {
            point: sample.point.select(is_chosen, chosen.point),
            direction: sample.direction.select(is_chosen, chosen.direction),
            distance: is_chosen.select(sample.distance, chosen.distance),
            radiance: (sample.radiance / weight).select(is_chosen, chosen.radiance),
        };
    }
    Some(FogSample { radiance: chosen.radiance * total, ..chosen })
}
