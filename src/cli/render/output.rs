//! Renders a job into its file a strip at a time, so that the memory does not grow with the image.

use std::cell::{Cell, OnceCell};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::diagnostics::Diagnostic;
use crate::memory;
use crate::picture::Format;
use crate::picture::encode::rows_of_floats;
use crate::picture::file::Draft;
use crate::picture::part::{Header, Job};
use crate::picture::rows::{Rows, STRIP_PIXELS};
use crate::render::{self, Monitor, Progress, RenderJob, RenderSummary};

/// What must be left for strips and encoders, if all of an image's floats are to be held.
const SPARE_BYTES: usize = 512 << 20;

pub struct OutputWriter<'a> {
    job: &'a RenderJob<'a>,
    path: &'a Path,
    on_progress: &'a (dyn Fn(Progress) + Send + Sync),
    /// Rendering and writing take turns, so this is a sum.
    render_time: Cell<Duration>,
    monitor: OnceCell<Monitor<'a>>,
}

impl<'a> OutputWriter<'a> {
    pub fn new(job: &'a RenderJob, path: &'a Path, on_progress: &'a (dyn Fn(Progress) + Send + Sync)) -> Self {
        Self { job, path, on_progress, render_time: Cell::default(), monitor: OnceCell::new() }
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

    pub fn image(&self, format: Format) -> Result<Draft, Diagnostic> {
        let job = self.job;
        let tile_count = |area| job.tiles(area).len();
        if format.is_linear() || !job.needs_range() {
            let monitor = self.monitor(tile_count(job.region));
            let render = |strip| self.timed(|| render::render_image(job, strip, format, monitor));
            return format.draft(Rows::new(job.region, render), self.path);
        }
        // No pixel can be written before the range of all is known. Without room to hold them, they are traced twice.
        let area = job.area();
        let float_bytes = area.pixels().saturating_mul(job.channels() * size_of::<f32>());
        let is_held = area.pixels() <= STRIP_PIXELS || memory::is_available(float_bytes.saturating_add(SPARE_BYTES));
        let monitor = self.monitor(tile_count(area) + if is_held { 0 } else { tile_count(job.region) });
        let floats = |strip| Ok(self.timed(|| render::render_floats(job, strip, monitor))?.remove(0));
        if is_held {
            let picture = floats(area)?.finish(job.region);
            return format.draft(Rows::new(job.region, |strip| picture.image_of(strip, format)), self.path);
        }
        format.draft(rows_of_floats([area, job.region], job.display(job.passes[0]), format, floats)?, self.path)
    }

    pub fn part(&self, description: Job) -> Result<Draft, Diagnostic> {
        let job = self.job;
        let tiles = job.tiles(job.area());
        let monitor = self.monitor(tiles.len());
        let visible = tiles.iter().map(|tile| tile.overlap(job.area())).collect();
        let header = Header { job: description, number: job.shard.number, tiles: visible };
        let batches = tiles.chunks(STRIP_PIXELS / job.tile_side().pow(2) as usize);
        header.draft(batches.map(|batch| self.timed(|| render::render_tiles(job, batch, monitor))), self.path)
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
