//! Tests through the public API and the command. They are one program, so that they link once.

mod browser;
mod command;
mod composing;
mod conformance;
mod determinism;
mod docs;
mod errors;
mod explain;
mod faults;
mod inputs;
mod library;
mod optics;
#[path = "../common/preview.rs"]
mod preview;
mod queries;
mod regression;
mod released;
mod splitting;
mod support;
mod watch;
