//! The settings that the steps of `passages` read.

use crate::audit::AuditOptions;
use crate::quotes::QuoteLimits;
use crate::tokens::TokenOptions;

/// Each field is described at the method of [`Passages`](crate::Passages) that sets it.
#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) common: AuditOptions,
    pub(super) min_tokens: usize,
    pub(super) min_lines: usize,
    pub(super) renamed: bool,
    pub(super) max_gap: usize,
    pub(super) tokens: TokenOptions,
    pub(super) excerpts: usize,
    pub(super) quotes: QuoteLimits,
}

impl Options {
    pub(super) fn is_code(&self) -> bool {
        self.tokens.code || self.renamed
    }

    /// The number of tokens in the shortest passage. No corpus has more than fit in 32 bits.
    pub(super) fn window_len(&self) -> u32 {
        u32::try_from(self.min_tokens).unwrap_or(u32::MAX)
    }
}
