//! Counting the findings of one file, and suppressing those that a state or a baseline knows.
//!
//! A finding is identified by its pattern and, in an archive, its member. If the last run counted
//! two occurrences of a pattern and there are three now, one is new. To tell which, each occurrence
//! also has a *hint*: a hash of the text beside it.

use std::collections::hash_map::Entry;

use bstr::ByteSlice;
use foldhash::{HashMap, HashSet};

use crate::blocks::Block;
use crate::input::Location;
use crate::key::{Key, key};
use crate::matcher::{Hit, Matcher};
use crate::state::{FindingCount, History};

/// How much of the line, on each side of an occurrence, goes into its hint.
pub(super) const HINT_BYTES: usize = 40;
/// Occurrences after this many have no hint. If the count rises, all of those are reported.
const MAX_HINTS: usize = 4096;

/// The occurrences of one pattern in one input.
#[derive(Debug)]
pub(super) struct Counted {
    pub(super) pattern: u32,
    pub(super) location: Location,
    count: FindingCount,
    suppression: Suppression,
}

/// Which of the occurrences to come are not reported.
#[derive(Clone, Debug)]
enum Suppression {
    /// The next so many.
    Next(u64),
    /// One occurrence for each of these sorted hints. Any other occurrence may be the new one.
    WithHints(Vec<u32>),
}

impl Suppression {
    /// Whether the next occurrence, which has `hint`, is suppressed.
    fn suppresses(&mut self, hint: Option<u32>) -> bool {
        match self {
            Self::Next(count) => count.checked_sub(1).map(|rest| *count = rest).is_some(),
            Self::WithHints(hints) => hint
                .and_then(|hint| hints.binary_search(&hint).ok())
                .map(|index| hints.remove(index))
                .is_some(),
        }
    }
}

#[derive(Debug)]
pub(super) struct FindingCounter<'a> {
    /// With `None`, every occurrence is suppressed.
    history: Option<History<'a>>,
    /// The findings that an earlier pass over the file showed to have more occurrences than before.
    grown: HashSet<Key>,
    counted: HashMap<Key, Counted>,
    input: Location,
    /// The id of each pattern's finding in the current input. This saves hashing it for each hit.
    ids: HashMap<u32, Key>,
}

impl<'a> FindingCounter<'a> {
    /// Suppresses as many occurrences as `history` hides. With `None` it suppresses all, and only counts.
    pub(super) fn new(history: Option<History<'a>>) -> Self {
        let (grown, counted, ids) = Default::default();
        Self { history, grown, counted, input: Location::of_file(""), ids }
    }

    /// A counter for reading the same file again. Where this one counted more occurrences than
    /// `history` hides, the new counter reports those whose hints are unknown.
    pub(super) fn second_pass(&self, history: History<'a>) -> Self {
        let has_grown = |id: &Key| {
            history.hidden(*id).is_some_and(|hidden| hidden.count < self.counted[id].count.count)
        };
        let grown = self.counted.keys().copied().filter(has_grown).collect();
        Self { grown, ..Self::new(Some(history)) }
    }

    /// Says that the hits to come are in `input`.
    pub(super) fn enter(&mut self, input: &Location) -> &mut Self {
        self.input = input.clone();
        self.ids.clear();
        self
    }

    /// Counts `hits`, and removes the suppressed ones.
    pub(super) fn count_and_suppress(
        &mut self,
        matcher: &Matcher,
        block: &Block,
        hits: &mut Vec<Hit>,
    ) {
        let member = self.input.member_suffix();
        hits.retain(|hit| {
            let id = *self
                .ids
                .entry(hit.pattern)
                .or_insert_with(|| key(&[member, matcher.pattern(hit.pattern)]));
            let Counted { count, suppression, .. } = match self.counted.entry(id) {
                Entry::Occupied(counted) => counted.into_mut(),
                Entry::Vacant(slot) => slot.insert(Counted {
                    pattern: hit.pattern,
                    location: self.input.clone(),
                    count: FindingCount { id, ..FindingCount::default() },
                    suppression: suppression(self.history, id, self.grown.contains(&id)),
                }),
            };
            let hint = (count.hints.len() < MAX_HINTS).then(|| hint(block.bytes(), hit));
            count.hints.extend(hint);
            count.count += 1;
            !suppression.suppresses(hint)
        });
    }

    pub(super) fn counted(&self, id: Key) -> &Counted {
        &self.counted[&id]
    }

    /// The counts, sorted the way a state stores them.
    pub(super) fn counts(&self) -> Vec<FindingCount> {
        let mut counts: Vec<FindingCount> =
            self.counted.values().map(|counted| counted.count.clone()).collect();
        counts.iter_mut().for_each(|count| count.hints.sort_unstable());
        counts.sort_unstable_by_key(|count| count.id);
        counts
    }
}

fn suppression(history: Option<History<'_>>, id: Key, has_grown: bool) -> Suppression {
    match history.map(|history| history.hidden(id)) {
        None => Suppression::Next(u64::MAX),
        Some(Some(hidden)) if has_grown => Suppression::WithHints(
            hidden.hints.iter().copied().take(hidden.count as usize).collect(),
        ),
        Some(hidden) => Suppression::Next(hidden.map_or(0, |hidden| hidden.count)),
    }
}

fn hint(text: &[u8], hit: &Hit) -> u32 {
    let before = &text[hit.start.saturating_sub(HINT_BYTES)..hit.start];
    let after = &text[hit.end()..text.len().min(hit.end() + HINT_BYTES)];
    let (before, after) = (before.rsplit_str("\n").next(), after.split_str("\n").next());
    key(&[before, after].map(|side| side.unwrap_or_default().trim_ascii())) as u32
}
