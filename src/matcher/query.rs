//! Which hits a search has to find.

use super::boundary::BoundaryTest;

#[derive(Clone, Copy, Debug)]
pub(super) struct Query<'a> {
    /// `None` if the hits are not findings, as in redaction. Every hit that reveals a pattern then
    /// counts, and covers all the bytes that reveal it.
    pub(super) boundary: Option<&'a BoundaryTest>,
    /// Whether a hit may be left out if a longer one begins at the same offset.
    pub(super) longest_is_enough: bool,
}

impl Query<'_> {
    /// Every hit, whatever stands beside it.
    pub(super) const ALL: Self = Self { boundary: None, longest_is_enough: false };
}
