//! What a state remembers about one subject.
//!
//! The state stores these types with postcard, which writes the fields in order and without their
//! names. Adding, removing or reordering a field needs a new version of the database format.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::occurrence::{OccurrenceKey, Slot};
use crate::key::Key;

/// The records of one command, by the keys of their subjects.
pub(super) type Records = foldhash::HashMap<Key, SubjectRecord>;

/// What a state remembers about one subject: a file, or a group of copies.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SubjectRecord {
    /// A group's copies, sorted by id. In version 1, a file's findings were stored here too.
    pub(super) counts: Vec<FindingCount>,
    /// The keys of the files that hold the findings, and of the directories above those files.
    /// While any of these paths is unreadable, the findings do not count as resolved.
    pub(super) path_keys: Vec<Key>,
    pub(super) cached: Option<CacheEntry>,
    /// A file's occurrences, sorted by id.
    pub(super) occurrences: Vec<StoredOccurrence>,
    /// The inode of a file that has occurrences. It shows where they went if the file is renamed.
    pub(super) inode: u64,
    /// A passage's share of the [copied text](super::copied_text), sorted by hash.
    pub(super) text: Vec<StoredBlock>,
}

/// A block of a few tokens, and how often it was in copied text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StoredBlock {
    pub(crate) hash: u32,
    pub(crate) count: u32,
}

/// How often one finding occurs in a subject.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct FindingCount {
    pub(super) id: Key,
    pub(super) count: u64,
    /// A sorted short hash for each occurrence: of its line or the text beside it, or of a copy's path. When the
    /// count grows, these tell the new occurrence from the known ones. Version 1 kept at most 4,096
    /// for a pattern, and none for copies.
    pub(super) hints: Vec<u32>,
}

impl FindingCount {
    /// One slot for each hint, up to the count.
    pub(super) fn hint_slots(&self) -> impl Iterator<Item = Slot> {
        self.hints.iter().take(self.count as usize).map(|&hint| Slot::Hint(self.id, hint))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct StoredOccurrence {
    pub(super) key: OccurrenceKey,
    /// How often the file had it. This is 0 if the run could not look for it.
    pub(super) count: u64,
    /// How many have been reported. A baseline accepted the others.
    pub(super) reported: u64,
}

/// What a command keeps so that it need not read an unchanged file again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CacheEntry {
    /// A hash of the file's size, times and inode, and of the run's settings. The entry is valid
    /// while this hash stays the same.
    pub(super) fingerprint: Key,
    /// Encoded by the command, and opaque to the state.
    pub(super) payload: Vec<u8>,
}

/// What a state remembers about the run as a whole. It is stored as the payload of one record.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct RunRecord {
    /// The kinds of advice that applied.
    pub(super) advice: BTreeSet<Key>,
    /// The device and the inode of each root and mount point that held files.
    pub(super) roots: BTreeMap<Key, (u64, u64)>,
}

/// One record to insert, replace or delete in the state.
pub(super) struct RecordUpdate<'a> {
    pub(super) key: Key,
    pub(super) old: Option<&'a SubjectRecord>,
    pub(super) new: Option<&'a SubjectRecord>,
}

impl SubjectRecord {
    /// A record that holds nothing but a cache entry.
    pub(crate) fn of_cache(cached: Option<CacheEntry>) -> Self {
        Self { cached, ..Self::default() }
    }

    pub(super) fn has_findings(&self) -> bool {
        !self.counts.is_empty() || !self.occurrences.is_empty()
    }

    /// Keeps what `earlier` knew beyond this record, for a subject that this run could not read in
    /// full.
    pub(super) fn merge_earlier(&mut self, earlier: &Self) {
        self.counts.extend_from_slice(&earlier.counts);
        self.counts.sort_by_key(|finding| (finding.id, std::cmp::Reverse(finding.count)));
        self.counts.dedup_by_key(|finding| finding.id);
        self.keep_occurrences(earlier, |_| true);
        self.cached = None;
        self.text.extend_from_slice(&earlier.text);
        self.text.sort_by_key(|block| (block.hash, std::cmp::Reverse(block.count)));
        self.text.dedup_by_key(|block| block.hash);
    }

    /// Keeps the reported occurrences of `earlier` for which `is_kept` holds, even if this run did
    /// not see them.
    pub(super) fn keep_occurrences(
        &mut self,
        earlier: &Self,
        is_kept: impl Fn(&OccurrenceKey) -> bool,
    ) {
        let kept = earlier.occurrences.iter().filter(|old| old.reported > 0 && is_kept(&old.key));
        self.occurrences.extend(kept.map(|old| StoredOccurrence { count: 0, ..*old }));
        // The sort is stable, so an occurrence of this run stays in front of its earlier entry.
        self.occurrences.sort_by_key(|occurrence| occurrence.key);
        self.occurrences.dedup_by(|old, now| {
            let is_same = old.key == now.key;
            if is_same {
                now.reported = now.reported.max(old.reported);
            }
            is_same
        });
        self.path_keys.extend_from_slice(&earlier.path_keys);
        self.path_keys.sort_unstable();
        self.path_keys.dedup();
        if self.inode == 0 && !self.occurrences.is_empty() {
            self.inode = earlier.inode;
        }
    }
}

/// What a state directory holds for one command.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) records: Records,
    /// A shard has no records of its own yet, and these are from the directory above its own.
    pub(super) is_inherited: bool,
    /// What to tell the user if the database was damaged.
    pub(super) note: Option<String>,
}
