//! Counting the findings of one file by their identity, and hiding those that are known.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use foldhash::HashMap;

use crate::matcher::{Hit, Matcher};
use crate::source::Block;
use crate::state::{Key, Mark, Recalled, key};

/// How much of its line, on each side, tells one occurrence from another.
pub(super) const HINT_BYTES: usize = 40;
const MOST_HINTS: usize = 32;

/// The occurrences of one pattern in a file, or in one member of it.
#[derive(Debug)]
pub(super) struct Counted {
    pub(super) pattern: u32,
    pub(super) path: PathBuf,
    /// Its hints are in the order of the occurrences.
    mark: Mark,
    veil: Veil,
}

/// Which occurrences to hide: the first `count` that are not `spared`.
#[derive(Clone, Debug, Default)]
struct Veil {
    count: u64,
    spared: Vec<u64>,
}

#[derive(Debug)]
pub(super) struct Census<'a> {
    /// `None` hides everything.
    recalled: Option<Recalled<'a>>,
    spared: HashMap<Key, Vec<u64>>,
    /// The length of the file's own path. Those of its members go on from there.
    path_len: usize,
    counted: HashMap<Key, Counted>,
    input: PathBuf,
    /// The identities of the patterns in the current input.
    ids: HashMap<u32, Key>,
}

impl<'a> Census<'a> {
    /// Hides as many occurrences as were `recalled`, or all.
    pub(super) fn new(file: &Path, recalled: Option<Recalled<'a>>) -> Self {
        let (spared, counted, input, ids) = Default::default();
        Self { recalled, spared, path_len: file.as_os_str().len(), counted, input, ids }
    }

    /// For reading the same file again. Where there are more occurrences than were `recalled`, it
    /// shows those whose surroundings are unknown.
    pub(super) fn again(&self, file: &Path, recalled: Recalled<'a>) -> Self {
        let spare = |(&id, counted): (&Key, &Counted)| {
            let hidden = recalled.hidden(id)?;
            let mut known = hidden.hints.clone();
            let mut is_unknown = |hint: &u32| {
                known.iter().position(|old| old == hint).map(|at| known.swap_remove(at)).is_none()
            };
            let unknown = (0..).zip(&counted.mark.hints).filter(|(_, hint)| is_unknown(hint));
            let excess = counted.mark.count.saturating_sub(hidden.count);
            Some((id, unknown.map(|(ordinal, _)| ordinal).take(excess as usize).collect()))
        };
        Self {
            spared: self.counted.iter().filter_map(spare).collect(),
            ..Self::new(file, Some(recalled))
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
        let member = self.input.as_os_str().as_bytes().get(self.path_len..).unwrap_or_default();
        hits.retain(|hit| {
            let id = *self
                .ids
                .entry(hit.pattern)
                .or_insert_with(|| key(&[member, matcher.pattern(hit.pattern)]));
            let Counted { mark, veil, .. } = self.counted.entry(id).or_insert_with(|| {
                let count = self
                    .recalled
                    .map_or(u64::MAX, |recalled| recalled.hidden(id).map_or(0, |mark| mark.count));
                let veil = Veil { count, spared: self.spared.remove(&id).unwrap_or_default() };
                Counted {
                    pattern: hit.pattern,
                    path: self.input.clone(),
                    mark: Mark { id, ..Mark::default() },
                    veil,
                }
            });
            if mark.hints.len() < MOST_HINTS {
                mark.hints.push(hint(block.bytes(), hit));
            }
            let is_hidden = veil.count > 0 && !veil.spared.contains(&mark.count);
            veil.count -= u64::from(is_hidden);
            mark.count += 1;
            !is_hidden
        });
    }

    pub(super) fn counted(&self, id: Key) -> &Counted {
        &self.counted[&id]
    }

    /// As they are stored.
    pub(super) fn marks(&self) -> Vec<Mark> {
        let mut marks: Vec<Mark> =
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
