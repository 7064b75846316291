//! How a command ends.

use crate::diagnostics::Error;

/// The exit status of the process. Of several, the greatest is the one to report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    Different = 1,
    BadInput = 2,
}

/// What a command returns. An error is printed, and becomes `Status::BadInput`.
pub type Outcome = Result<Status, Error>;
