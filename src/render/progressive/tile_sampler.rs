//! Samples one tile in rounds. After each, the pixels whose error is over the threshold double their samples.

use std::ops::Range;

use super::error_estimate::{ErrorEstimator, PixelError};
use super::half_buffers::{HalfBuffers, SampleSet};
use super::sampled_tile::SampledTile;
use super::threshold::Threshold;
use crate::denoise;
use crate::denoise::plane::PixelPlane;
use crate::picture::Region;
use crate::render::batch::{SampleBatch, SampleValues, TilePixel, unpack_pixel};
use crate::render::batch_tracer::BatchTracer;
use crate::render::filter::FilterSampler;
use crate::render::integrator::{NoObserver, Sampling};
use crate::render::job::RenderJob;
use crate::render::progress::{Cancelled, Monitor};
use crate::render::tile::morton_order;
use crate::simd::Wide;

/// The roughness that path regularisation may give, for each level of error that is asked for, and at most. It trades
/// fireflies for a bias that stays a small part of that error.
const REGULARIZATION_PER_LEVEL: f32 = 0.06;
const MAX_REGULARIZATION: f32 = 0.15;
/// A tile is done when its pixels exceed their thresholds by less than this share of the first, on average. A round
/// for so few would be mostly overhead.
const NEGLIGIBLE_EXCESS: f32 = 0.02;
/// The samples from which the sky guide learns first are not part of the image, and have other random numbers.
const TRAINING_STREAM: u32 = 0x7f4a_7c15;

pub fn sampling_of(job: &RenderJob) -> Sampling {
    let regularization =
        job.world.settings.quality.map_or(MAX_REGULARIZATION, |error| error * REGULARIZATION_PER_LEVEL);
    Sampling::Progressive { max_regularization: regularization.min(MAX_REGULARIZATION) }
}

/// One thread's working memory.
pub struct TileSampler<'j, S: Wide> {
    job: &'j RenderJob<'j>,
    filter: &'j FilterSampler,
    tracer: BatchTracer<'j, S, NoObserver>,
    buffers: HalfBuffers,
    estimator: ErrorEstimator,
    tile: Region,
    /// Every pixel of the tile.
    pixels: Vec<TilePixel>,
    resolved: Vec<PixelPlane>,
}

impl<'j, S: Wide> TileSampler<'j, S> {
    pub fn new(job: &'j RenderJob, filter: &'j FilterSampler, monitor: &'j Monitor) -> Self {
        let settings = &job.world.settings;
        let mut tracer = BatchTracer::new(job, filter, sampling_of(job), monitor, NoObserver);
        if let Some(Some(cache)) = monitor.radiance_cache.get() {
            tracer.integrator.use_cache(cache);
        }
        let buffers = HalfBuffers::new(tracer.integrator.layer_count(), settings.gain);
        Self {
            job,
            filter,
            tracer,
            resolved: vec![PixelPlane::default(); job.denoiser_channels()],
            buffers,
            estimator: ErrorEstimator::new(job),
            tile: Region::whole([0, 0]),
            pixels: Vec::new(),
        }
    }

    /// The errors after the first round. They are pooled, so every fourth pixel tells as much as all.
    pub fn survey(&mut self, patch: Region) -> Result<Vec<PixelError>, Cancelled> {
        self.start(patch, self.job.first_round_samples())?;
        Ok(self.errors().step_by(4).collect())
    }

    /// Without a `threshold`, every pixel takes all the job's samples.
    pub fn render(&mut self, tile: Region, threshold: Option<Threshold>) -> Result<SampledTile, Cancelled> {
        self.start(tile, if threshold.is_some() { self.job.first_round_samples() } else { self.job.samples })?;
        while let Some(threshold) = threshold
            && self.refine(threshold)?
        {}
        let grid = self.buffers.grid;
        self.resolved.iter_mut().for_each(|plane| plane.reset(grid));
        self.buffers.resolve::<S>(SampleSet::All, &mut self.resolved);
        let mut planes = &self.resolved[..];
        let mut combined: [PixelPlane; 4] = Default::default();
        if !self.job.denoises() {
            denoise::combine::<S>(grid, planes, &mut combined);
            planes = &combined;
        }
        let squared_error = (self.job.samples > 1).then(|| self.errors().map(|error| error.squared).sum());
        let samples = self.pixels.iter().map(|&pixel| u64::from(self.sample_count(pixel))).sum();
        let is_capped = self.pixels.iter().any(|&pixel| self.sample_count(pixel) == self.job.samples);
        Ok(SampledTile::new(tile, planes, squared_error, samples, is_capped))
    }

    /// Gives each pixel of `tile` its first samples, in two halves.
    fn start(&mut self, tile: Region, samples: u32) -> Result<(), Cancelled> {
        if self.tile.size() != tile.size() {
            self.pixels = morton_order(tile.size());
        }
        self.tile = tile;
        self.buffers.reset(tile.size());
        self.train_sky_guide()?;
        let pixels = std::mem::take(&mut self.pixels);
        let mut halves = [0..samples / 2, samples / 2..samples].into_iter().filter(|half| !half.is_empty());
        let outcome = halves.try_for_each(|half| self.sample(&pixels, half));
        self.pixels = pixels;
        if samples > 1 {
            self.estimator.estimate::<S>(&self.buffers);
        }
        outcome
    }

    /// Two passes, each over half of the pixels. The second looks around the directions that the first found open.
    fn train_sky_guide(&mut self) -> Result<(), Cancelled> {
        let Some(guide) = self.tracer.integrator.sky_guide() else { return Ok(()) };
        guide.forget();
        for parity in 0..2 {
            let is_in_pass = |&pixel: &TilePixel| unpack_pixel(pixel).iter().sum::<u32>() % 2 == parity;
            let pixels: Vec<TilePixel> = self.pixels.iter().copied().filter(is_in_pass).collect();
            self.tracer.sample(self.tile, &pixels, 0..1, TRAINING_STREAM, &mut |_, _| {})?;
            if !self.update_sky_guide() {
                break;
            }
        }
        Ok(())
    }

    /// False if there is nothing to learn from.
    fn update_sky_guide(&mut self) -> bool {
        self.tracer.integrator.sky_guide().filter(|guide| guide.is_used()).map(|guide| guide.update()).is_some()
    }

    /// One more round. False if the tile needs none.
    fn refine(&mut self, threshold: Threshold) -> Result<bool, Cancelled> {
        let first_samples = self.job.first_round_samples();
        // By the doublings that they have had.
        let mut groups: Vec<Vec<TilePixel>> = vec![Vec::new(); (self.job.samples / first_samples).ilog2() as usize + 1];
        let mut excess = 0.0;
        for (&pixel, error) in self.pixels.iter().zip(self.errors()) {
            let samples = self.sample_count(pixel);
            let doublings = samples.ilog2() - first_samples.ilog2();
            let allowed = threshold.after(doublings, error.visibility);
            if samples < self.job.samples && error.squared > allowed {
                excess += (error.squared - allowed) * error.visibility;
                groups[doublings as usize].push(pixel);
            }
        }
        if excess <= NEGLIGIBLE_EXCESS * threshold.after(0, 1.0) * self.pixels.len() as f32 {
            return Ok(false);
        }
        self.update_sky_guide();
        for (doublings, pixels) in groups.iter().enumerate().filter(|(_, pixels)| !pixels.is_empty()) {
            let taken = first_samples << doublings;
            self.sample(pixels, taken..(2 * taken).min(self.job.samples))?;
        }
        self.estimator.estimate::<S>(&self.buffers);
        Ok(true)
    }

    fn sample(&mut self, pixels: &[TilePixel], samples: Range<u32>) -> Result<(), Cancelled> {
        let weights = &self.filter.weights;
        self.buffers.start_round(pixels, &weights[samples.start as usize..samples.end as usize]);
        let add = &mut |batch: &SampleBatch, values: &SampleValues| self.buffers.add_samples(batch, values, weights);
        self.tracer.sample(self.tile, pixels, samples, 0, add)
    }

    fn sample_count(&self, pixel: TilePixel) -> u32 {
        self.buffers.sample_counts.0[self.buffers.index(pixel)] as u32
    }

    /// In the order of `pixels`.
    fn errors(&self) -> impl Iterator<Item = PixelError> {
        self.pixels.iter().map(|&pixel| self.estimator.pixel_error(self.buffers.index(pixel)))
    }

    /// Rays of every kind traced so far.
    pub fn ray_count(&self) -> u64 {
        self.tracer.ray_count()
    }
}
