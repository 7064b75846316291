//! Fills the radiance cache, by paths from all over the image. Every region and shard does the same, and so agrees.

use std::ops::Range;

use super::tile_sampler::sampling_of;
use crate::math::random::{GOLDEN_RATIO, sobol_2d};
use crate::parallel;
use crate::picture::Region;
use crate::render::batch::{TilePixel, pack_pixel};
use crate::render::batch_tracer::BatchTracer;
use crate::render::filter::FilterSampler;
use crate::render::integrator::{CacheSamples, NoObserver, RadianceCache};
use crate::render::job::RenderJob;
use crate::render::progress::{Cancelled, Monitor};
use crate::simd::{Task, U32, Wide};

/// The cache's own error falls as the root of its paths, and is about half a level with these.
const PATHS_AT_ONE_LEVEL: f32 = 8e6;
/// An image that would need more paths than these, in all or for each pixel, is path traced with no cache.
const MAX_PATHS: f32 = 17e6;
const MAX_PATHS_PER_PIXEL: u32 = 32;
/// A cell's side over the length of the ray, for an error of one level, and at most.
const SPREAD_AT_ONE_LEVEL: f32 = 0.18;
const MAX_SPREAD: f32 = 0.25;
const BATCH_PATHS: u32 = 1024;
/// A task's sky guide learns from each batch to the next, and its samples wait in a table of their own.
const MIN_BATCHES_PER_TASK: u32 = 32;
const MAX_TASKS: u32 = 32;

/// `None` if the job has no use for one. The moments of a blurred image each have other light.
pub fn train(job: &RenderJob, filter: &FilterSampler, monitor: &Monitor) -> Result<Option<RadianceCache>, Cancelled> {
    let settings = &job.world.settings;
    let has_use = settings.indirect > 0 && job.moments().is_empty() && !job.is_sketch;
    let Some(error) = settings.quality.filter(|_| has_use) else { return Ok(None) };
    let paths = PATHS_AT_ONE_LEVEL / (error * error);
    let affordable = Region::whole(job.size).pixels() as f32 * job.samples.min(MAX_PATHS_PER_PIXEL) as f32;
    if paths > affordable.min(MAX_PATHS) {
        return Ok(None);
    }
    let spread = (SPREAD_AT_ONE_LEVEL * error.sqrt()).min(MAX_SPREAD);
    let empty = &RadianceCache::new(spread, CacheSamples::default());
    let batches = (paths as u32).div_ceil(BATCH_PATHS);
    let per_task = batches.div_ceil(MAX_TASKS).max(MIN_BATCHES_PER_TASK);
    let task = |first: u32| Train { job, filter, monitor, empty, batches: first..first + per_task };
    let mut all = CacheSamples::default();
    for samples in parallel::map((0..batches).step_by(per_task as usize), |first| job.instruction_set.run(task(first)))
    {
        all.merge(samples?);
    }
    Ok(Some(RadianceCache::new(spread, all)))
}

struct Train<'t> {
    job: &'t RenderJob<'t>,
    filter: &'t FilterSampler,
    monitor: &'t Monitor<'t>,
    empty: &'t RadianceCache,
    batches: Range<u32>,
}

impl Task for Train<'_> {
    type Output = Result<CacheSamples, Cancelled>;

    fn run<S: Wide>(self) -> Self::Output {
        let Self { job, filter, monitor, empty, batches } = self;
        let mut tracer = BatchTracer::<S, _>::new(job, filter, sampling_of(job), monitor, NoObserver);
        tracer.integrator.use_cache(empty);
        let mut samples = CacheSamples::default();
        for batch in batches {
            let pixel = |index: u32| {
                let [x, y] = sobol_2d::<f32>(U32::splat(GOLDEN_RATIO), U32::splat(batch * BATCH_PATHS + index));
                let [x, y] =
                    [(x.0, job.size[0]), (y.0, job.size[1])].map(|(u, side)| ((u * side as f32) as u32).min(side - 1));
                pack_pixel(x, y)
            };
            let pixels: Vec<TilePixel> = (0..BATCH_PATHS).map(pixel).collect();
            if let Some(guide) = tracer.integrator.sky_guide() {
                guide.update();
            }
            tracer.train_cache(
                Region::whole(job.size),
                &pixels,
                (batch + 1).wrapping_mul(GOLDEN_RATIO),
                &mut samples,
            )?;
        }
        monitor.add_rays(tracer.ray_count());
        Ok(samples)
    }
}
