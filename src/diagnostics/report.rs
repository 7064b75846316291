use std::cell::{Cell, RefCell};

use super::{Diagnostic, Error};
use crate::limits;

/// Collects problems, so that one run can tell of them all.
#[derive(Default)]
pub struct Report {
    found: RefCell<Vec<Diagnostic>>,
    errors: Cell<usize>,
    is_cut_short: Cell<bool>,
}

impl Report {
    pub fn add(&self, diagnostic: Diagnostic) {
        self.errors.set(self.errors.get() + usize::from(diagnostic.is_error()));
        let mut found = self.found.borrow_mut();
        let alike = found.iter().filter(|other| other.is_error() == diagnostic.is_error()).count();
        if alike == limits::DIAGNOSTICS {
            self.is_cut_short.set(self.is_cut_short.get() || !found.contains(&diagnostic));
        } else if !found.contains(&diagnostic) {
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
        let mut found = self.found.into_inner();
        if self.is_cut_short.get() {
            let message =
                format!("there are more problems: at most {0} errors and {0} warnings are shown", limits::DIAGNOSTICS);
            found.push(Diagnostic::warning(message).with_help("mend these to see the rest"));
        }
        if self.errors.get() == 0 { Ok(found) } else { Err(Error::new(found)) }
    }
}
