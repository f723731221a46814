//! Winnowing: one small index entry for many windows.
//!
//! A window is `min_tokens` consecutive tokens, and a gram is a shorter sequence of tokens. A
//! window's anchor is the smallest hash of the grams inside it. With three grams in each window:
//!
//! ```text
//! gram hashes:  7 4 9 6 8 2 5
//! window 0:     7 4 9            anchor 4
//! window 1:       4 9 6          anchor 4
//! window 2:         9 6 8        anchor 6
//! window 3:           6 8 2      anchor 2
//! window 4:             8 2 5    anchor 2
//! ```
//!
//! An anchor depends on nothing outside its window, so equal windows have equal anchors and no copy
//! is missed. Neighbouring windows mostly have the same anchor, and then share one [`Anchor`].

use std::ops::Range;

use crate::hash::RollingHash;
use crate::tokens::{SEPARATOR, Token};

/// Keeps [`Anchor::window_count`] within 16 bits. It limits both the grams in a window and the
/// windows that repetitive text adds to one anchor.
const MAX_WINDOWS_PER_ANCHOR: usize = 1 << 14;

/// Neighbouring windows that have the same anchor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    /// The low bits of the smallest hash. Its high bits are mostly zero, so they would tell little.
    pub(super) key: u32,
    pub(super) first_window: u32,
    pub(super) window_count: u16,
    /// Whether some of the windows may be equal to each other, as in a table of zeros. If this is
    /// false, they all differ.
    pub(super) is_repetitive: bool,
}

impl Anchor {
    pub(super) fn moved_by(self, offset: u32) -> Self {
        Self { first_window: offset + self.first_window, ..self }
    }

    /// The positions at which the windows start.
    pub(super) fn windows(self) -> Range<u32> {
        self.first_window..self.first_window + u32::from(self.window_count)
    }
}

/// The anchors of all windows of `window` tokens. `hash` must have the same base for all files, but
/// its content does not matter. `grams` is scratch space.
pub(super) fn anchors(
    tokens: &[Token],
    window: usize,
    hash: &RollingHash,
    grams: &mut Vec<u64>,
) -> Vec<Anchor> {
    // Shorter grams make a smaller index, but give more unequal windows the same anchor.
    let grams_per_window = window.div_ceil(2).min(MAX_WINDOWS_PER_ANCHOR);
    let gram_len = window - grams_per_window + 1;
    let (mut anchors, mut offset) = (Vec::new(), 0);
    for segment in tokens.split(|&token| token == SEPARATOR) {
        if segment.len() >= window {
            let mut hash = hash.clone();
            hash.clear();
            hash.extend(segment[..gram_len].iter().copied());
            grams.clear();
            grams.push(hash.hash());
            grams.extend(segment.iter().zip(&segment[gram_len..]).map(|(&old, &new)| {
                hash.slide(old, new);
                hash.hash()
            }));
            add_minima(grams, grams_per_window, offset, &mut anchors);
        }
        offset += segment.len() + 1;
    }
    anchors
}

/// Adds an anchor for each range of windows that have the same smallest gram. `offset` is the
/// position of the first gram.
fn add_minima(grams: &[u64], grams_per_window: usize, offset: usize, anchors: &mut Vec<Anchor>) {
    // Of equal hashes, take the last. It stays in the window longest, which keeps the time linear
    // on repetitive text.
    let least_in = |first: usize| {
        let hashes = grams[first..first + grams_per_window].iter().zip(first..);
        hashes.fold((u64::MAX, first), |least, (&hash, at)| {
            std::hint::select_unpredictable(hash <= least.0, (hash, at), least)
        })
    };
    let mut add = |hash: u64, windows: Range<usize>, is_repetitive| {
        let (first_window, window_count) = ((offset + windows.start) as u32, windows.len() as u16);
        anchors.push(Anchor { key: hash as u32, first_window, window_count, is_repetitive });
    };
    let (mut least, mut least_at) = least_in(0);
    let (mut first_window, mut is_repetitive) = (0, false);
    for (window, &newest) in (1..).zip(&grams[grams_per_window..]) {
        if newest > least && least_at >= window {
            continue;
        }
        if newest == least && window - first_window < MAX_WINDOWS_PER_ANCHOR {
            is_repetitive = true;
        } else {
            add(least, first_window..window, is_repetitive);
            (first_window, is_repetitive) = (window, false);
        }
        (least, least_at) = if newest <= least {
            (newest, window + grams_per_window - 1)
        } else {
            least_in(window)
        };
    }
    add(least, first_window..grams.len() + 1 - grams_per_window, is_repetitive);
}
