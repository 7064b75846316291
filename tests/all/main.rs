//! Tests through the public API and the command. They are one program, so that they link once.

mod browser;
mod command;
mod composing;
mod conformance;
mod determinism;
mod docs;
mod errors;
mod explain;
#[cfg(unix)]
mod failed_writes;
mod faults;
mod film;
mod inputs;
mod library;
mod lighting;
mod limits;
mod optics;
#[path = "../common/preview.rs"]
mod preview;
mod queries;
mod regression;
mod released;
mod self_intersection;
mod serialize;
mod splitting;
mod structure;
mod support;
mod watch;
