//! Says when this machine cannot run a check.

use std::io::Write;

/// Writes to the real standard error, because libtest hides the `eprintln!` of a test that passes.
pub fn report_skip(check: &str, reason: &str) {
    let line = format!("\nSKIPPED {check}: {reason}\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}
