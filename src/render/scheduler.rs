//! Shares a job's tiles among the threads of rayon's current pool. Each takes the next tile as it comes free.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::film::Film;
use super::filter::FilterSampler;
use super::integrator::NoObserver;
use super::job::RenderJob;
use super::progress::{Cancelled, Monitor};
use super::tile::TileRenderer;
use crate::picture::Region;
use crate::simd::{Task, Wide};

pub struct TileScheduler<'j> {
    job: &'j RenderJob<'j>,
    filter: FilterSampler,
    monitor: &'j Monitor<'j>,
    on_tile: &'j (dyn Fn(usize, &Film) + Sync),
    tiles: &'j [Region],
    next_tile: AtomicUsize,
}

impl<'j> TileScheduler<'j> {
    /// Renders `tiles`, and gives the index and the film of each to `on_tile`.
    pub fn run(
        job: &'j RenderJob,
        tiles: &'j [Region],
        monitor: &'j Monitor,
        on_tile: &'j (dyn Fn(usize, &Film) + Sync),
    ) -> Result<(), Cancelled> {
        let filter = FilterSampler::new(job.world.settings.filter, job.samples);
        let scheduler = Self { job, filter, monitor, on_tile, tiles, next_tile: AtomicUsize::new(0) };
        rayon::in_place_scope(|scope| {
            for _ in 0..rayon::current_num_threads().min(scheduler.tiles.len()) {
                scope.spawn(|_| job.instruction_set.run(&scheduler));
            }
        });
        monitor.outcome()
    }
}

/// One thread's work.
impl Task for &TileScheduler<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut renderer = TileRenderer::<S, _>::new(self.job, &self.filter, self.monitor, NoObserver);
        while let index = self.next_tile.fetch_add(1, Relaxed)
            && let Some(&tile) = self.tiles.get(index)
        {
            let rays_before = renderer.ray_count();
            let Ok(film) = renderer.render(tile) else { return };
            (self.on_tile)(index, film);
            self.monitor.finish_tile(renderer.ray_count() - rays_before);
        }
    }
}
