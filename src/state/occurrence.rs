//! The occurrences of patterns in one file, and counting them off against those that are known.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::key::{Key, key};

/// Identifies a pattern in one input. `member` is the input's path after its file's path, such as
/// `!dir/file`, and is empty for a plain file.
pub(crate) fn finding_id(member: &[u8], pattern: &[u8]) -> Key {
    key(&[member, pattern])
}

/// What tells an occurrence from the others in its file. States store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct OccurrenceKey {
    /// See [`finding_id`].
    #[serde(with = "postcard::fixint::le")]
    pub(crate) id: Key,
    /// A hash of the whole line, by which a state knows the occurrence.
    #[serde(with = "postcard::fixint::le")]
    pub(crate) line: Key,
    /// The *short hint*: a hash of the 40 bytes on each side, by which version 1 knew the occurrence.
    #[serde(with = "postcard::fixint::le")]
    hint: u32,
    /// The short hint takes in the whole line.
    is_hint_whole: bool,
    /// `id` XOR [`Self::pattern`]. That is 0 in a plain file, and so takes one byte to store.
    member: Key,
}

impl OccurrenceKey {
    pub(crate) fn new(
        id: Key,
        pattern: Key,
        line: Key,
        (hint, is_hint_whole): (u32, bool),
    ) -> Self {
        Self { id, line, hint, is_hint_whole, member: id ^ pattern }
    }

    /// A hint of the whole line, which a baseline stores. Only such a hint can show that an occurrence
    /// has moved, since the lines of a log may differ only in a distant timestamp.
    pub(super) fn line_hint(&self) -> u32 {
        if self.is_hint_whole { self.hint } else { self.line as u32 }
    }

    /// The id that the occurrence would have in a plain file, which depends only on the pattern.
    pub(super) fn pattern(&self) -> Key {
        self.id ^ self.member
    }

    /// The key of this occurrence at a `path` in a repository's history. It differs from the key in any
    /// file, so an occurrence never counts as having moved between the two.
    #[cfg(feature = "git")]
    pub(super) fn in_history(&self, path: &[u8]) -> Self {
        let id = key(&[path, &self.id.to_le_bytes(), &self.line.to_le_bytes()]);
        Self::new(id, self.pattern(), id, (0, false))
    }

    pub(super) fn line_slot(&self) -> Slot {
        Slot::Line(self.id, self.line)
    }
}

/// How often this run saw one occurrence in a file, and how many of those are not new.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seen {
    pub(crate) key: OccurrenceKey,
    pub(crate) count: u64,
    /// Those that the baseline accepts.
    pub(crate) accepted: u64,
    /// Those of the rest that the state knows.
    pub(crate) known: u64,
}

impl Seen {
    pub(crate) fn new(key: OccurrenceKey, count: u64) -> Self {
        Self { key, count, accepted: 0, known: 0 }
    }

    /// Those that are neither accepted nor known.
    pub(super) fn unknown(&self) -> u64 {
        self.count - self.accepted - self.known
    }
}

/// The occurrences of one finding, among those of a file.
pub(super) fn with_id(seen: &mut [Seen], id: Key) -> &mut [Seen] {
    let start = seen.partition_point(|seen| seen.key.id < id);
    let len = seen[start..].partition_point(|seen| seen.key.id == id);
    &mut seen[start..start + len]
}

pub(super) fn total(seen: &[Seen]) -> u64 {
    seen.iter().map(|seen| seen.count).sum()
}

/// Which occurrences a run reports.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Visibility {
    pub(crate) accepted: bool,
    pub(crate) known: bool,
    pub(crate) new: bool,
}

impl Visibility {
    pub(super) fn shows(self, is_accepted: bool, is_known: bool) -> bool {
        match (is_accepted, is_known) {
            (true, _) => self.accepted,
            (_, true) => self.known,
            _ => self.new,
        }
    }

    pub(crate) fn shows_any(self, seen: &Seen) -> bool {
        (self.accepted && seen.accepted > 0)
            || (self.known && seen.known > 0)
            || (self.new && seen.unknown() > 0)
    }
}

/// How an earlier run described an occurrence. The first field is a finding's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Line(Key, Key),
    Hint(Key, u32),
    /// Any occurrence of that finding.
    Any(Key),
}

/// A multiset of earlier occurrences. Each can account for one occurrence in this run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance(HashMap<Slot, u64>);

impl Allowance {
    pub(super) fn add(&mut self, slot: Slot, count: u64) {
        if count > 0 {
            let total = self.0.entry(slot).or_default();
            *total = total.saturating_add(count);
        }
    }

    /// Uses up as many as `wanted` from `slot`, and returns how many there were.
    pub(super) fn take(&mut self, slot: Slot, wanted: u64) -> u64 {
        let Some(left) = (wanted > 0).then(|| self.0.get_mut(&slot)).flatten() else { return 0 };
        let taken = wanted.min(*left);
        *left -= taken;
        taken
    }

    /// Uses up as many as `wanted` that describe the occurrence `key`, the most exact ones first.
    pub(crate) fn take_for(&mut self, key: &OccurrenceKey, wanted: u64) -> u64 {
        let slots = [
            key.line_slot(),
            Slot::Hint(key.id, key.line_hint()),
            Slot::Hint(key.id, key.hint),
            Slot::Any(key.id),
        ];
        slots.into_iter().fold(0, |taken, slot| taken + self.take(slot, wanted - taken))
    }
}

/// The occurrences of one file that are not new, to be counted off while the file is read.
#[derive(Debug, Default)]
pub(crate) struct Hidden {
    pub(crate) accepted: Allowance,
    pub(crate) known: Allowance,
}

impl Hidden {
    /// For reading a file again whose occurrences have been compared. Whatever the file has gained
    /// in between is then new.
    pub(crate) fn of(seen: &[Seen]) -> Self {
        let mut hidden = Self::default();
        for Seen { key, accepted, known, .. } in seen {
            hidden.accepted.add(key.line_slot(), *accepted);
            hidden.known.add(key.line_slot(), *known);
        }
        hidden
    }
}
