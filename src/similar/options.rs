//! The settings that the steps of `similar` read.

use crate::audit::AuditOptions;
use crate::quotes::QuoteLimits;
use crate::tokens::TokenOptions;

/// Most fields are described at the method of [`Similar`](crate::Similar) that sets them.
#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) common: AuditOptions,
    pub(super) tokens: TokenOptions,
    pub(super) min_score: f64,
    pub(super) shingle: Option<usize>,
    pub(super) renamed: bool,
    pub(super) pairs: bool,
    pub(super) quotes: QuoteLimits,
    /// About how much memory the sets of one cluster may take. Only tests change it.
    pub(super) max_set_bytes: usize,
}

impl Options {
    pub(super) fn shingle_len(&self) -> usize {
        self.shingle.unwrap_or(if self.renamed { 10 } else { 5 })
    }

    pub(super) fn has_reference(&self) -> bool {
        !self.common.against.is_empty()
    }
}
