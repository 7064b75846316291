//! Renders passes into their file a strip at a time, so that the memory does not grow with the image.

use std::cell::{Cell, OnceCell};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::diagnostics::Diagnostic;
use crate::memory;
use crate::picture::encode::rows_of_floats;
use crate::picture::file::Draft;
use crate::picture::part::{Header, Job};
use crate::picture::rows::{Rows, STRIP_PIXELS};
use crate::picture::{Format, Pass, Picture, Region, layers};
use crate::render::{self, Monitor, Progress, RenderJob, RenderSummary};

/// What must be left for strips and encoders, if all of an image's floats are to be held.
const SPARE_BYTES: usize = 512 << 20;

pub struct OutputWriter<'a> {
    /// That of the first pass.
    job: RenderJob<'a>,
    passes: &'a [Pass],
    /// The fewest that give all of `passes`.
    jobs: Vec<RenderJob<'a>>,
    on_progress: &'a (dyn Fn(Progress) + Send + Sync),
    /// Rendering and writing take turns, so this is a sum.
    render_time: Cell<Duration>,
    monitor: OnceCell<Monitor<'a>>,
}

impl<'a> OutputWriter<'a> {
    /// For `passes` of `whole`, which must differ from one another.
    pub fn new(whole: &RenderJob<'a>, passes: &'a [Pass], on_progress: &'a (dyn Fn(Progress) + Send + Sync)) -> Self {
        let (job, jobs) = (whole.for_pass(passes[0]), whole.split_by_pass(passes));
        Self { job, passes, jobs, on_progress, render_time: Cell::default(), monitor: OnceCell::new() }
    }

    pub fn render_time(&self) -> Duration {
        self.render_time.get()
    }

    pub fn rays(&self) -> u64 {
        self.monitor.get().map_or(0, Monitor::rays)
    }

    pub fn summary(&self) -> RenderSummary {
        self.monitor.get().map(|monitor| *monitor.summary()).unwrap_or_default()
    }

    /// The whole image of each pass, in memory.
    pub fn pictures(&self) -> Result<Vec<Picture>, Diagnostic> {
        let monitor = self.monitor(self.jobs.iter().map(|job| job.tiles(job.area()).len()).sum());
        let pictures = self.floats(RenderJob::area, monitor)?;
        Ok(pictures.into_iter().map(|picture| picture.finish(self.job.region)).collect())
    }

    /// One EXR with a layer for each pass.
    pub fn layers(&self, path: &Path) -> Result<Draft, Diagnostic> {
        let region = self.job.region;
        let monitor = self.monitor(self.jobs.iter().map(|job| job.tiles(region).len()).sum());
        layers::draft(region, self.passes, |strip| self.floats(|_| strip, monitor), path)
    }

    /// In the order of the passes.
    fn floats(
        &self,
        area_of: impl Fn(&RenderJob<'a>) -> Region,
        monitor: &Monitor,
    ) -> Result<Vec<Picture>, Diagnostic> {
        let mut pictures = Vec::new();
        for job in &self.jobs {
            pictures.extend(self.timed(|| render::render_floats(job, area_of(job), monitor))?);
        }
        pictures.sort_by_key(|picture| self.passes.iter().position(|&pass| pass == picture.pass()));
        Ok(pictures)
    }

    /// The first pass.
    pub fn image(&self, format: Format, path: &Path) -> Result<Draft, Diagnostic> {
        let job = &self.job;
        let tile_count = |area| job.tiles(area).len();
        if format.is_linear() || !job.needs_range() {
            let monitor = self.monitor(tile_count(job.region));
            let render = |strip| self.timed(|| render::render_image(job, strip, format, monitor));
            return format.draft(Rows::new(job.region, render), path);
        }
        // No pixel can be written before the range of all is known. Without room to hold them, they are traced twice.
        let area = job.area();
        let float_bytes = area.pixels().saturating_mul(job.channels() * size_of::<f32>());
        let is_held = area.pixels() <= STRIP_PIXELS || memory::is_available(float_bytes.saturating_add(SPARE_BYTES));
        let monitor = self.monitor(tile_count(area) + if is_held { 0 } else { tile_count(job.region) });
        let floats = |strip| Ok(self.timed(|| render::render_floats(job, strip, monitor))?.remove(0));
        if is_held {
            return floats(area)?.finish(job.region).draft_as(path, format);
        }
        format.draft(rows_of_floats([area, job.region], job.display(job.passes[0]), format, floats)?, path)
    }

    /// The first pass.
    pub fn part(&self, description: Job, path: &Path) -> Result<Draft, Diagnostic> {
        let job = &self.job;
        let tiles = job.tiles(job.area());
        let monitor = self.monitor(tiles.len());
        let visible = tiles.iter().map(|tile| tile.overlap(job.area())).collect();
        let header = Header { job: description, number: job.shard.number, tiles: visible };
        let batches = tiles.chunks(STRIP_PIXELS / job.tile_side().pow(2) as usize);
        header.draft(batches.map(|batch| self.timed(|| render::render_tiles(job, batch, monitor))), path)
    }

    fn monitor(&self, total_tiles: usize) -> &Monitor<'a> {
        self.monitor.get_or_init(|| Monitor::new(total_tiles, Some(self.on_progress), None))
    }

    fn timed<T>(&self, render: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = render();
        self.render_time.update(|time| time + started.elapsed());
        result
    }
}
