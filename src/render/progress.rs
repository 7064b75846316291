//! Progress reports and cancellation, shared by the threads of a render.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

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

#[derive(Default)]
pub struct Monitor<'a> {
    on_progress: Option<&'a (dyn Fn(Progress) + Send + Sync)>,
    should_cancel: Option<&'a (dyn Fn() -> bool + Send + Sync)>,
    total_tiles: usize,
    finished_tiles: AtomicUsize,
    rays: AtomicU64,
    is_cancelled: AtomicBool,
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

    /// No lock is held during the callback, which may itself use the thread pool.
    pub fn finish_tile(&self, rays: u64) {
        let Some(on_progress) = self.on_progress else { return };
        self.rays.fetch_add(rays, Relaxed);
        // Acquire and release, so that the report of the last tile counts the rays of all.
        let done = self.finished_tiles.fetch_add(1, AcqRel) + 1;
        on_progress(Progress { done, total: self.total_tiles, rays: self.rays.load(Relaxed) });
    }
}
