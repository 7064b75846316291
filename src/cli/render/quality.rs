//! What a render tells the user about `quality`: what it reached, and when it would help.

use std::time::{Duration, Instant};

use crate::cli::console;
use crate::diagnostics::Diagnostic;
use crate::picture::Pass;
use crate::render::{RenderJob, RenderSummary};

/// A fixed `samples` gets the hint if it has more lights than this, and has taken longer than this.
const MANY_LIGHTS: usize = 8;
const PATIENCE: Duration = Duration::from_secs(3);

/// Such as "16 samples", or "23.4 samples on average, error about 1.9".
pub fn describe_samples(job: &RenderJob, summary: &RenderSummary) -> String {
    match (job.world.settings.quality, summary.mean_samples(), summary.estimated_error()) {
        (Some(_), Some(samples), Some(error)) => format!("{samples:.1} samples on average, error about {error:.1}"),
        _ => console::count(job.samples, "sample"),
    }
}

/// The warning for a render that the ceiling on samples stopped short of its `quality`.
pub fn shortfall(job: &RenderJob, summary: &RenderSummary) -> Option<Diagnostic> {
    let target = job.world.settings.quality.filter(|_| summary.is_capped)?;
    let reached = match summary.estimated_error() {
        Some(error) if error <= target * TOLERATED_RATIO => return None,
        Some(error) => format!("an error of about {error:.1}, short of `quality` {target}"),
        None => format!("an unknown error, with `quality` {target}"),
    };
    let message = format!("the ceiling of {} stopped the render at {reached}", console::count(job.samples, "sample"));
    Some(Diagnostic::warning(message).with_help("raise or remove `samples`, or ask for a larger error"))
}

/// The estimate is no closer than this anyway.
const TOLERATED_RATIO: f32 = 1.1;

pub struct ManyLightsHint {
    /// `None` if the hint would not help.
    lights: Option<usize>,
    started: Instant,
}

impl ManyLightsHint {
    pub fn new(job: &RenderJob) -> Self {
        let lights = job.world.lights.len();
        let helps = lights > MANY_LIGHTS && job.passes == [Pass::Color] && !job.is_progressive();
        Self { lights: helps.then_some(lights), started: Instant::now() }
    }

    pub fn when_due(&self) -> Option<String> {
        let lights = self.lights.filter(|_| self.started.elapsed() > PATIENCE)?;
        Some(format!("hint: every hit samples all {lights} lights; try `--quality good`, which picks among them"))
    }
}
