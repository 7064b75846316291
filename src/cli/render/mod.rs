//! `raytrace SCENE`: one image, one shard of it, or a sequence of frames.

mod arguments;
mod frames;
mod output;
mod progress;
mod quality;
mod record;
mod resume;
mod stats;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

pub use self::arguments::Arguments;
use self::frames::Frames;
use self::output::OutputWriter;
use self::progress::ProgressDisplay;
use self::quality::ManyLightsHint;
use self::stats::Stats;
use super::console;
use super::options::{check_output, region_in};
use super::status::{Outcome, Status};
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::part::Job;
use crate::picture::{Format, Region, file};
use crate::render::{Progress, Shard};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// What kind of file one render makes.
#[derive(Clone, Copy)]
enum OutputKind {
    Image(Format),
    Part(Shard),
}

/// Renders files one after another, and keeps their totals.
struct RenderCommand<'a> {
    arguments: &'a Arguments,
    stats: Stats,
    /// Each is printed once, however many frames have it.
    warnings: Vec<Diagnostic>,
    /// The end of `--frames`, until it has been compared with the scene's keys.
    last_frame: Option<u32>,
    has_hinted: AtomicBool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut command = RenderCommand {
        arguments,
        stats: Stats::default(),
        warnings: Vec::new(),
        last_frame: None,
        has_hinted: AtomicBool::new(false),
    };
    let output = &arguments.out.output;
    match (arguments.frames, arguments.shard) {
        (Some(frames), _) => command.render_frames(frames)?,
        (None, Some(_)) if arguments.out.bits.is_some() => {
            let error = Diagnostic::error("a part holds floats, so it has no choice of `--bits`");
            return Err(error.with_help("give `--bits` to `raytrace merge`").into());
        }
        (None, Some(shard)) => command.render_file(&arguments.loader(), output, OutputKind::Part(shard))?,
        (None, None) => command.render_file(&arguments.loader(), output, OutputKind::Image(arguments.out.format()?))?,
    }
    match arguments.stats.as_deref() {
        Some("json") => console::say_json(&command.stats),
        Some(_) => console::say(&command.stats),
        None => {}
    }
    Ok(Status::Done)
}

impl RenderCommand<'_> {
    fn render_frames(&mut self, frames: Frames) -> Result<(), Error> {
        let arguments = self.arguments;
        let loader = arguments.loader();
        let kind = OutputKind::Image(arguments.out.format()?);
        // A pattern with no place for the number fails before the scene is loaded.
        frames::numbered_path(&arguments.out.output, 0)?;
        let range = match frames {
            Frames::Range(first, last) => first..=last,
            Frames::All => 1..=loader.load(arguments.scene())?.frames(),
        };
        self.last_frame = Some(*range.end());
        for frame in arguments.shard.unwrap_or(Shard::ALL).select(range) {
            let output = frames::numbered_path(&arguments.out.output, frame)?;
            file::make_folder_for(&output)?;
            self.render_file(&loader.clone().frame(frame), &output, kind)?;
        }
        Ok(())
    }

    fn render_file(&mut self, loader: &Loader, output: &Path, kind: OutputKind) -> Result<(), Error> {
        let started = Instant::now();
        let (scene, files) = loader.load_noting_files(self.arguments.scene());
        let scene = scene?;
        self.report_new_warnings(&scene);
        if let Some(last) = self.last_frame.take().filter(|&last| last < scene.last_key) {
            self.note(format!("note: the frames stop at {last}, and the last key is at frame {}", scene.last_key));
        }
        check_output(output, files.paths())?;
        let mut options = RenderOptions::new().region(region_in(&scene, self.arguments.region)?);
        if let OutputKind::Part(shard) = kind {
            options.shard = Some(shard);
        }
        let job = scene.job(self.arguments.pass, &options)?;
        self.stats.add_scene(&job, started.elapsed());

        // It hashes every input file, which a plain render has no need of. They may change while the render runs.
        let is_resumable = self.arguments.resume || self.arguments.frames.is_some() || self.arguments.shard.is_some();
        let description = is_resumable.then(|| resume::describe(&job, &files, scene.fingerprint));
        let is_current = |description: &Job| match kind {
            OutputKind::Image(format) => record::is_current(output, description, format),
            OutputKind::Part(shard) => resume::is_whole_part(output, description, shard),
        };
        if self.arguments.resume && description.as_ref().is_some_and(is_current) {
            self.note(format!("kept {}, which is whole and current", output.display()));
            return Ok(());
        }

        let display = ProgressDisplay::new(output, self.arguments.quiet);
        let hint = ManyLightsHint::new(&job);
        let on_progress = |progress: Progress| {
            display.show(progress);
            if let Some(hint) = hint.when_due().filter(|_| !self.has_hinted.swap(true, Relaxed)) {
                display.note(hint);
            }
        };
        let writer = OutputWriter::new(&job, output, &on_progress);
        let render_started = Instant::now();
        let draft = match kind {
            OutputKind::Image(format) => {
                let draft = writer.image(format)?;
                // The picture is worth more than its record.
                if let Some(Err(error)) = description.map(|job| record::write(output, &draft, job, format)) {
                    console::report(&[error
                        .with_severity(false)
                        .with_help("`--resume` will render this picture again")]);
                }
                draft
            }
            OutputKind::Part(_) => writer.part(description.expect("a shard is resumable"))?,
        };
        draft.commit()?;
        let render_time = writer.render_time();
        let summary = writer.summary();
        let rays = writer.rays();
        drop(writer);
        drop(display);
        self.stats.add_render(rays, &summary, render_time, render_started.elapsed().saturating_sub(render_time));
        console::report(quality::shortfall(&job, &summary).as_slice());
        let Region { width, height, .. } = job.region;
        let samples = quality::describe_samples(&job, &summary);
        let seconds = started.elapsed().as_secs_f64();
        self.note(format!("wrote {} ({width}x{height}, {samples}) in {seconds:.2} s", output.display()));
        Ok(())
    }

    fn report_new_warnings(&mut self, scene: &Scene) {
        let new: Vec<_> = scene.warnings().iter().filter(|warning| !self.warnings.contains(warning)).cloned().collect();
        console::report(&new);
        self.warnings.extend(new);
    }

    fn note(&self, line: String) {
        if !self.arguments.quiet {
            console::note(line);
        }
    }
}
