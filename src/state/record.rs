//! What is remembered about one subject.
//!
//! The state stores these types with postcard, which writes the fields in order and without their
//! names. Adding, removing or reordering a field needs a new version of the database format.

use serde::{Deserialize, Serialize};

use crate::key::Key;

/// The records of one command, by the keys of their subjects.
pub(super) type Records = foldhash::HashMap<Key, SubjectRecord>;

/// What is remembered about one subject: a file, or a group of copies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SubjectRecord {
    /// The subject's findings, sorted by id.
    pub(crate) counts: Vec<FindingCount>,
    /// The keys of the files that hold the findings, and of the directories above those files.
    /// While any of these paths is unreadable, the findings do not count as resolved.
    pub(crate) path_keys: Vec<Key>,
    pub(crate) cached: Option<CacheEntry>,
}

/// How often one finding, such as a pattern, occurs in a subject.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FindingCount {
    pub(crate) id: Key,
    pub(crate) count: u64,
    /// Sorted hashes of the text around some of the occurrences. When the count grows, these tell
    /// the new occurrence from the known ones.
    pub(crate) hints: Vec<u32>,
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

/// One record to insert, replace or delete in the state.
pub(super) struct RecordUpdate<'a> {
    pub(super) key: Key,
    pub(super) old: Option<&'a SubjectRecord>,
    pub(super) new: Option<&'a SubjectRecord>,
}

impl SubjectRecord {
    pub(super) fn finding(&self, id: Key) -> Option<&FindingCount> {
        self.counts.binary_search_by_key(&id, |finding| finding.id).ok().map(|at| &self.counts[at])
    }

    /// How often the finding `id` occurs, which may be 0.
    pub(crate) fn count(&self, id: Key) -> u64 {
        self.finding(id).map_or(0, |finding| finding.count)
    }

    /// Takes the higher count of each finding, for a subject that this run could not read in full.
    pub(super) fn merge_earlier(&mut self, earlier: &Self) {
        self.counts.extend_from_slice(&earlier.counts);
        self.counts.sort_by_key(|finding| (finding.id, std::cmp::Reverse(finding.count)));
        self.counts.dedup_by_key(|finding| finding.id);
        self.path_keys.extend_from_slice(&earlier.path_keys);
        self.path_keys.sort_unstable();
        self.path_keys.dedup();
        self.cached = None;
    }
}
