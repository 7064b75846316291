//! The film of a progressive render. Each pixel's samples are kept as two halves, whose difference shows the error
//! of their mean (Rousselle et al. 2012).

use glam::Vec4;

use crate::denoise::input::{self, NoisyChannels};
use crate::denoise::plane::{Grid, PixelPlane, store_vector};
use crate::math::color::LUMINANCE;
use crate::render::batch::{SampleBatch, SampleValues, TilePixel, unpack_pixel};
use crate::render::components;
use crate::simd::{F32, Simd, V3, kernel};

/// Light is divided by its albedo, or by this if that is less.
const MIN_ALBEDO: f32 = 1e-6;
/// After exposure. The denoiser squares the illumination, and sums of that must be finite.
const MAX_ILLUMINATION: f32 = 1e9;

/// Which samples an image is made of.
#[derive(Clone, Copy, PartialEq)]
pub enum SampleSet {
    Earlier,
    Later,
    All,
}

#[derive(Default)]
struct HalfBuffer {
    /// Four for each of the `components`: sums of samples, each times its filter weight.
    sums: Vec<PixelPlane>,
    weights: PixelPlane,
}

pub struct HalfBuffers {
    pub grid: Grid,
    /// The later half is the samples of a pixel's last round.
    halves: [HalfBuffer; 2],
    /// Of each pixel, in both halves.
    pub sample_counts: PixelPlane,
    exposure_gain: f32,
}

impl HalfBuffers {
    pub fn new(layers: usize, exposure_gain: f32) -> Self {
        let half = || HalfBuffer { sums: vec![PixelPlane::default(); 4 * layers], ..HalfBuffer::default() };
        Self { grid: Grid::default(), halves: [half(), half()], sample_counts: PixelPlane::default(), exposure_gain }
    }

    pub fn reset(&mut self, size: [u32; 2]) {
        self.grid = Grid::new(size);
        let halves = self.halves.iter_mut().flat_map(|half| half.sums.iter_mut().chain([&mut half.weights]));
        halves.chain([&mut self.sample_counts]).for_each(|plane| plane.reset(self.grid));
    }

    pub fn index(&self, pixel: TilePixel) -> usize {
        let [x, y] = unpack_pixel(pixel);
        self.grid.index(x as usize, y as usize)
    }

    /// Moves all that `pixels` have to the earlier half, for a round that adds samples with these filter `weights`.
    pub fn start_round(&mut self, pixels: &[TilePixel], weights: &[f32]) {
        let indices: Vec<usize> = pixels.iter().map(|&pixel| self.index(pixel)).collect();
        let [earlier, later] = &mut self.halves;
        let planes = earlier.sums.iter_mut().zip(&mut later.sums).chain([(&mut earlier.weights, &mut later.weights)]);
        for (earlier, later) in planes {
            indices.iter().for_each(|&at| earlier.0[at] += std::mem::take(&mut later.0[at]));
        }
        let weight_sum = weights.iter().sum();
        for at in indices {
            later.weights.0[at] = weight_sum;
            self.sample_counts.0[at] += weights.len() as f32;
        }
    }

    /// Adds to the later half. `weights` has the filter's weight for each of a pixel's samples.
    pub fn add_samples(&mut self, batch: &SampleBatch, values: &SampleValues, weights: &[f32]) {
        let grid = self.grid;
        for (planes, packets) in self.halves[1].sums.chunks_mut(4).zip(values.layers()) {
            batch.for_each_pixel_sum(packets, weights, |pixel, sum: Vec4| {
                let [x, y] = unpack_pixel(pixel);
                let at = grid.index(x as usize, y as usize);
                planes.iter_mut().zip(sum.to_array()).for_each(|(plane, sum)| plane.0[at] += sum);
            });
        }
    }

    /// Writes the denoiser's input, after exposure. `planes` must be of this grid.
    pub fn resolve<S: Simd>(&self, set: SampleSet, planes: &mut [PixelPlane]) {
        kernel!(S, {
            for at in self.grid.packets() {
                let pixels = PixelSums::<S>::new(self, set, at);
                let (sharp, background) = pixels.mean(components::SHARP);
                store_vector(&mut planes[input::SHARP..], at, (sharp * self.exposure_gain).max(0.0).min(f32::MAX));
                planes[input::ALPHA].store(at, (1.0 - background).clamp(0.0, 1.0));
                if planes.len() > input::SHARP_CHANNELS {
                    pixels.resolve_noisy(planes);
                }
            }
        })
    }
}

/// A packet of pixels, with the factors that turn their sums into means.
struct PixelSums<'p, S> {
    buffers: &'p HalfBuffers,
    at: usize,
    /// For each half's sum: its part in the mean of the set, and in the difference of the halves' means.
    mean_factors: [F32<S>; 2],
    difference_factors: [F32<S>; 2],
    /// From the square of that difference to the variance of the set's mean.
    variance_factor: F32<S>,
}

impl<'p, S: Simd> PixelSums<'p, S> {
    #[inline(always)]
    fn new(buffers: &'p HalfBuffers, set: SampleSet, at: usize) -> Self {
        let earlier: F32<S> = buffers.halves[0].weights.load(at);
        let later = buffers.halves[1].weights.load(at);
        let per_all = 1.0 / (earlier + later).max(1.0);
        let per_earlier = 1.0 / earlier.max(1.0);
        let per_later = 1.0 / later.max(1.0);
        let (mean_factors, per_count) = match set {
            SampleSet::Earlier => ([per_earlier, F32::zero()], per_earlier),
            SampleSet::Later => ([F32::zero(), per_later], per_later),
            SampleSet::All => ([per_all; 2], per_all),
        };
        // With one sample the earlier half is empty, and the light's variance is taken to be as large as its square.
        let variance_factor = earlier.gt(0.0).select(per_count / (per_earlier + per_later), 1.0);
        Self { buffers, at, mean_factors, difference_factors: [per_earlier, -per_later], variance_factor }
    }

    #[inline(always)]
    fn combine(&self, layer: usize, factors: [F32<S>; 2]) -> (V3<S>, F32<S>) {
        let [earlier, later] = &self.buffers.halves;
        let mut channels = [F32::zero(); 4];
        for (channel, value) in channels.iter_mut().enumerate() {
            let plane = 4 * layer + channel;
            *value = earlier.sums[plane].load(self.at) * factors[0] + later.sums[plane].load(self.at) * factors[1];
        }
        let [red, green, blue, fourth] = channels;
        (V3([red, green, blue]), fourth)
    }

    #[inline(always)]
    fn mean(&self, layer: usize) -> (V3<S>, F32<S>) {
        self.combine(layer, self.mean_factors)
    }

    /// The part of `layer` that goes into `channels`: its colour, or for the background its fourth channel.
    #[inline(always)]
    fn noisy(&self, channels: NoisyChannels, layer: usize, factors: [F32<S>; 2]) -> V3<S> {
        let (color, fourth) = self.combine(layer, factors);
        if channels == input::BACKGROUND { fourth.into() } else { color }
    }

    #[inline(always)]
    fn resolve_noisy(&self, planes: &mut [PixelPlane]) {
        let mut coverage = F32::zero();
        let background =
            (planes.len() == input::CHANNELS_WITH_BACKGROUND).then_some((components::NOISY[0], input::BACKGROUND));
        for ([light_layer, albedo_layer], channels) in components::NOISY.into_iter().zip(input::NOISY).chain(background)
        {
            let gain = if channels == input::BACKGROUND { 1.0 } else { self.buffers.exposure_gain };
            let albedo = self.noisy(channels, albedo_layer, self.mean_factors).max(0.0);
            let is_covered = albedo.max_element().gt(0.0);
            let albedo = albedo.max(MIN_ALBEDO).masked(is_covered);
            let per_albedo = (V3::from(gain) / albedo).masked(is_covered);
            let illumination =
                (self.noisy(channels, light_layer, self.mean_factors) * per_albedo).max(0.0).min(MAX_ILLUMINATION);
            // Where the halves differ in albedo, the light differs with it, and that is no noise of the illumination.
            let expected = self.noisy(channels, albedo_layer, self.difference_factors) * illumination * (1.0 / gain);
            let mut difference = self.noisy(channels, light_layer, self.difference_factors);
            difference = difference - expected.masked(self.buffers.halves[0].weights.load(self.at).gt(0.0));
            let difference = (difference * per_albedo).abs().min(MAX_ILLUMINATION);
            store_vector(&mut planes[channels.illumination..], self.at, illumination);
            store_vector(&mut planes[channels.albedo..], self.at, albedo);
            planes[channels.variance].store(self.at, difference.dot(difference) * self.variance_factor);
            coverage += albedo.dot(LUMINANCE);
        }
        let (normal, distance) = self.mean(components::GEOMETRY);
        let is_covered = coverage.gt(0.0) & distance.gt(0.0);
        store_vector(&mut planes[input::NORMAL..], self.at, (normal / coverage).masked(is_covered).max(-1.0).min(1.0));
        planes[input::SAMPLES].store(self.at, self.buffers.sample_counts.load::<S>(self.at));
        planes[input::NEARNESS].store(self.at, (coverage / distance).masked(is_covered));
    }
}
