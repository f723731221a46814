//! Counting the occurrences of one file by pattern and line, and dropping those that are not new.

use foldhash::HashMap;

use super::line_span::{line_of, masked_line_key, short_hint};
use crate::blocks::Block;
use crate::input::Location;
use crate::key::{Key, key};
use crate::matcher::{Hit, Matcher};
use crate::state::{Hidden, OccurrenceKey, Seen, Visibility, finding_id};

/// By default it only counts, and drops every hit.
#[derive(Debug, Default)]
pub(super) struct FindingCounter {
    hidden: Hidden,
    visibility: Visibility,
    /// Each occurrence, with how many others came before it in the file.
    seen: HashMap<OccurrenceKey, (usize, Seen)>,
    /// How many occurrences were dropped from the current input, by what a report would show of them.
    dropped: HashMap<(u32, Key), u64>,
    is_redacted: bool,
    /// The pattern of each finding id, and the member that it is in.
    pub(super) findings: HashMap<Key, (u32, Vec<u8>)>,
    /// The path of the current input after its file's path.
    member: Vec<u8>,
    /// For each pattern in the current input, its finding id, and the id that it has in a plain file.
    ids: HashMap<u32, (Key, Key)>,
}

impl FindingCounter {
    pub(super) fn new(hidden: Hidden, visibility: Visibility, is_redacted: bool) -> Self {
        Self { hidden, visibility, is_redacted, ..Self::default() }
    }

    /// Says that the hits to come are in `input`.
    pub(super) fn enter(&mut self, input: &Location) -> &mut Self {
        input.member_suffix().clone_into(&mut self.member);
        self.ids.clear();
        self.dropped.clear();
        self
    }

    /// Counts `hits`, and removes those that are not to be reported.
    pub(super) fn count_and_drop(&mut self, matcher: &Matcher, block: &Block, hits: &mut Vec<Hit>) {
        let mut previous: Option<([&[u8]; 2], Key)> = None;
        hits.retain(|hit| {
            let (id, pattern) = self.ids_of(matcher, hit.pattern);
            let text = line_of(block.bytes(), hit);
            // Several hits on one line are common, and the line is hashed only once for them.
            previous.take_if(|(previous, _)| *previous != text);
            let line = previous.get_or_insert_with(|| (text, key(&text))).1;
            let key = OccurrenceKey::new(id, pattern, line, short_hint(block.bytes(), hit));

            let is_shown = self.count(key);
            if !is_shown && self.visibility.new {
                *self.dropped.entry(self.appearance(block, hit)).or_default() += 1;
            }
            is_shown
        });
    }

    /// Counts a pattern that is found in a name or as a digest, and returns whether it is to be reported.
    /// `text` is that name or digest, and takes the place of a line.
    pub(super) fn count_indicator(&mut self, matcher: &Matcher, pattern: u32, text: &[u8]) -> bool {
        let (id, pattern) = self.ids_of(matcher, pattern);
        self.count(OccurrenceKey::new(id, pattern, key(&[b"indicator", text, b""]), (0, false)))
    }

    /// Counts one occurrence, and returns whether it is to be reported.
    fn count(&mut self, key: OccurrenceKey) -> bool {
        let place = self.seen.len();
        let (_, seen) = self.seen.entry(key).or_insert((place, Seen::new(key, 0)));
        seen.count += 1;
        if self.hidden.accepted.take_for(&key, 1) == 1 {
            seen.accepted += 1;
            self.visibility.accepted
        } else if self.hidden.known.take_for(&key, 1) == 1 {
            seen.known += 1;
            self.visibility.known
        } else {
            self.visibility.new
        }
    }

    /// How many occurrences that a report would show as it shows `hit` were dropped from this input.
    pub(super) fn dropped_like(&self, block: &Block, hit: &Hit) -> u64 {
        if self.dropped.is_empty() {
            return 0;
        }
        self.dropped.get(&self.appearance(block, hit)).copied().unwrap_or(0)
    }

    /// The pattern and the line of `hit`. Once they are masked, different secrets look alike.
    fn appearance(&self, block: &Block, hit: &Hit) -> (u32, Key) {
        match self.is_redacted {
            true => (0, masked_line_key(block.bytes(), hit)),
            false => (hit.pattern, key(&line_of(block.bytes(), hit))),
        }
    }

    /// The file's occurrences, sorted by id and then in the file's order.
    pub(super) fn seen(&self) -> Vec<Seen> {
        let mut seen: Vec<(usize, Seen)> = self.seen.values().copied().collect();
        seen.sort_unstable_by_key(|(place, seen)| (seen.key.id, *place));
        seen.into_iter().map(|(_, seen)| seen).collect()
    }

    fn ids_of(&mut self, matcher: &Matcher, pattern: u32) -> (Key, Key) {
        *self.ids.entry(pattern).or_insert_with(|| {
            let plain = finding_id(b"", matcher.pattern(pattern));
            let id = if self.member.is_empty() {
                plain
            } else {
                finding_id(&self.member, matcher.pattern(pattern))
            };
            self.findings.insert(id, (pattern, self.member.clone()));
            (id, plain)
        })
    }
}
