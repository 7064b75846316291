//! A bar on a terminal, and a line every so often in a log.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::console;
use crate::render::Progress;

/// The bar is made before the total is known, so it has a fixed, fine scale.
const BAR_STEPS: u64 = 1 << 20;
/// Often enough to show that a CI job is alive, and seldom enough to keep its log short.
const SECONDS_BETWEEN_LINES: usize = 15;

pub enum ProgressDisplay {
    Silent,
    Bar(ProgressBar),
    Log { name: String, started: Instant, lines: AtomicUsize },
}

impl ProgressDisplay {
    pub fn new(output: &Path, is_quiet: bool) -> Self {
        if is_quiet {
            return Self::Silent;
        }
        if !std::io::stderr().is_terminal() {
            return Self::Log {
                name: output.display().to_string(),
                started: Instant::now(),
                lines: AtomicUsize::new(0),
            };
        }
        let style = ProgressStyle::with_template("{bar:40.cyan/238} {percent:>3}%  {eta} left")
            .expect("the template is well formed");
        Self::Bar(
            ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("━╸━")).with_finish(ProgressFinish::AndClear),
        )
    }

    /// Prints a line above the bar.
    pub fn note(&self, line: String) {
        match self {
            Self::Silent => {}
            Self::Bar(bar) => bar.suspend(|| console::note(line)),
            Self::Log { .. } => console::note(line),
        }
    }

    pub fn show(&self, Progress { done, total, .. }: Progress) {
        match self {
            Self::Silent => {}
            Self::Bar(bar) => bar.set_position(done as u64 * BAR_STEPS / total as u64),
            Self::Log { name, started, lines } => {
                let seconds = started.elapsed().as_secs() as usize;
                let due = seconds / SECONDS_BETWEEN_LINES;
                if due > 0 && lines.fetch_max(due, Relaxed) < due {
                    console::note(format!(
                        "{name}: {}%, {} s left",
                        100 * done / total,
                        seconds * (total - done) / done
                    ));
                }
            }
        }
    }
}
