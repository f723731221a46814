//! Exit statuses.

use std::process::ExitCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Success = 0,
    /// A search found nothing, or a check found something.
    Negative = 1,
    /// Bad usage, an unreadable input, a limit, a timeout or a failed write.
    Trouble = 2,
    /// Another run holds the lock on the state. This is `EX_TEMPFAIL`.
    Busy = 75,
}

/// What a run that had no trouble must have done to succeed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    ReportSomething,
    ReportNothing,
    Finish,
}

impl Goal {
    pub(super) fn status(self, reported: bool) -> Status {
        match (self, reported) {
            (Self::ReportSomething, false) | (Self::ReportNothing, true) => Status::Negative,
            _ => Status::Success,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}
