//! Winnowing: one small index entry for many windows.
//!
//! A window is `min_tokens` tokens in a row. Its anchor is the least hash among the shorter runs,
//! or grams, inside it. That depends on nothing outside the window, so equal windows have equal
//! anchors and none can be missed; and neighbours mostly share theirs, so there are few.

use std::ops::Range;

use super::vocabulary::{Token, WALL};
use crate::hash::RollingHash;

/// Keeps the count of an anchor's windows within 16 bits.
const MAX_SPAN: usize = 1 << 14;

/// Neighbouring windows that have the same anchor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    /// The low bits of the hash. The high bits of a minimum are mostly zero.
    pub(super) key: u32,
    pub(super) first_window: u32,
    pub(super) window_count: u16,
    /// If not, no two of its windows are equal.
    pub(super) is_repetitive: bool,
}

impl Anchor {
    pub(super) fn windows(self) -> Range<u32> {
        self.first_window..self.first_window + u32::from(self.window_count)
    }
}

/// `hash` is any hash with the run's base; `grams` is scratch space.
pub(super) fn anchors(
    tokens: &[Token],
    window: usize,
    hash: &RollingHash,
    grams: &mut Vec<u64>,
) -> Vec<Anchor> {
    // Shorter grams make a smaller index, but bring more unequal windows together.
    let grams_per_window = window.div_ceil(2).min(MAX_SPAN);
    let gram = window - grams_per_window + 1;
    let (mut anchors, mut offset) = (Vec::new(), 0);
    for stretch in tokens.split(|&token| token == WALL) {
        if stretch.len() >= window {
            let mut hash = hash.clone();
            hash.clear();
            hash.extend(stretch[..gram].iter().copied());
            grams.clear();
            grams.push(hash.hash());
            grams.extend(stretch.iter().zip(&stretch[gram..]).map(|(&old, &new)| {
                hash.slide(old, new);
                hash.hash()
            }));
            add_minima(grams, grams_per_window, offset, &mut anchors);
        }
        offset += stretch.len() + 1;
    }
    anchors
}

/// Adds an anchor for each stretch of windows, of `span` grams each, that have the same least gram.
fn add_minima(grams: &[u64], span: usize, offset: usize, anchors: &mut Vec<Anchor>) {
    // The last of equals stays in view longest, which keeps repetitive text linear.
    let least_in = |first: usize| {
        let hashes = grams[first..first + span].iter().zip(first..);
        hashes.fold((u64::MAX, first), |least, (&hash, at)| {
            std::hint::select_unpredictable(hash <= least.0, (hash, at), least)
        })
    };
    let mut add = |hash: u64, windows: Range<usize>, is_repetitive| {
        let (first_window, window_count) = ((offset + windows.start) as u32, windows.len() as u16);
        anchors.push(Anchor { key: hash as u32, first_window, window_count, is_repetitive });
    };
    let (mut least, mut least_at) = least_in(0);
    let (mut since, mut is_repetitive) = (0, false);
    for (window, &newest) in (1..).zip(&grams[span..]) {
        if newest > least && least_at >= window {
            continue;
        }
        if newest == least && window - since < MAX_SPAN {
            is_repetitive = true;
        } else {
            add(least, since..window, is_repetitive);
            (since, is_repetitive) = (window, false);
        }
        (least, least_at) =
            if newest <= least { (newest, window + span - 1) } else { least_in(window) };
    }
    add(least, since..grams.len() + 1 - span, is_repetitive);
}
