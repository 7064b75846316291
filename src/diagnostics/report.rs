//! Collects errors and warnings, so that one run can report them all.

use std::cell::{Cell, RefCell};

use super::diagnostic::Diagnostic;
use super::error::Error;
use super::source::Span;
use crate::limits;

/// Keeps each distinct diagnostic once, up to `limits::DIAGNOSTICS` errors and as many warnings.
#[derive(Default)]
pub struct Report {
    diagnostics: RefCell<Vec<Diagnostic>>,
    error_count: Cell<usize>,
    is_truncated: Cell<bool>,
    is_unread: bool,
    /// The uses that lead to what is being read, from the outermost in.
    uses: RefCell<Vec<Span>>,
}

impl Report {
    /// A report that only counts errors, for input that is read again elsewhere.
    pub fn unread() -> Self {
        Self { is_unread: true, ..Self::default() }
    }

    /// Whether no more errors will be shown, so that a costly search for their help would be wasted.
    pub fn is_full(&self) -> bool {
        self.is_unread || self.errors() >= limits::DIAGNOSTICS
    }

    pub fn add(&self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            self.error_count.set(self.error_count.get() + 1);
        }
        if self.is_unread {
            return;
        }
        let mut diagnostics = self.diagnostics.borrow_mut();
        let same_severity = diagnostics.iter().filter(|other| other.is_error() == diagnostic.is_error()).count();
        let is_new = || !diagnostics.iter().any(|other| other.is_same_problem(&diagnostic));
        if same_severity == limits::DIAGNOSTICS {
            self.is_truncated.set(self.is_truncated.get() || is_new());
        } else if is_new() {
            diagnostics.push(self.uses.borrow().iter().rev().fold(diagnostic, Diagnostic::used_at));
        }
    }

    /// Runs `read` on something that is defined elsewhere and used at `span`. Its diagnostics show both places.
    pub fn within_use<T>(&self, span: &Span, read: impl FnOnce() -> T) -> T {
        self.uses.borrow_mut().push(span.clone());
        let result = read();
        self.uses.borrow_mut().pop();
        result
    }

    /// Returns the value, or adds the error and returns `None`.
    pub fn check<T>(&self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.diagnostics.borrow().is_empty()
    }

    /// Whether another warning would be shown. If not, slow work on its help is wasted.
    pub fn has_room_for_warning(&self) -> bool {
        let count = self.diagnostics.borrow().iter().filter(|diagnostic| !diagnostic.is_error()).count();
        !self.is_unread && count < limits::DIAGNOSTICS
    }

    /// How many errors have been added, including repeats and those over the limit.
    pub fn errors(&self) -> usize {
        self.error_count.get()
    }

    /// The warnings if there were no errors, and otherwise an `Error` that holds both.
    pub fn finish(self) -> Result<Vec<Diagnostic>, Error> {
        let mut diagnostics = self.diagnostics.into_inner();
        if self.is_truncated.get() {
            let message =
                format!("there are more problems: at most {0} errors and {0} warnings are shown", limits::DIAGNOSTICS);
            diagnostics.push(Diagnostic::warning(message).with_help("fix these to see the rest"));
        }
        if self.error_count.get() == 0 { Ok(diagnostics) } else { Err(Error::new(diagnostics)) }
    }
}
