//! Learns from which directions the sky lights one tile, and samples those: a simple form of path guiding.
//!
//! Directions that are below the horizon or behind a wall bring no light, and so get few samples. A sample's pdf
//! depends on earlier samples alone, so the estimate stays unbiased.

use std::f32::consts::FRAC_1_PI;

use crate::math::color::LUMINANCE;
use crate::math::random::{Sampler, choose, sample_cosine_hemisphere};
use crate::shading::brdf::BsdfTerms;
use crate::shading::environment::Environment;
use crate::shading::light::sky_map::{BINS, BINS_ACROSS, BinDistribution, SkyCoordinates, SkyMap};
use crate::shading::light::{ENVIRONMENT_BLUR, LightSample};
use crate::simd::{F32, Mask, V3, Wide, kernel, set_bits};
use crate::world::World;

/// The share of cosine-weighted samples is a multiple of this, so that it takes whole strata. It is one step where every
/// ray is blocked, and an open sky adds some more.
const COSINE_STEP: f32 = 0.125;
const OPEN_COSINE_STEPS: f32 = 2.0;
/// The share of the guided samples that ignore what was learnt, in case a few pixels see what the rest do not.
const MIN_UNGUIDED_SHARE: f64 = 0.05;
/// What was learnt counts for half once this many rays have got through.
const HALF_TRUST_RAYS: f64 = 4.0;
/// How much each bin shares with those beside it.
const NEIGHBOR_WEIGHT: f64 = 0.15;
/// Under 1, this flattens the distribution, so that the pixels in a sun's shadow get their share of the sky.
const TEMPERING: f64 = 0.75;

pub struct SkyGuide<'w> {
    /// Its place among the scene's lights.
    pub light: usize,
    map: &'w SkyMap,
    environment: &'w Environment,
    bins: BinDistribution,
    cosine_share: f32,
    /// The luminance that has reached the pixels through each bin.
    arrived: [f32; BINS],
    arrived_rays: u32,
    /// The luminance that would have, without shadows.
    offered: f32,
}

impl<'w> SkyGuide<'w> {
    /// For the first light that has a sky map.
    pub fn new(world: &'w World) -> Option<Self> {
        let (light, map) =
            world.lights.iter().enumerate().find_map(|(index, light)| Some((index, light.sky_map()?)))?;
        let bins = BinDistribution::new(vec![1.0; BINS]);
        let environment = &*world.environment;
        Some(Self {
            light,
            map,
            environment,
            bins,
            cosine_share: 0.0,
            arrived: [0.0; BINS],
            arrived_rays: 0,
            offered: 0.0,
        })
    }

    /// Starts on a new tile.
    pub fn forget(&mut self) {
        self.arrived = [0.0; BINS];
        self.arrived_rays = 0;
        self.offered = 0.0;
        self.update();
    }

    /// Exchanges all that the two have learnt, so that the moments of one tile can learn together.
    pub fn swap_learning(&mut self, other: &mut Self) {
        std::mem::swap(self, other);
        std::mem::swap(&mut self.light, &mut other.light);
        std::mem::swap(&mut self.map, &mut other.map);
        std::mem::swap(&mut self.environment, &mut other.environment);
    }

    /// Whether any ray has asked for the sky since `forget`.
    pub fn is_used(&self) -> bool {
        self.offered > 0.0
    }

    /// Makes the samples from now on follow what has been recorded.
    pub fn update(&mut self) {
        let luminances = &self.map.bin_luminances;
        // The share of a bin's light that arrives is smoother than the light itself, so that is what is blurred.
        let learnt = |bin: usize| {
            let arriving = f64::from(luminances[bin]) * blurred(&self.arrived, bin) / blurred(luminances, bin);
            libm::pow(arriving, TEMPERING)
        };
        let learnt: Vec<f64> = (0..BINS).map(learnt).collect();
        let unguided: Vec<f64> = luminances.iter().map(|&luminance| libm::pow(luminance.into(), TEMPERING)).collect();
        let rays = f64::from(self.arrived_rays);
        let trust = (1.0 - MIN_UNGUIDED_SHARE) * rays / (rays + HALF_TRUST_RAYS);
        let learnt_scale = trust / learnt.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let unguided_scale = (1.0 - trust) / unguided.iter().sum::<f64>();
        let weights: Vec<f64> =
            learnt.iter().zip(unguided).map(|(a, b)| a * learnt_scale + b * unguided_scale).collect();
        self.bins = BinDistribution::new(weights);
        let openness = if self.is_used() { self.arrived.iter().sum::<f32>() / self.offered } else { 1.0 };
        self.cosine_share = (1.0 + (OPEN_COSINE_STEPS * openness.min(1.0)).round()) * COSINE_STEP;
    }

    /// Notes the light that shadow rays set out with.
    #[inline(always)]
    pub fn record_offer<S: Wide>(&mut self, radiance: V3<S>, mask: Mask<S>) {
        self.offered += radiance.dot(LUMINANCE).clamp(0.0, MAX_LUMINANCE).masked(mask).lanes().iter().sum::<f32>();
    }

    /// Notes the light that got through.
    pub fn record_arrival<S: Wide>(&mut self, direction: &V3<S>, radiance: &V3<S>, lanes: u32) {
        kernel!(S, {
            let bin = SkyCoordinates::of(*direction).bin;
            let luminance = radiance.dot(LUMINANCE).clamp(0.0, MAX_LUMINANCE);
            for lane in set_bits(lanes) {
                self.arrived[bin.lane(lane) as usize % BINS] += luminance.lane(lane);
            }
            self.arrived_rays = self.arrived_rays.saturating_add(lanes.count_ones());
        })
    }

    /// One sample of the mixture of the cosine lobe and the guided distribution.
    pub fn sample<S: Wide>(&self, normal: &V3<S>, terms: &BsdfTerms<S>, sampler: &Sampler<S>) -> LightSample<S> {
        kernel!(S, {
            let [u1, u2] = sampler.get_2d();
            let (is_cosine, u1) = choose(u1, self.cosine_share(terms));
            let (bin, offset) = self.bins.sample([u1, u2]);
            let guided = self.map.sample_bin(bin, offset);
            let direction = sample_cosine_hemisphere(*normal, [u1, u2]).select(is_cosine, guided);
            let scale = self.environment.radiance(direction, ENVIRONMENT_BLUR.into(), direction.dot(*normal).gt(0.0));
            LightSample {
                direction,
                distance: f32::INFINITY.into(),
                scale,
                pdf: Some(self.pdf(normal, terms, &direction)),
            }
        })
    }

    /// Per solid angle.
    pub fn pdf<S: Wide>(&self, normal: &V3<S>, terms: &BsdfTerms<S>, direction: &V3<S>) -> F32<S> {
        kernel!(S, {
            let at = SkyCoordinates::of(*direction);
            let guided = self.bins.pmf(at.bin) * self.map.pdf_in_bin(at);
            guided.lerp(direction.dot(*normal).max(0.0) * FRAC_1_PI, self.cosine_share(terms))
        })
    }

    /// A metal has no use for cosine-weighted samples.
    #[inline(always)]
    fn cosine_share<S: Wide>(&self, terms: &BsdfTerms<S>) -> F32<S> {
        F32::splat(self.cosine_share).masked(terms.diffuse.max_element().gt(0.0))
    }
}

/// Keeps the sums finite.
const MAX_LUMINANCE: f32 = 1e24;

fn blurred(values: &[f32], bin: usize) -> f64 {
    let [column, row] = [bin % BINS_ACROSS, bin / BINS_ACROSS];
    let taps = |at: usize| {
        (at.saturating_sub(1)..(at + 2).min(BINS_ACROSS))
            .map(move |tap| (tap, if tap == at { 1.0 } else { NEIGHBOR_WEIGHT }))
    };
    let row_sum = |row: usize| -> f64 {
        taps(column).map(|(column, weight)| weight * f64::from(values[row * BINS_ACROSS + column])).sum()
    };
    taps(row).map(|(row, weight)| weight * row_sum(row)).sum()
}
