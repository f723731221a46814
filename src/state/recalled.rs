//! Which findings of a subject are known, and which are hidden, by the state and the baseline.

use super::{Key, Mark, Record};

/// What is known of one subject from before this run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recalled<'a> {
    pub(super) state: Option<&'a Record>,
    pub(super) baseline: Option<&'a Record>,
    pub(super) state_hides: bool,
    pub(super) baseline_hides: bool,
}

impl<'a> Recalled<'a> {
    /// The record of the last run.
    pub(crate) fn state(&self) -> Option<&'a Record> {
        self.state
    }

    /// Occurrences beyond this many are new.
    pub(crate) fn known(&self, id: Key) -> u64 {
        self.state
            .into_iter()
            .chain(self.baseline)
            .map(|record| record.count(id))
            .max()
            .unwrap_or(0)
    }

    /// The occurrences that are not to be reported.
    pub(crate) fn hidden(&self, id: Key) -> Option<&'a Mark> {
        self.hiders().filter_map(|record| record.mark(id)).max_by_key(|mark| mark.count)
    }

    pub(crate) fn hides_any(&self) -> bool {
        self.hiders().any(|record| !record.marks.is_empty())
    }

    /// Whether none of `marks` would be reported.
    pub(crate) fn hides_all(&self, marks: &[Mark]) -> bool {
        marks
            .iter()
            .all(|mark| self.hidden(mark.id).is_some_and(|hidden| hidden.count >= mark.count))
    }

    fn hiders(&self) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.state
            .filter(|_| self.state_hides)
            .into_iter()
            .chain(self.baseline.filter(|_| self.baseline_hides))
    }
}
