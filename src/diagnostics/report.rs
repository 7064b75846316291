use std::cell::{Cell, RefCell};

use super::{Diagnostic, Error};
use crate::limits;

/// Collects problems, so that one run can tell of them all.
#[derive(Default)]
pub struct Report {
    found: RefCell<Vec<Diagnostic>>,
    errors: Cell<usize>,
}

impl Report {
    pub fn add(&self, diagnostic: Diagnostic) {
        self.errors.set(self.errors.get() + usize::from(diagnostic.is_error()));
        let mut found = self.found.borrow_mut();
        let alike = found.iter().filter(|other| other.is_error() == diagnostic.is_error()).count();
        if alike < limits::DIAGNOSTICS && !found.contains(&diagnostic) {
            found.push(diagnostic);
        }
    }

    /// The value, or nothing once its error is noted.
    pub fn check<T>(&self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    pub fn errors(&self) -> usize {
        self.errors.get()
    }

    /// The warnings, unless there were errors.
    pub fn finish(self) -> Result<Vec<Diagnostic>, Error> {
        if self.errors() == 0 { Ok(self.found.into_inner()) } else { Err(Error::new(self.found.into_inner())) }
    }
}
