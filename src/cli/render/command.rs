//! What every frame of a render goes through: loading, tracing with a display of progress, and the totals.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::arguments::Arguments;
use super::files::OutputFile;
use super::output::OutputWriter;
use super::progress::ProgressDisplay;
use super::quality::{self, ManyLightsHint};
use super::stats::Stats;
use crate::assets::Files;
use crate::cli::console;
use crate::cli::options::{check_output, region_in};
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::Pass;
use crate::render::{Progress, RenderJob, Shard};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

pub struct RenderCommand<'a> {
    pub arguments: &'a Arguments,
    pub stats: Stats,
    /// Each is printed once, however many frames have it.
    warnings: Vec<Diagnostic>,
    /// The end of `--frames`, until it has been compared with the scene's keys.
    pub last_frame: Option<u32>,
    has_hinted: AtomicBool,
}

/// One frame, ready to render.
pub struct LoadedFrame {
    pub scene: Scene,
    pub inputs: Files,
    pub started: Instant,
}

impl<'a> RenderCommand<'a> {
    pub fn new(arguments: &'a Arguments) -> Self {
        Self {
            arguments,
            stats: Stats::default(),
            warnings: Vec::new(),
            last_frame: None,
            has_hinted: AtomicBool::new(false),
        }
    }

    /// It also checks that `outputs` can be written.
    pub fn load(&mut self, loader: &Loader, outputs: &[OutputFile]) -> Result<LoadedFrame, Error> {
        let started = Instant::now();
        let (scene, inputs) = loader.load_noting_files(self.arguments.scene());
        let scene = scene?;
        let new: Vec<_> = scene.warnings().iter().filter(|warning| !self.warnings.contains(warning)).cloned().collect();
        console::report(&new);
        self.warnings.extend(new);
        if let Some(last) = self.last_frame.take().filter(|&last| last < scene.last_key) {
            self.note(format!("note: the frames stop at {last}, and the last key is at frame {}", scene.last_key));
        }
        outputs.iter().try_for_each(|output| check_output(&output.path, inputs.paths()))?;
        Ok(LoadedFrame { scene, inputs, started })
    }

    /// The job that each of the frame's passes is taken from.
    pub fn job<'f>(&mut self, frame: &'f LoadedFrame, shard: Option<Shard>) -> Result<RenderJob<'f>, Diagnostic> {
        let mut options = RenderOptions::new().region(region_in(&frame.scene, self.arguments.region)?);
        options.shard = shard;
        let job = options.apply(frame.scene.default_job())?;
        self.stats.add_scene(&job.for_pass(self.arguments.passes()[0]), frame.started.elapsed());
        Ok(job)
    }

    /// Has `write` render `passes` of `job`, whose progress is shown under `name`. It also gives words for the size and
    /// the samples.
    pub fn trace<T>(
        &mut self,
        job: &RenderJob,
        passes: &[Pass],
        name: &Path,
        write: impl FnOnce(&OutputWriter) -> Result<T, Diagnostic>,
    ) -> Result<(T, String), Diagnostic> {
        let first = job.for_pass(passes[0]);
        let display = ProgressDisplay::new(name, self.arguments.quiet);
        let hint = ManyLightsHint::new(&first);
        let on_progress = |progress: Progress| {
            display.show(progress);
            if let Some(hint) = hint.when_due().filter(|_| !self.has_hinted.swap(true, Relaxed)) {
                display.note(hint);
            }
        };
        let writer = OutputWriter::new(job, passes, &on_progress);
        let started = Instant::now();
        let written = write(&writer)?;
        let (render_time, summary, rays) = (writer.render_time(), writer.summary(), writer.rays());
        drop(writer);
        drop(display);
        self.stats.add_render(rays, &summary, render_time);
        self.stats.add_writing(started.elapsed().saturating_sub(render_time));
        console::report(quality::shortfall(&first, &summary).as_slice());
        Ok((
            written,
            format!("{}x{}, {}", job.region.width, job.region.height, quality::describe_samples(&first, &summary)),
        ))
    }

    /// Counts the time of `write` as writing.
    pub fn timing_writes<T>(&mut self, write: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = write();
        self.stats.add_writing(started.elapsed());
        result
    }

    pub fn note(&self, line: String) {
        if !self.arguments.quiet {
            console::note(line);
        }
    }
}
