//! Why the work on one input ended early.

use crate::error::Error;
use crate::summary::Skip;

/// Why the work on one file ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    Skipped(Skip),
    Failed(Error),
    /// The whole run is ending.
    Stopped,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Skip> for Halt {
    fn from(reason: Skip) -> Self {
        Self::Skipped(reason)
    }
}
