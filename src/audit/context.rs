//! What every audit is given, and what every audit returns.

use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::error::Error;
use crate::pipeline::RunHandle;
use crate::state::{Changes, ScanState};
use crate::walk::Shard;

/// The settings that the builders of all audits have.
#[derive(Clone, Debug, Default)]
pub(crate) struct AuditOptions {
    pub(crate) threads: usize,
    pub(crate) skip_binary: bool,
    /// The roots of the *reference* files, which the other files are compared against.
    pub(crate) against: Vec<PathBuf>,
}

/// What belongs to one run of an audit, rather than to its settings.
pub(crate) struct AuditContext<'a> {
    pub(crate) handle: &'a RunHandle,
    /// With a state or a baseline, the audit records its findings and unreadable paths there, and
    /// leaves the hidden findings out of its report. The caller saves the state.
    pub(crate) state: Option<&'a ScanState>,
    /// Only `dupes` can be split into shards. The other audits must be given `None`.
    pub(crate) shard: Option<Shard>,
    /// Gets an error for each file that cannot be read. The audit goes on unless this breaks.
    pub(crate) on_error: &'a mut dyn FnMut(Error) -> ControlFlow<()>,
}

impl<'a> AuditContext<'a> {
    /// A run with no state and no shard.
    pub(crate) fn new(
        handle: &'a RunHandle,
        on_error: &'a mut dyn FnMut(Error) -> ControlFlow<()>,
    ) -> Self {
        Self { handle, state: None, shard: None, on_error }
    }
}

/// The report of an audit, with the results that depend on its [`AuditContext`].
pub(crate) struct Audited<R> {
    pub(crate) report: R,
    /// `None` without a state or a baseline.
    pub(crate) changes: Option<Changes>,
    /// Equal in shards that saw the same files. It is 0 in a run that is not a shard.
    pub(crate) walk_hash: u64,
}
