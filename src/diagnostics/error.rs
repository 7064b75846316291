//! The error type of the library.

use std::fmt;

use super::diagnostic::Diagnostic;
use super::kind::ErrorKind;

/// Why something could not be done: at least one error, with any warnings found beside it.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self(diagnostics)
    }

    /// The kind of the first error. Each of the [`diagnostics`](Self::diagnostics) has its own.
    pub fn kind(&self) -> ErrorKind {
        self.0.iter().find(|diagnostic| diagnostic.is_error()).map_or(ErrorKind::InvalidScene, Diagnostic::kind)
    }

    /// Each problem, in the order found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// The same as `Display`, so that `unwrap` and `main` show the source line.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}
