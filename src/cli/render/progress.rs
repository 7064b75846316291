//! A bar on a terminal, and a line every so often in a log.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::console;

const SECONDS_BETWEEN_LINES: usize = 15;

pub enum Progress {
    Silent,
    Bar(ProgressBar),
    Log { name: String, started: Instant, lines: AtomicUsize },
}

impl Progress {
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
            ProgressBar::new(1 << 20).with_style(style.progress_chars("━╸━")).with_finish(ProgressFinish::AndClear),
        )
    }

    /// Always true: the render is to go on.
    pub fn show(&self, done: usize, total: usize) -> bool {
        match self {
            Self::Silent => {}
            Self::Bar(bar) => bar.set_position(((done as u64) << 20) / total as u64),
            Self::Log { name, started, lines } => {
                let seconds = started.elapsed().as_secs() as usize;
                let due = seconds / SECONDS_BETWEEN_LINES;
                if done > 0 && due > 0 && lines.fetch_max(due, Relaxed) < due {
                    console::note(format!(
                        "{name}: {}%, {} s left",
                        100 * done / total,
                        seconds * (total - done) / done
                    ));
                }
            }
        }
        true
    }
}
