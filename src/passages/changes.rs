//! Comparing passages with the state and the baseline.

use super::report::Passage;
use crate::state::{GroupStatus, ScanState, record_group};

/// Records every passage for the next run, and returns the status of each. A passage is new if it
/// has more places than before.
pub(super) fn record_passages(state: &ScanState, passages: &[Passage]) -> Vec<GroupStatus> {
    let record = |passage: &Passage| {
        let paths: Vec<_> = passage.places.iter().map(|place| &*place.path).collect();
        record_group(state, &passage.id, &format!("{} tokens", passage.tokens), &paths, true)
    };
    passages.iter().map(record).collect()
}
