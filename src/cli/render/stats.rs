//! `--stats`. Over a sequence, rays and seconds are totals.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::render::{RenderJob, RenderSummary};

#[derive(Default, Serialize)]
pub struct Stats {
    triangles: u64,
    objects: usize,
    width: u32,
    height: u32,
    samples: u32,
    /// Of the last frame. This and the next are `None` without `quality` or `denoise`.
    mean_samples: Option<f64>,
    /// The RMS error in levels of 255, of the worst frame.
    estimated_error: Option<f32>,
    frames: u32,
    rays: u64,
    threads: usize,
    simd: &'static str,
    seconds: Seconds,
}

#[derive(Default, Serialize)]
struct Seconds {
    load: f64,
    build: f64,
    render: f64,
    denoise: f64,
    write: f64,
}

impl Stats {
    pub fn add_scene(&mut self, job: &RenderJob, time: Duration) {
        let world = job.world;
        self.triangles = world.triangles();
        self.objects = world.labels.len();
        self.samples = job.samples;
        self.width = job.region.width;
        self.height = job.region.height;
        self.threads = rayon::current_num_threads();
        self.simd = job.instruction_set.name();
        self.seconds.load += time.saturating_sub(world.build_time).as_secs_f64();
        self.seconds.build += world.build_time.as_secs_f64();
    }

    pub fn count_frame(&mut self) {
        self.frames += 1;
    }

    pub fn add_writing(&mut self, time: Duration) {
        self.seconds.write += time.as_secs_f64();
    }

    /// `render` includes the time to denoise.
    pub fn add_render(&mut self, rays: u64, summary: &RenderSummary, render: Duration) {
        self.mean_samples = summary.mean_samples().or(self.mean_samples);
        self.estimated_error = self.estimated_error.into_iter().chain(summary.estimated_error()).reduce(f32::max);
        self.seconds.denoise += summary.denoise_time.as_secs_f64();
        self.rays += rays;
        self.seconds.render += render.saturating_sub(summary.denoise_time).as_secs_f64();
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { triangles, objects, rays, threads, simd, .. } = self;
        let Seconds { load, build, render, denoise, write } = self.seconds;
        writeln!(out, "triangles  {triangles}\nobjects    {objects}\nthreads    {threads} ({simd})")?;
        writeln!(out, "rays       {rays} ({:.1} million a second)", *rays as f64 / render.max(1e-9) / 1e6)?;
        if let Some(samples) = self.mean_samples {
            writeln!(out, "samples    {samples:.1} a pixel")?;
        }
        if let Some(error) = self.estimated_error {
            writeln!(out, "error      about {error:.2} levels")?;
        }
        writeln!(out, "load       {load:.3} s\nbuild      {build:.3} s\nrender     {render:.3} s")?;
        if denoise > 0.0 {
            writeln!(out, "denoise    {denoise:.3} s")?;
        }
        write!(out, "write      {write:.3} s")
    }
}
