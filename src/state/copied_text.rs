//! Remembering the text of passages, so that a passage is still known after an edit.
//!
//! `passages` cuts all copied text into blocks of a few tokens. Each passage's record has the hashes
//! of some of them, and all records together say how often each block was copied.

use super::record::{FindingCount, StoredBlock};
use super::scan_state::ScanState;

/// How often the block with each hash occurs in copied text.
pub(crate) type TextCounts = foldhash::HashMap<u32, u32>;

/// What the number of a group's places says about its copies.
#[derive(Clone, Copy, Default)]
pub(crate) enum Copies {
    /// Each place is one copy, and all copies are listed.
    #[default]
    Counted,
    /// An edit may move a copy from one group to another, so a further place need not be new.
    Regrouped,
    /// A place holds the passage over and over, so the number of places says nothing.
    Uncounted,
}

/// What a passage has beyond other groups.
#[derive(Default)]
pub(crate) struct CopiedText {
    /// The hashes of the blocks to store with the passage.
    pub(crate) hashes: Vec<u32>,
    pub(crate) copies: Copies,
    /// Whether the passage's text adds no duplication to that of the baseline, if that has any text.
    pub(crate) is_accepted: Option<bool>,
    /// The same for the text of the last run.
    pub(crate) is_known: Option<bool>,
}

impl CopiedText {
    /// Whether a group with `places` adds nothing to a baseline or a state. `earlier` is what that
    /// has under the group's id, and `by_text` is the verdict on the group's text.
    pub(super) fn is_within(
        &self,
        earlier: Option<&FindingCount>,
        by_text: Option<bool>,
        places: u64,
    ) -> bool {
        match (earlier.map(|earlier| earlier.count), self.copies, by_text) {
            (None, _, _) => by_text.unwrap_or(false),
            // A state has a count of 0 for what it has never reported.
            (Some(1..), Copies::Uncounted, Some(by_text)) => by_text,
            (Some(1..), Copies::Regrouped, Some(true)) => true,
            (Some(count), _, _) => count >= places,
        }
    }
}

impl ScanState {
    /// The copied text that the baseline accepts, and that which the last run saw. Either is `None`
    /// if there is none, as in the formats before version 3.
    pub(crate) fn earlier_text(&self) -> [Option<TextCounts>; 2] {
        let entries = self.baseline.iter().flat_map(|baseline| baseline.subjects());
        let accepted = entries.flat_map(|(_, entries)| entries).flat_map(|entry| &entry.text);
        [sum(accepted), sum(self.earlier_records().flat_map(|record| &record.text))]
    }
}

fn sum<'a>(blocks: impl Iterator<Item = &'a StoredBlock>) -> Option<TextCounts> {
    let mut counts = TextCounts::default();
    for block in blocks {
        let count = counts.entry(block.hash).or_default();
        *count = count.saturating_add(block.count);
    }
    (!counts.is_empty()).then_some(counts)
}

/// Counts the equal ones among `hashes`.
pub(super) fn to_stored(mut hashes: Vec<u32>) -> Vec<StoredBlock> {
    hashes.sort_unstable();
    let stored = |equal: &[u32]| StoredBlock { hash: equal[0], count: equal.len() as u32 };
    hashes.chunk_by(u32::eq).map(stored).collect()
}

/// Whether most of the blocks of an earlier passage are still copied `now`. Such a passage has been
/// edited, and not resolved.
pub(super) fn is_still_copied(earlier: &[StoredBlock], now: &TextCounts) -> bool {
    2 * earlier.iter().filter(|block| now.contains_key(&block.hash)).count() > earlier.len()
}
