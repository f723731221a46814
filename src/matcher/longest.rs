//! The filter behind [`MatcherBuilder::longest`](crate::MatcherBuilder::longest).

use super::hits::Hit;

/// Selects the leftmost-longest occurrences that do not overlap. It must be given all the hits of
/// one input, in order.
#[derive(Debug, Default)]
pub(crate) struct Longest {
    /// The offset in the input at which the last selected occurrence ends.
    last_end: u64,
}

impl Longest {
    /// Drops the hits that are not selected. `base` is the offset in the input of the text that
    /// `hits` refer to. Hits with the same start must come in the same call.
    pub(crate) fn retain_selected(&mut self, hits: &mut Vec<Hit>, base: u64) {
        hits.dedup_by(|later, kept| {
            let same_start = later.start == kept.start;
            if same_start && later.len > kept.len {
                *kept = *later;
            }
            same_start
        });
        hits.retain(|hit| {
            let is_after_last = base + hit.start as u64 >= self.last_end;
            if is_after_last {
                self.last_end = base + hit.end() as u64;
            }
            is_after_last
        });
    }
}
