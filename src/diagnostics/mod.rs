//! Errors and warnings, each with the source line that caused it.

mod diagnostic;
mod error;
mod kind;
mod printable;
mod report;
mod source;
mod suggest;

pub use diagnostic::Diagnostic;
pub use error::Error;
pub use kind::ErrorKind;
#[cfg(feature = "cli")]
pub use printable::{is_unprintable, printable, printable_lines};
pub use report::Report;
#[cfg(feature = "cli")]
pub use source::Line;
pub use source::{Source, Span};
#[cfg(feature = "cli")]
pub use suggest::suggested_name;
pub use suggest::{closest, did_you_mean, list_choices, suggest};
