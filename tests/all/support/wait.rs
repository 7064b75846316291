//! Waits for another process.

use std::time::{Duration, Instant};

use crate::preview::TIMEOUT;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Waits for `holds`, which must come true in the end.
#[track_caller]
pub fn eventually(holds: impl Fn() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < TIMEOUT, "it never came true");
        std::thread::sleep(POLL_INTERVAL);
    }
}
