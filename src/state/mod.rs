//! What a run remembers for the next: the state directory and the baseline.
//!
//! Both hold [`Record`]s under hashed keys. The state never holds a path, a pattern or scanned text.
//! A run reads and adds to them through its [`ScanState`].

mod baseline;
mod database;
mod groups;
mod identity;
mod recalled;
mod scan_state;
mod store;

use serde::{Deserialize, Serialize};

use crate::key::{Key, key};
pub(crate) use groups::Verdict;
pub(crate) use identity::Identities;
pub(crate) use recalled::Recalled;
pub(crate) use scan_state::{Caption, Changes, ScanState};
pub(crate) use store::Lock;

/// What is remembered of one subject: a file, or a group of copies. Stored as is, so a change to
/// this or to its parts needs a new format version.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// Sorted by id.
    pub(crate) marks: Vec<Mark>,
    /// The files that the marks rest on, and the directories above them. While one of these cannot
    /// be read, the marks stay.
    pub(crate) places: Vec<Key>,
    pub(crate) cached: Option<Cached>,
}

/// How often a subject has one thing, such as a pattern.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub(crate) id: Key,
    pub(crate) count: u64,
    /// Sorted hashes of the text around some occurrences. When there is one more, they tell which.
    pub(crate) hints: Vec<u32>,
}

/// What saves reading a file again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cached {
    /// A hash of the file's size, times and inode, and of the run's settings.
    seal: Key,
    /// The command's own.
    payload: Vec<u8>,
}

impl Record {
    pub(crate) fn mark(&self, id: Key) -> Option<&Mark> {
        self.marks.binary_search_by_key(&id, |mark| mark.id).ok().map(|at| &self.marks[at])
    }

    pub(crate) fn count(&self, id: Key) -> u64 {
        self.mark(id).map_or(0, |mark| mark.count)
    }

    /// Keeps whatever `earlier` had more of, since this run could not see all of the subject.
    fn keep_from(&mut self, earlier: &Self) {
        self.marks.extend_from_slice(&earlier.marks);
        self.marks.sort_by_key(|mark| (mark.id, std::cmp::Reverse(mark.count)));
        self.marks.dedup_by_key(|mark| mark.id);
        self.places.extend_from_slice(&earlier.places);
        self.places.sort_unstable();
        self.places.dedup();
        self.cached = None;
    }
}

type Records = foldhash::HashMap<Key, Record>;
