//! Choosing the windows that stand for a pattern: its rarest, one for each offset modulo the stride.
//!
//! Counting windows across the list is a cheap guess at what is rare in the text. It also keeps
//! apart patterns that share a prefix.

use super::prior;
use crate::matcher::kernel::WindowHasher;

/// Windows are chosen from this far into a pattern. Each chunk of text is sifted that much further.
const MAX_OFFSET: usize = 2048;
const MAX_SLOTS: usize = 1 << 21;

/// The part of `pattern` that windows are chosen from.
pub(super) fn head(pattern: &[u8]) -> &[u8] {
    &pattern[..pattern.len().min(MAX_OFFSET)]
}

/// How common a window is. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score(u64);

impl Score {
    const WORST: Self = Self(u64::MAX);

    #[inline]
    fn new(count: u16, surprise: u32, offset: usize) -> Self {
        Self(u64::from(count) << 32 | u64::from(!(surprise as u16)) << 16 | offset as u64)
    }

    /// How often the list has the window, give or take collisions.
    pub(super) fn count(self) -> u16 {
        (self.0 >> 32) as u16
    }

    pub(super) fn surprise(self) -> u32 {
        (!(self.0 >> 16) as u16).into()
    }

    pub(super) fn offset(self) -> u16 {
        self.0 as u16
    }
}

/// The best window of a pattern at each offset modulo 4.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rarest([Score; 4]);

impl Rarest {
    /// The pattern must have at least `stride` windows.
    #[inline]
    pub(super) fn for_stride(self, stride: usize) -> impl Iterator<Item = Score> {
        let [a, b, c, d] = self.0;
        let best = match stride {
            1 => [a.min(b).min(c).min(d); 4],
            2 => [a.min(c), b.min(d), c, d],
            _ => self.0,
        };
        best.into_iter().take(stride)
    }
}

/// How often some patterns have each window.
pub(super) struct WindowCounts<'hasher> {
    hasher: &'hasher WindowHasher,
    counts: Vec<u16>,
    shift: u32,
    total: usize,
}

impl<'hasher> WindowCounts<'hasher> {
    /// `room` is the number of slots for each window: more means fewer collisions.
    pub(super) fn new<'p>(
        hasher: &'hasher WindowHasher,
        patterns: impl Iterator<Item = &'p [u8]> + Clone,
        room: usize,
    ) -> Self {
        let windows_of = |pattern| head(pattern).windows(hasher.width());
        let total: usize = patterns.clone().map(|pattern| windows_of(pattern).len()).sum();
        let slots = (total * room).next_power_of_two().clamp(256, MAX_SLOTS);
        let (mut counts, shift) = (vec![0u16; slots], 32 - slots.ilog2());
        for pattern in patterns {
            for window in windows_of(pattern) {
                let count = &mut counts[(hasher.hash(window) >> shift) as usize];
                *count = count.saturating_add(1);
            }
        }
        Self { hasher, counts, shift, total }
    }

    pub(super) fn total(&self) -> usize {
        self.total
    }

    #[inline]
    pub(super) fn rarest(&self, pattern: &[u8]) -> Rarest {
        let (pattern, width) = (head(pattern), self.hasher.width());
        let surprise_at = |at: usize| prior::surprise(pattern[at - 1], pattern[at]);
        let mut best = [Score::WORST; 4];
        // That of the window's bytes after its first, which has no byte before it to go by.
        let mut surprise: u32 = (1..width).map(surprise_at).sum();
        for (offset, window) in pattern.windows(width).enumerate() {
            if offset > 0 {
                surprise = surprise + surprise_at(offset + width - 1) - surprise_at(offset);
            }
            let count = self.counts[(self.hasher.hash(window) >> self.shift) as usize];
            let score =
                Score::new(count, surprise + prior::surprise(!window[0], window[0]), offset);
            best[offset % 4] = best[offset % 4].min(score);
        }
        Rarest(best)
    }
}
