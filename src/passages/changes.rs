//! Comparing passages with the state and the baseline.
//!
//! A passage whose id is stored is new if it has more places than before. But any edit changes the
//! id. So a passage with an unknown id is judged by its [`blocks`](super::blocks): it is new only if
//! it has gained enough copied text, beyond what its earlier version has lost.

use foldhash::HashMap;

use super::blocks::{Blocks, token_count};
use super::candidates::{Candidate, Span};
use super::report::{Passage, PassageKind};
use crate::state::{
    Changes, CopiedText, EarlierPassage, EarlierText, GroupStatus, ScanState, StoredBlock,
    TextCounts, compare_passages, record_passage,
};

/// Records every passage for the next run, and returns the status of each and the totals. `chosen`
/// has the candidate of each passage.
pub(super) fn record_passages(
    state: &ScanState,
    passages: &[Passage],
    chosen: &[(Candidate, u64)],
    blocks: &Blocks,
    min_tokens: u32,
) -> (Vec<GroupStatus>, Changes) {
    let mut now = TextCounts::default();
    blocks.all().iter().for_each(|block| *now.entry(block.hash).or_default() += 1);
    let (judge, earlier) = (Judge { blocks, now: &now, min_tokens }, state.earlier_text());

    let mut is_stored = vec![false; blocks.all().len()];
    let record = |(passage, (candidate, _)): (&Passage, &(Candidate, u64))| {
        let indices = || candidate.places.iter().flat_map(|place| blocks.touching(&place.tokens));
        let hashes = blocks.distinct_hashes(indices());
        let versions = earlier.each_ref().map(|earlier| earlier.as_ref()?.version_of(&hashes));
        let [is_accepted, is_known] = [0, 1].map(|store| {
            Some(!judge.adds_duplication(
                &candidate.places,
                earlier[store].as_ref()?,
                versions[store],
            ))
        });
        let is_smaller =
            |version: &&EarlierPassage<'_>| version.places < passage.places.len() as u32;
        // Passages overlap, so each block is stored with the first passage that has it.
        let unstored = indices().filter(|&index| !std::mem::replace(&mut is_stored[index], true));
        let stored = |hash| StoredBlock { hash, count: now[&hash] };
        let text = CopiedText {
            blocks: blocks.distinct_hashes(unstored).into_iter().map(stored).collect(),
            repeats: passage.places.iter().any(|place| place.repeats),
            is_accepted,
            is_known,
            smaller_version: versions.into_iter().flatten().find(is_smaller).map(|it| it.subject),
        };
        let paths: Vec<_> = passage.places.iter().map(|place| &*place.path).collect();
        let description = format!("{} tokens", passage.tokens);
        record_passage(state, &identity(passage, candidate), &description, &paths, text)
    };
    let statuses: Vec<_> = passages.iter().zip(chosen).map(record).collect();
    let changes = compare_passages(state, &statuses, &now);
    (statuses, changes)
}

/// The id of an edited passage says nothing of how much the copies share, so that is added.
fn identity(passage: &Passage, candidate: &Candidate) -> Vec<u8> {
    let mut identity = passage.id.to_vec();
    if passage.kind == PassageKind::Edited {
        let shared: u64 = candidate.pieces.iter().map(|piece| piece.len() as u64).sum();
        identity.extend(shared.to_le_bytes());
    }
    identity
}

/// Judges passages by their blocks.
struct Judge<'a> {
    blocks: &'a Blocks,
    now: &'a TextCounts,
    min_tokens: u32,
}

/// How many tokens of a place are in blocks that have more copies than before.
struct Gain {
    /// If this place alone has the further copies.
    alone: u32,
    /// If the places that have such a block have an equal part of them.
    shared: u32,
    /// All of its tokens that are in blocks.
    of: u32,
}

impl Judge<'_> {
    /// Whether one of `places` is mostly a further copy, or has enough newly copied text.
    fn adds_duplication(
        &self,
        places: &[Span],
        earlier: &EarlierText<'_>,
        version: Option<&EarlierPassage<'_>>,
    ) -> bool {
        let count = places.len() as u32;
        let mut holders = TextCounts::default();
        for place in places {
            let hashes = self.blocks.distinct_hashes(self.blocks.touching(&place.tokens));
            hashes.into_iter().for_each(|hash| *holders.entry(hash).or_default() += 1);
        }
        let gains: Vec<_> =
            places.iter().map(|place| self.gain(place, &holders, earlier)).collect();
        // Text that was rewritten, as when a name changes, is both a gain and a loss.
        let most = gains.iter().map(|gain| gain.alone).max().unwrap_or(0);
        let changed_places = gains.iter().filter(|gain| gain.alone >= most / 2).count() as u64;
        let loss = version.map_or(0, |version| self.loss(version, count) / changed_places) as u32;
        let has_more_places = version.is_some_and(|version| count > version.places);
        gains.iter().any(|gain| {
            gain.alone.saturating_sub(if has_more_places { 0 } else { loss }) > gain.of / 2
                || gain.shared.saturating_sub(loss) >= self.min_tokens
        })
    }

    /// `holders` says how many of the passage's places have each block.
    fn gain(&self, place: &Span, holders: &TextCounts, earlier: &EarlierText<'_>) -> Gain {
        let mut gain = Gain { alone: 0, shared: 0, of: 0 };
        // A place may hold one block many times, of which only some are new.
        let mut seen = HashMap::<u32, u32>::default();
        for block in &self.blocks.all()[self.blocks.touching(&place.tokens)] {
            let (ours, its) = (&place.tokens, &block.tokens);
            let len = ours.end.min(its.end) - ours.start.max(its.start);
            let before = earlier.counts.get(&block.hash).copied().unwrap_or(0);
            let more = self.now[&block.hash].saturating_sub(before);
            gain.of += len;
            if more > 0 {
                let seen = *seen.entry(block.hash).and_modify(|seen| *seen += 1).or_insert(1);
                gain.alone += if seen <= more { len } else { 0 };
                gain.shared += if seen <= more.div_ceil(holders[&block.hash]) { len } else { 0 };
            }
        }
        gain
    }

    /// How many tokens all the copies of `version` have lost, apart from copies that are gone.
    fn loss(&self, version: &EarlierPassage<'_>, places: u32) -> u64 {
        let gone = version.places.saturating_sub(places);
        let of_block = |&StoredBlock { hash, count: before }: &StoredBlock| {
            let now = self.now.get(&hash).copied().unwrap_or(0);
            // A block that other passages have too may have been lost by those.
            let fewer =
                if now > 0 && before > version.places { 0 } else { before.saturating_sub(now) };
            u64::from(fewer.min(version.places).saturating_sub(gone)) * u64::from(token_count(hash))
        };
        version.blocks.iter().map(of_block).sum()
    }
}
