//! Comparing passages with the state and the baseline.
//!
//! A passage whose id is stored is new if it has more places than before. But any edit changes the
//! id. So a passage with an unknown id is judged by its [`blocks`](super::blocks): it is new only if
//! it holds enough text that is copied more often than before.

use foldhash::HashMap;

use super::blocks::{Block, Blocks};
use super::candidates::{Candidate, Span};
use super::report::{Passage, PassageKind};
use crate::state::{
    Changes, CopiedText, Copies, GroupStatus, ScanState, TextCounts, compare_passages,
    record_passage,
};

/// Records every passage for the next run, and returns the status of each and the totals. `chosen` has the
/// candidate of each passage.
pub(super) fn record_passages(
    state: &ScanState,
    passages: &[Passage],
    chosen: &[(Candidate, u64)],
    blocks: &Blocks,
    min_tokens: u32,
) -> (Vec<GroupStatus>, Changes) {
    let mut now = TextCounts::default();
    blocks.all().iter().for_each(|block| *now.entry(block.hash).or_default() += 1);
    let added = state.earlier_text().map(|before| {
        let before = before?;
        let more = |(hash, count): (&u32, &u32)| {
            let more = count.saturating_sub(before.get(hash).copied().unwrap_or(0));
            (more > 0).then_some((*hash, more))
        };
        Some(now.iter().filter_map(more).collect::<TextCounts>())
    });

    let mut is_stored = vec![false; blocks.all().len()];
    let record = |(passage, (candidate, _)): (&Passage, &(Candidate, u64))| {
        // Passages overlap, so each block is stored with the first passage that has it.
        let indices = candidate.places.iter().flat_map(|place| blocks.touching(&place.tokens));
        let unstored = indices.filter(|&index| !std::mem::replace(&mut is_stored[index], true));
        let [is_accepted, is_known] = added.each_ref().map(|added| {
            added.as_ref().map(|added| {
                let adds = |place| adds_duplication(candidate, place, blocks, added, min_tokens);
                !candidate.places.iter().any(adds)
            })
        });
        let hashes = unstored.map(|index| blocks.all()[index].hash).collect();
        let paths: Vec<_> = passage.places.iter().map(|place| &*place.path).collect();
        let copies = match passage.kind {
            PassageKind::Edited => Copies::Regrouped,
            _ if passage.places.iter().any(|place| place.repeats) => Copies::Uncounted,
            _ => Copies::Counted,
        };
        let text = CopiedText { hashes, copies, is_accepted, is_known };
        record_passage(state, &passage.id, &format!("{} tokens", passage.tokens), &paths, text)
    };
    let statuses: Vec<_> = passages.iter().zip(chosen).map(record).collect();
    let changes = compare_passages(state, &statuses, &now);
    (statuses, changes)
}

/// Whether `place` is mostly a further copy, or has `min_tokens` of newly copied text. `added` says
/// how many more copies of each block there are than before.
fn adds_duplication(
    candidate: &Candidate,
    place: &Span,
    blocks: &Blocks,
    added: &TextCounts,
    min_tokens: u32,
) -> bool {
    let blocks = &blocks.all()[blocks.touching(&place.tokens)];
    let is_added =
        |block: Option<&Block>| block.is_none_or(|block| added.contains_key(&block.hash));
    // A place may hold one block many times, of which only some are new.
    let mut seen = HashMap::<u32, u32>::default();
    let (mut in_one_copy, mut in_each_copy) = (0, 0);
    for (index, block) in blocks.iter().enumerate() {
        let Some(&more) = added.get(&block.hash) else { continue };
        let seen = *seen.entry(block.hash).and_modify(|seen| *seen += 1).or_insert(1);
        let inside =
            block.tokens.end.min(place.tokens.end) - block.tokens.start.max(place.tokens.start);
        // One changed block between unchanged ones is a small edit, such as another name.
        let is_alone =
            !is_added(blocks.get(index.wrapping_sub(1))) && !is_added(blocks.get(index + 1));
        let len = if is_alone { 1 } else { inside };
        in_one_copy += if seen <= more { len } else { 0 };
        in_each_copy += if seen <= more.div_ceil(candidate.places.len() as u32) { len } else { 0 };
    }
    in_one_copy as usize > place.tokens.len() / 2 || in_each_copy >= min_tokens
}
