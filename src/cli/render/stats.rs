//! `--stats`. Over a sequence, rays and seconds are totals.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::render::RenderJob;

#[derive(Default, Serialize)]
pub struct Stats {
    triangles: u64,
    objects: usize,
    width: u32,
    height: u32,
    samples: u32,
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

    pub fn add_render(&mut self, rays: u64, render: Duration, write: Duration) {
        self.frames += 1;
        self.rays += rays;
        self.seconds.render += render.as_secs_f64();
        self.seconds.write += write.as_secs_f64();
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { triangles, objects, rays, threads, simd, seconds: Seconds { load, build, render, write }, .. } =
            self;
        writeln!(out, "triangles  {triangles}\nobjects    {objects}\nthreads    {threads} ({simd})")?;
        writeln!(out, "rays       {rays} ({:.1} million a second)", *rays as f64 / render.max(1e-9) / 1e6)?;
        write!(
            out,
            "load       {load:.3} s\nbuild      {build:.3} s\nrender     {render:.3} s\nwrite      {write:.3} s"
        )
    }
}
