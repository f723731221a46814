//! Remembering the text of passages, so that a passage is still known after an edit.
//!
//! `passages` cuts all copied text into blocks of a few tokens. A passage's record has the hashes of
//! its blocks, each with the number of its copies in the whole run. A merge or a partial update can
//! leave two records for one text, so the highest number counts, and not their sum.

use super::record::{FindingCount, StoredBlock};
use super::scan_state::ScanState;
use crate::key::Key;

/// A block that more earlier passages have is too common to tell them apart.
const MAX_OWNERS: usize = 8;

/// How often the block with each hash occurs in copied text.
pub(crate) type TextCounts = foldhash::HashMap<u32, u32>;

/// What a passage has beyond other groups.
#[derive(Default)]
pub(crate) struct CopiedText {
    /// The blocks to store with the passage, sorted by hash.
    pub(crate) blocks: Vec<StoredBlock>,
    /// A place holds the passage over and over, so the number of places says nothing.
    pub(crate) repeats: bool,
    /// Whether the passage's text adds no duplication to that of the baseline, if that has any text.
    pub(crate) is_accepted: Option<bool>,
    /// The same for the text of the last run.
    pub(crate) is_known: Option<bool>,
    /// The subject of an earlier version of the passage, if that had fewer places.
    pub(crate) smaller_version: Option<Key>,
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
        match (earlier.map(|earlier| earlier.count), by_text) {
            (None, _) => by_text.unwrap_or(false),
            // A state has a count of 0 for what it has never reported.
            (Some(1..), Some(by_text)) if self.repeats => by_text,
            (Some(count), _) => count >= places,
        }
    }
}

/// A passage that a baseline or a state has.
pub(crate) struct EarlierPassage<'a> {
    pub(crate) subject: Key,
    pub(crate) places: u32,
    pub(crate) blocks: &'a [StoredBlock],
}

/// All the copied text that a baseline or a state has.
pub(crate) struct EarlierText<'a> {
    pub(crate) counts: TextCounts,
    passages: Vec<EarlierPassage<'a>>,
    /// The hash of each block with the index of a passage that has it, sorted.
    owners: Vec<(u32, usize)>,
}

impl ScanState {
    /// The copied text that the baseline accepts, and that which the last run saw. Either is `None`
    /// if there is none, as in the formats before version 3.
    pub(crate) fn earlier_text(&self) -> [Option<EarlierText<'_>>; 2] {
        let passage = |subject, finding: &FindingCount, blocks| EarlierPassage {
            subject,
            places: finding.hints.len() as u32,
            blocks,
        };
        let accepted = self.baseline.iter().flat_map(|baseline| baseline.subjects());
        let accepted = accepted.filter_map(|(subject, entries)| {
            entries.first().map(|entry| passage(subject, &entry.finding, &entry.text))
        });
        let known = self.earlier_records().filter_map(|(subject, record)| {
            record.counts.first().map(|finding| passage(subject, finding, &record.text))
        });
        [EarlierText::new(accepted.collect()), EarlierText::new(known.collect())]
    }
}

impl<'a> EarlierText<'a> {
    fn new(mut passages: Vec<EarlierPassage<'a>>) -> Option<Self> {
        passages.sort_unstable_by_key(|passage| passage.subject);
        let (mut counts, mut owners) = (TextCounts::default(), Vec::new());
        for (index, passage) in passages.iter().enumerate() {
            for block in passage.blocks {
                let count = counts.entry(block.hash).or_default();
                *count = block.count.max(*count);
                owners.push((block.hash, index));
            }
        }
        owners.sort_unstable();
        (!owners.is_empty()).then_some(Self { counts, passages, owners })
    }

    /// The earlier version of the passage with these distinct `hashes`: the passage that has most of
    /// them, if they are at least a quarter of its own blocks.
    pub(crate) fn version_of(&self, hashes: &[u32]) -> Option<&EarlierPassage<'a>> {
        let mut votes = Vec::new();
        for &hash in hashes {
            let from = &self.owners[self.owners.partition_point(|owner| owner.0 < hash)..];
            let owners = &from[..from.partition_point(|owner| owner.0 == hash)];
            if owners.len() <= MAX_OWNERS {
                votes.extend(owners.iter().map(|owner| owner.1));
            }
        }
        votes.sort_unstable();
        let tallies = votes.chunk_by(usize::eq).map(|same| (same.len(), &self.passages[same[0]]));
        let versions = tallies.filter(|(shared, passage)| 4 * shared >= passage.blocks.len());
        versions.max_by_key(|&(shared, _)| shared).map(|(_, passage)| passage)
    }
}

/// Whether most of the blocks of an earlier passage are still copied `now`. Such a passage has been
/// edited, and not resolved.
pub(super) fn is_still_copied(earlier: &[StoredBlock], now: &TextCounts) -> bool {
    2 * earlier.iter().filter(|block| now.contains_key(&block.hash)).count() > earlier.len()
}
