//! Finding the stretches in which two sequences differ, in a time that stays short for any input.
//!
//! The diff is a variant of Myers's algorithm that bounds its time, at the price of sometimes marking more
//! than it must. But the library first looks back from each frequent item to the last rare one. That takes
//! quadratic time if there are few distinct items, as in a table of digits. Such input is compared one
//! window at a time.

use std::hash::Hash;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput, Token};

/// The library surely takes an item as rare if the other sequence has it, but at most this often.
const MAX_RARE_COUNT: u32 = 15;
/// Sequences are compared whole if the library looks back over at most this many items, on average.
const MAX_LOOK_BACK: usize = 1024;
/// The items of each sequence in a window.
const WINDOW: usize = 512;

pub(super) fn hunks<T: Default + Eq + Hash>(
    [before, after]: [impl Iterator<Item = T>; 2],
) -> Vec<Hunk> {
    let mut input = InternedInput::default();
    input.update_before(before);
    input.update_after(after);
    let (sides, distinct) = ([&input.before[..], &input.after[..]], input.interner.num_tokens());
    if is_repetitive(sides, distinct) {
        return hunks_by_window(sides, distinct);
    }
    let mut diff = Diff::compute(Algorithm::Myers, &input);
    diff.postprocess_no_heuristic(&input);
    diff.hunks().collect()
}

fn equal_start([before, after]: [&[Token]; 2]) -> usize {
    before.iter().zip(after).take_while(|(ours, theirs)| ours == theirs).count()
}

fn is_repetitive(sides: [&[Token]; 2], distinct: u32) -> bool {
    // The library skips the equal items at both ends.
    let start = equal_start(sides);
    let sides = sides.map(|side| &side[start..]);
    let from_end = sides[0].iter().rev().zip(sides[1].iter().rev());
    let end = from_end.take_while(|(ours, theirs)| ours == theirs).count();
    let [before, after] = sides.map(|side| &side[..side.len() - end]);
    [[before, after], [after, before]].into_iter().any(|[ours, theirs]| {
        let mut counts = vec![0u32; distinct as usize];
        theirs.iter().for_each(|item| counts[item.0 as usize] += 1);
        let (mut last_rare, mut looked_back) = (0, 0usize);
        for (position, item) in ours.iter().enumerate() {
            match counts[item.0 as usize] {
                0 => {}
                1..=MAX_RARE_COUNT => last_rare = position,
                _ => looked_back = looked_back.saturating_add(position - last_rare),
            }
        }
        looked_back > ours.len().saturating_mul(MAX_LOOK_BACK)
    })
}

fn hunks_by_window(sides: [&[Token]; 2], distinct: u32) -> Vec<Hunk> {
    let (mut hunks, mut diff, mut next) = (Vec::new(), Diff::default(), [0u32; 2]);
    loop {
        let rest = [0, 1].map(|side| &sides[side][next[side] as usize..]);
        let equal = equal_start(rest);
        let start = next.map(|next| next + equal as u32);
        let [before, after] = rest.map(|rest| &rest[equal..rest.len().min(equal + WINDOW)]);
        if before.is_empty() && after.is_empty() {
            return hunks;
        }
        diff.compute_with(Algorithm::Myers, before, after, distinct);
        // The window starts with a difference. Those near its end may only be due to the cut.
        let is_early =
            |hunk: &Hunk| (hunk.before.start.max(hunk.after.start) as usize) < WINDOW / 2;
        for Hunk { before, after } in diff.hunks().take_while(is_early) {
            next = [start[0] + before.end, start[1] + after.end];
            hunks.push(Hunk {
                before: start[0] + before.start..next[0],
                after: start[1] + after.start..next[1],
            });
        }
    }
}
