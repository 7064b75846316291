//! Times a piece of work, and prints a row of the table.

use std::time::Instant;

/// Noise only ever adds time, so the least of a few runs is a steady figure.
pub const RUNS: usize = 5;

/// The least of [`RUNS`] times, in seconds. Dropping the result is not timed.
pub fn best_time<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut time_once = || {
        let started = Instant::now();
        let _result = std::hint::black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..RUNS).map(|_| time_once()).fold(f64::MAX, f64::min)
}

pub fn print_time(name: &str, seconds: f64) {
    println!("{name:34}{:9.1} ms", seconds * 1e3);
}

pub fn print_comparison(name: &str, seconds: f64, baseline: &str, baseline_seconds: f64) {
    let ratio = baseline_seconds / seconds;
    println!("{name:34}{:9.1} ms {ratio:7.2} times as fast as {baseline}", seconds * 1e3);
}

/// Enough for a median and a worst case.
pub const TIMED_EDITS: u32 = 50;

/// Times `edit` for each number from 1 to [`TIMED_EDITS`].
pub fn print_edit_times(name: &str, mut edit: impl FnMut(u32)) {
    let time_once = |number| {
        let started = Instant::now();
        edit(number);
        started.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (1..=TIMED_EDITS).map(time_once).collect();
    times.sort_by(f64::total_cmp);
    print_time(&format!("{name}, median"), times[times.len() / 2]);
    print_time(&format!("{name}, slowest"), times[times.len() - 1]);
}
