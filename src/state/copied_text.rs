//! Remembering the text of passages, so that a passage is still known after an edit.
//!
//! `passages` cuts all copied text into blocks of a few tokens. Each passage's record has the hashes
//! of some of them, and all records together say how often each block was copied.

use super::record::StoredBlock;
use super::scan_state::ScanState;

/// How often the block with each hash occurs in copied text.
pub(crate) type TextCounts = foldhash::HashMap<u32, u32>;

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
