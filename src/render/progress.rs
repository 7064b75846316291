//! Progress reports, cancellation and totals, shared by the threads of a render.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::integrator::RadianceCache;
use crate::diagnostics::{Diagnostic, ErrorKind};

/// How far a render has come. [`RenderOptions::on_progress`](crate::RenderOptions::on_progress) receives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The units of work that are finished. The last report has `done == total`.
    pub done: usize,
    /// The units of work in the whole render.
    pub total: usize,
    /// The rays of every kind that the finished work traced.
    pub rays: u64,
}

impl Progress {
    /// From 0 to 1.
    pub fn fraction(&self) -> f64 {
        self.done as f64 / self.total as f64
    }
}

/// The render stopped early, because its caller asked it to.
#[derive(Debug)]
pub struct Cancelled;

impl From<Cancelled> for Diagnostic {
    fn from(_: Cancelled) -> Self {
        Self::error("the render was cancelled").with_kind(ErrorKind::Cancelled)
    }
}

/// Squared errors are summed as whole multiples of this, so that the order of the tiles does not matter.
const ERROR_UNIT: f64 = 1.0 / 65_536.0;

/// The totals of a progressive render, over the tiles that were asked for.
#[derive(Clone, Copy, Default)]
pub struct RenderSummary {
    pixels: u64,
    samples: u64,
    squared_error: Option<u128>,
    /// Whether any pixel has taken all the samples that it may.
    pub is_capped: bool,
    pub denoise_time: Duration,
}

impl RenderSummary {
    /// The RMS error in levels of 255. `None` unless the render was progressive, with at least two samples.
    pub fn estimated_error(&self) -> Option<f32> {
        Some((self.squared_error? as f64 * ERROR_UNIT / self.pixels as f64).sqrt() as f32)
    }

    /// `None` unless the render was progressive.
    #[cfg(feature = "cli")]
    pub fn mean_samples(&self) -> Option<f64> {
        (self.pixels > 0).then(|| self.samples as f64 / self.pixels as f64)
    }
}

#[derive(Default)]
pub struct Monitor<'a> {
    on_progress: Option<&'a (dyn Fn(Progress) + Send + Sync)>,
    should_cancel: Option<&'a (dyn Fn() -> bool + Send + Sync)>,
    total_tiles: usize,
    finished_tiles: AtomicUsize,
    rays: AtomicU64,
    is_cancelled: AtomicBool,
    summary: Mutex<RenderSummary>,
    /// What a progressive render's survey found, so that each strip need not survey again.
    pub(super) first_threshold: OnceLock<f32>,
    /// Likewise its cache of indirect light, if it has one.
    pub(super) radiance_cache: OnceLock<Option<RadianceCache>>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        total_tiles: usize,
        on_progress: Option<&'a (dyn Fn(Progress) + Send + Sync)>,
        should_cancel: Option<&'a (dyn Fn() -> bool + Send + Sync)>,
    ) -> Self {
        Self { on_progress, should_cancel, total_tiles, ..Self::default() }
    }

    /// Asks the caller whether to stop. One yes stops every thread, whatever the later answers would be.
    pub fn check_cancelled(&self) -> Result<(), Cancelled> {
        if self.outcome().is_ok() && self.should_cancel.is_some_and(|should_cancel| should_cancel()) {
            self.is_cancelled.store(true, Relaxed);
        }
        self.outcome()
    }

    /// Whether any thread has left work undone.
    pub fn outcome(&self) -> Result<(), Cancelled> {
        if self.is_cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn add_rays(&self, rays: u64) {
        self.rays.fetch_add(rays, Relaxed);
    }

    /// Rays of every kind so far. The neighbours of a region's tiles may add some after the last report.
    #[cfg(feature = "cli")]
    pub fn rays(&self) -> u64 {
        self.rays.load(Relaxed)
    }

    /// `squared_error` is summed over the `pixels`.
    pub fn add_estimate(&self, pixels: usize, samples: u64, is_capped: bool, squared_error: Option<f32>) {
        let mut summary = self.summary();
        summary.is_capped |= is_capped;
        summary.pixels += pixels as u64;
        summary.samples += samples;
        if let Some(squared_error) = squared_error {
            *summary.squared_error.get_or_insert(0) += u128::from((f64::from(squared_error) / ERROR_UNIT) as u64);
        }
    }

    pub fn add_denoise_time(&self, time: Duration) {
        self.summary().denoise_time += time;
    }

    pub fn summary(&self) -> MutexGuard<'_, RenderSummary> {
        self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// No lock is held during the callback, which may itself use the thread pool.
    pub fn finish_tile(&self) {
        let Some(on_progress) = self.on_progress else { return };
        // Acquire and release, so that the report of the last tile counts the rays of all.
        let done = self.finished_tiles.fetch_add(1, AcqRel) + 1;
        on_progress(Progress { done, total: self.total_tiles, rays: self.rays.load(Relaxed) });
    }
}
