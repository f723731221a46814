//! The totals of a comparison with an earlier run.

/// How the findings of a run differ from those of the last run, or from the baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Changes {
    /// Findings that neither the state nor the baseline has.
    pub(crate) new: u64,
    /// Findings that the state or the baseline has.
    pub(crate) known: u64,
    /// Earlier findings that are gone.
    pub(crate) resolved: u64,
    /// Files that were not read, because they had not changed.
    pub(crate) cached_files: u64,
    /// The known findings that are in another file than before. Only a search follows moves.
    pub(crate) moved: Option<u64>,
}
