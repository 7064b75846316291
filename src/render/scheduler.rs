//! Renders a list of a job's tiles on the threads of rayon's current pool.

use super::film::Film;
use super::filter::FilterSampler;
use super::integrator::NoObserver;
use super::job::RenderJob;
use super::photons;
use super::progress::{Cancelled, Monitor};
use super::progressive::ProgressiveRender;
use super::tile::TileRenderer;
use super::work_queue::WorkQueue;
use crate::picture::Region;
use crate::simd::{Task, Wide};

pub struct TileScheduler<'j> {
    job: &'j RenderJob<'j>,
    filter: FilterSampler,
    monitor: &'j Monitor<'j>,
    on_tile: &'j (dyn Fn(usize, &Film) + Sync),
    tiles: WorkQueue<'j, Region>,
}

impl<'j> TileScheduler<'j> {
    /// Renders `tiles`, and gives the index and the film of each to `on_tile`.
    pub fn run(
        job: &'j RenderJob,
        tiles: &'j [Region],
        monitor: &'j Monitor,
        on_tile: &'j (dyn Fn(usize, &Film) + Sync),
    ) -> Result<(), Cancelled> {
        photons::prepare(job, monitor)?;
        if job.is_progressive() {
            return ProgressiveRender { job, monitor, on_tile }.run(tiles);
        }
        let filter = FilterSampler::new(job.world.settings.filter, job.samples);
        let scheduler = Self { job, filter, monitor, on_tile, tiles: WorkQueue::new(tiles) };
        scheduler.tiles.run(job, &scheduler);
        monitor.outcome()
    }
}

/// One thread's work.
impl Task for &TileScheduler<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut renderer = TileRenderer::<S, _>::new(self.job, &self.filter, self.monitor, NoObserver);
        while let Some((index, &tile)) = self.tiles.next() {
            let rays_before = renderer.ray_count();
            let Ok(film) = renderer.render(tile) else { return };
            (self.on_tile)(index, film);
            self.monitor.add_rays(renderer.ray_count() - rays_before);
            self.monitor.finish_tile();
        }
    }
}
