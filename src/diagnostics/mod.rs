//! Errors and warnings that point at their cause.

mod diagnostic;
mod report;
mod source;
mod suggest;

pub use diagnostic::{Diagnostic, Error};
pub use report::Report;
pub use source::{Source, Span};
pub use suggest::{closest, did_you_mean};
