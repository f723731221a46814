//! Counting the findings of one file by their identity, and hiding those that are known.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use foldhash::{HashMap, HashSet};

use crate::blocks::Block;
use crate::key::{Key, key};
use crate::matcher::{Hit, Matcher};
use crate::state::{FindingCount, History};
use crate::sys;

/// How much of its line, on each side, tells one occurrence from another.
pub(super) const HINT_BYTES: usize = 40;
/// Later occurrences cannot be told apart, and are all shown when there is one more.
const MAX_HINTS: usize = 4096;

/// The occurrences of one pattern in a file, or in one member of it.
#[derive(Debug)]
pub(super) struct Counted {
    pub(super) pattern: u32,
    pub(super) path: PathBuf,
    mark: FindingCount,
    veil: Veil,
}

/// Which occurrences to hide.
#[derive(Clone, Debug)]
enum Veil {
    First(u64),
    /// One for each of these sorted hints. Any other may be the new one.
    Known(Vec<u32>),
}

impl Veil {
    fn hides(&mut self, hint: Option<u32>) -> bool {
        match self {
            Self::First(count) => count.checked_sub(1).map(|rest| *count = rest).is_some(),
            Self::Known(hints) => hint
                .and_then(|hint| hints.binary_search(&hint).ok())
                .map(|at| hints.remove(at))
                .is_some(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Census<'a> {
    /// `None` hides everything.
    history: Option<History<'a>>,
    /// The identities that are known to have more occurrences than before.
    grown: HashSet<Key>,
    /// The length of the file's own path. Those of its members go on from there.
    path_len: usize,
    counted: HashMap<Key, Counted>,
    input: PathBuf,
    /// The identities of the patterns in the current input.
    ids: HashMap<u32, Key>,
}

impl<'a> Census<'a> {
    /// Hides as many occurrences as were `history`, or all.
    pub(super) fn new(file: &Path, history: Option<History<'a>>) -> Self {
        let (grown, counted, input, ids) = Default::default();
        Self { history, grown, path_len: file.as_os_str().len(), counted, input, ids }
    }

    /// For reading the same file again. Where there are more occurrences than were `history`, it
    /// shows those whose surroundings are unknown.
    pub(super) fn again(&self, file: &Path, history: History<'a>) -> Self {
        let has_grown = |id: &Key| {
            history.hidden(*id).is_some_and(|hidden| hidden.count < self.counted[id].mark.count)
        };
        Self {
            grown: self.counted.keys().copied().filter(has_grown).collect(),
            ..Self::new(file, Some(history))
        }
    }

    /// The hits to come are in the file itself, or in a member of it.
    pub(super) fn enter(&mut self, input: &Path) -> &mut Self {
        input.clone_into(&mut self.input);
        self.ids.clear();
        self
    }

    /// Counts `hits`, and takes out the hidden ones.
    pub(super) fn take(&mut self, matcher: &Matcher, block: &Block, hits: &mut Vec<Hit>) {
        let member = sys::path_bytes(&self.input).get(self.path_len..).unwrap_or_default();
        hits.retain(|hit| {
            let id = *self
                .ids
                .entry(hit.pattern)
                .or_insert_with(|| key(&[member, matcher.pattern(hit.pattern)]));
            let Counted { mark, veil, .. } = self.counted.entry(id).or_insert_with(|| {
                let veil = match self.history.map(|history| history.hidden(id)) {
                    None => Veil::First(u64::MAX),
                    Some(Some(hidden)) if self.grown.contains(&id) => Veil::Known(
                        hidden.hints.iter().copied().take(hidden.count as usize).collect(),
                    ),
                    Some(hidden) => Veil::First(hidden.map_or(0, |hidden| hidden.count)),
                };
                Counted {
                    pattern: hit.pattern,
                    path: self.input.clone(),
                    mark: FindingCount { id, ..FindingCount::default() },
                    veil,
                }
            });
            let hint = (mark.hints.len() < MAX_HINTS).then(|| hint(block.bytes(), hit));
            mark.hints.extend(hint);
            mark.count += 1;
            !veil.hides(hint)
        });
    }

    pub(super) fn counted(&self, id: Key) -> &Counted {
        &self.counted[&id]
    }

    /// As they are stored.
    pub(super) fn marks(&self) -> Vec<FindingCount> {
        let mut marks: Vec<FindingCount> =
            self.counted.values().map(|counted| counted.mark.clone()).collect();
        marks.iter_mut().for_each(|mark| mark.hints.sort_unstable());
        marks.sort_unstable_by_key(|mark| mark.id);
        marks
    }
}

fn hint(text: &[u8], hit: &Hit) -> u32 {
    let before = &text[hit.start.saturating_sub(HINT_BYTES)..hit.start];
    let after = &text[hit.end()..text.len().min(hit.end() + HINT_BYTES)];
    let (before, after) = (before.rsplit_str("\n").next(), after.split_str("\n").next());
    key(&[before, after].map(|side| side.unwrap_or_default().trim_ascii())) as u32
}
