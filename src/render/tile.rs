//! Renders one tile with a fixed number of samples, or with `adaptive`.

use std::ops::Range;

use super::batch::{SampleBatch, SampleValues, TilePixel, pack_pixel};
use super::batch_tracer::BatchTracer;
use super::film::Film;
use super::filter::FilterSampler;
use super::integrator::{Observer, Sampling};
use super::job::{MAX_TILE_SIDE, RenderJob};
use super::progress::{Cancelled, Monitor};
use super::variance;
use crate::picture::Region;
use crate::simd::Wide;

/// One thread's working memory.
pub struct TileRenderer<'j, S: Wide, O> {
    job: &'j RenderJob<'j>,
    filter: &'j FilterSampler,
    tracer: BatchTracer<'j, S, O>,
    film: Film,
    /// Every pixel of a tile of the film's size.
    morton_order: Vec<TilePixel>,
    /// Those that still take samples.
    active_pixels: Vec<TilePixel>,
}

impl<'j, S: Wide, O: Observer<S>> TileRenderer<'j, S, O> {
    pub fn new(job: &'j RenderJob, filter: &'j FilterSampler, monitor: &'j Monitor, observer: O) -> Self {
        Self {
            job,
            filter,
            tracer: BatchTracer::new(job, filter, Sampling::Fixed { samples: job.samples }, monitor, observer),
            film: Film::new(job),
            morton_order: Vec::new(),
            active_pixels: Vec::new(),
        }
    }

    /// The tile's film, with every pixel resolved.
    pub fn render(&mut self, tile: Region) -> Result<&Film, Cancelled> {
        if self.film.region.size() != tile.size() {
            self.morton_order = morton_order(tile.size());
        }
        self.active_pixels.clone_from(&self.morton_order);
        self.film.reset(tile);
        match self.job.adaptive_tolerance() {
            Some(tolerance) => self.sample_adaptively(tolerance)?,
            None => {
                self.sample(0..self.job.samples)?;
                self.film.resolve_all(self.filter.weight_sum(self.job.samples));
            }
        }
        Ok(&self.film)
    }

    /// Samples in rounds. After each, the pixels whose error is within `tolerance` drop out.
    fn sample_adaptively(&mut self, tolerance: f32) -> Result<(), Cancelled> {
        let mut taken = 0;
        while !self.active_pixels.is_empty() {
            let total = variance::next_sample_count(taken).min(self.job.samples);
            self.sample(taken..total)?;
            taken = total;
            let weight_sum = self.filter.weight_sum(taken);
            self.active_pixels.retain(|&pixel| {
                let needs_more = taken < self.job.samples && self.film.estimate_error(pixel, taken) > tolerance;
                if !needs_more {
                    self.film.resolve_pixel(pixel, weight_sum);
                }
                needs_more
            });
        }
        Ok(())
    }

    /// Adds `samples` of each active pixel to the film.
    fn sample(&mut self, samples: Range<u32>) -> Result<(), Cancelled> {
        let tile = self.film.region;
        let add_to_film = &mut |batch: &SampleBatch, values: &SampleValues| {
            self.film.add_samples(batch, values, &self.filter.weights)
        };
        self.tracer.sample(tile, &self.active_pixels, samples, 0, add_to_film)
    }

    /// Rays of every kind traced so far.
    pub fn ray_count(&self) -> u64 {
        self.tracer.ray_count()
    }
}

/// A tile's pixels along a Z curve, so that the rays of a packet are close together.
pub fn morton_order([width, height]: [u32; 2]) -> Vec<TilePixel> {
    let even_bits = |code: u32| (0..MAX_TILE_SIDE.ilog2()).fold(0, |bits, bit| bits | (code >> (2 * bit) & 1) << bit);
    (0..MAX_TILE_SIDE * MAX_TILE_SIDE)
        .map(|code| [even_bits(code), even_bits(code >> 1)])
        .filter(|&[x, y]| x < width && y < height)
        .map(|[x, y]| pack_pixel(x, y))
        .collect()
}
