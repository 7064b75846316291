//! The progressive renderer, for `quality` and `denoise`.
//!
//! ```text
//! survey -> threshold -> each tile: sample -> estimate the error -> each block of tiles: denoise -> film
//!                                     ^              |
//!                                     +--------------+
//! ```
//!
//! A tile's samples depend on the world and the threshold alone, and its denoised pixels on its eight neighbours too.
//! A region or a shard samples those neighbours, and so has the very pixels of the whole image.

mod block;
mod cache_training;
mod error_estimate;
mod half_buffers;
mod sampled_tile;
mod threshold;
mod tile_sampler;

use std::collections::{BTreeMap, HashSet};
use std::sync::OnceLock;
use std::time::Instant;

use self::block::{BLOCK_SIZE, BlockDenoiser, SampledTiles, neighborhood};
use self::error_estimate::PixelError;
use self::sampled_tile::SampledTile;
use self::threshold::{Threshold, first_threshold, survey_patches};
use self::tile_sampler::TileSampler;
use super::film::Film;
use super::filter::FilterSampler;
use super::job::{MAX_TILE_SIDE, RenderJob};
use super::progress::{Cancelled, Monitor};
use super::work_queue::WorkQueue;
use crate::math::random::GOLDEN_RATIO;
use crate::picture::Region;
use crate::simd::{Task, Wide};

/// The blocks that are sampled before any is denoised: about a million pixels, which wait in 100 MB.
const BLOCKS_AT_ONCE: usize = 32;

/// Each tile of a block, with its index among the tiles that were asked for.
type Block = Vec<(usize, Region)>;

pub struct ProgressiveRender<'j> {
    pub job: &'j RenderJob<'j>,
    pub monitor: &'j Monitor<'j>,
    pub on_tile: &'j (dyn Fn(usize, &Film) + Sync),
}

impl ProgressiveRender<'_> {
    /// Renders `tiles`, and gives the index and the film of each to `on_tile`.
    pub fn run(&self, tiles: &[Region]) -> Result<(), Cancelled> {
        let job = self.job;
        let is_adaptive = job.target_error().is_some() && job.samples > job.first_round_samples();
        let new_filter = if is_adaptive { FilterSampler::progressive } else { FilterSampler::new };
        let filter = &new_filter(job.world.settings.filter, job.samples);
        if self.monitor.radiance_cache.get().is_none() {
            let cache = cache_training::train(job, filter, self.monitor)?;
            self.monitor.radiance_cache.get_or_init(|| cache);
        }
        let threshold = if is_adaptive { Some(self.threshold(filter)?) } else { None };
        let wanted: HashSet<Region> = tiles.iter().copied().collect();
        let mut sampled = SampledTiles::new();
        for blocks in blocks_of(tiles).chunks(BLOCKS_AT_ONCE) {
            let top = blocks[0][0].1.y / BLOCK_SIZE[1] * BLOCK_SIZE[1];
            sampled.retain(|&[_, y], _| y + MAX_TILE_SIDE >= top);
            let needed = blocks.iter().flatten().flat_map(|&(_, tile)| neighborhood(job, tile));
            let needed = scattered(needed.filter(|tile| !sampled.contains_key(&[tile.x, tile.y])));
            let results: Vec<OnceLock<SampledTile>> = needed.iter().map(|_| OnceLock::new()).collect();
            let queue = WorkQueue::new(&needed);
            queue.run(
                job,
                &Sample { render: self, filter, threshold, wanted: &wanted, queue: &queue, results: &results },
            );
            self.monitor.outcome()?;
            let results = results.into_iter().filter_map(OnceLock::into_inner);
            sampled.extend(results.map(|tile| ([tile.region.x, tile.region.y], tile)));

            let started = Instant::now();
            let queue = WorkQueue::new(blocks);
            queue.run(job, &Denoise { render: self, sampled: &sampled, queue: &queue });
            self.monitor.outcome()?;
            if job.denoises() {
                self.monitor.add_denoise_time(started.elapsed());
            }
        }
        Ok(())
    }

    fn threshold(&self, filter: &FilterSampler) -> Result<Threshold, Cancelled> {
        let job = self.job;
        let Some(target) = job.world.settings.quality else {
            return Ok(Threshold::uniform(job.target_error().unwrap_or_default()));
        };
        // An image in several strips is surveyed for the first.
        if let Some(&first) = self.monitor.first_threshold.get() {
            return Ok(Threshold::growing(target, first));
        }
        let patches = survey_patches(job.size);
        let results: Vec<OnceLock<Vec<PixelError>>> = patches.iter().map(|_| OnceLock::new()).collect();
        let queue = WorkQueue::new(&patches);
        queue.run(job, &Survey { render: self, filter, queue: &queue, results: &results });
        self.monitor.outcome()?;
        let errors: Vec<PixelError> = results.into_iter().filter_map(OnceLock::into_inner).flatten().collect();
        let first = self.monitor.first_threshold.get_or_init(|| first_threshold(target, &errors));
        Ok(Threshold::growing(target, *first))
    }
}

/// Row by row.
fn blocks_of(tiles: &[Region]) -> Vec<Block> {
    let mut blocks: BTreeMap<[u32; 2], Block> = BTreeMap::new();
    for (index, &tile) in tiles.iter().enumerate() {
        blocks.entry([tile.y / BLOCK_SIZE[1], tile.x / BLOCK_SIZE[0]]).or_default().push((index, tile));
    }
    blocks.into_values().collect()
}

/// Each tile once, in an order that jumps about. Their costs differ greatly, and this makes those so far a fair sample
/// of the rest, from which to tell the time left.
fn scattered(tiles: impl Iterator<Item = Region>) -> Vec<Region> {
    let by_place: BTreeMap<[u32; 2], Region> = tiles.map(|tile| ([tile.y, tile.x], tile)).collect();
    let keyed = (0u32..).zip(by_place.into_values()).map(|(index, tile)| (index.wrapping_mul(GOLDEN_RATIO), tile));
    keyed.collect::<BTreeMap<_, _>>().into_values().collect()
}

/// One thread's share of the survey.
struct Survey<'t> {
    render: &'t ProgressiveRender<'t>,
    filter: &'t FilterSampler,
    queue: &'t WorkQueue<'t, Region>,
    results: &'t [OnceLock<Vec<PixelError>>],
}

impl Task for &Survey<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut sampler = TileSampler::<S>::new(self.render.job, self.filter, self.render.monitor);
        while let Some((index, &patch)) = self.queue.next() {
            let rays_before = sampler.ray_count();
            let Ok(errors) = sampler.survey(patch) else { return };
            self.results[index].get_or_init(|| errors);
            self.render.monitor.add_rays(sampler.ray_count() - rays_before);
        }
    }
}

/// One thread's share of the sampling.
struct Sample<'t> {
    render: &'t ProgressiveRender<'t>,
    filter: &'t FilterSampler,
    threshold: Option<Threshold>,
    /// The tiles that were asked for. The others are only their neighbours.
    wanted: &'t HashSet<Region>,
    queue: &'t WorkQueue<'t, Region>,
    results: &'t [OnceLock<SampledTile>],
}

impl Task for &Sample<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let monitor = self.render.monitor;
        let mut sampler = TileSampler::<S>::new(self.render.job, self.filter, monitor);
        while let Some((index, &region)) = self.queue.next() {
            let rays_before = sampler.ray_count();
            let Ok(tile) = sampler.render(region, self.threshold) else { return };
            monitor.add_rays(sampler.ray_count() - rays_before);
            if self.wanted.contains(&region) {
                monitor.add_estimate(region.pixels(), tile.samples, tile.is_capped, tile.squared_error);
                monitor.finish_tile();
            }
            self.results[index].get_or_init(|| tile);
        }
    }
}

/// One thread's share of the denoising.
struct Denoise<'t> {
    render: &'t ProgressiveRender<'t>,
    sampled: &'t SampledTiles,
    queue: &'t WorkQueue<'t, Block>,
}

impl Task for &Denoise<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut denoiser = BlockDenoiser::new(self.render.job);
        while let Some((_, block)) = self.queue.next()
            && self.render.monitor.check_cancelled().is_ok()
        {
            denoiser.run::<S>(block, self.sampled, self.render.on_tile);
        }
    }
}
