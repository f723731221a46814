//! Chooses the windows that represent a key: its rarest window at each offset modulo the stride.
//!
//! How often a window occurs in the list of keys is a cheap guess at how often it occurs in the
//! text. Choosing by that count also separates keys that share a prefix.

use super::byte_frequencies;
use crate::hash::random_word;
use crate::matcher::kernel::MAX_STRIDE;
use crate::matcher::large::zeroed;

/// Windows are chosen from this many first bytes of a key. The kernel must read up to that far past
/// the end of each chunk.
const MAX_OFFSET: usize = 2048;
/// This many counts fit a core's own cache. More slots measured slower, and chose no better
/// windows.
const MAX_SLOTS: usize = 1 << 19;

/// The part of `key` that windows are chosen from.
pub(super) fn window_region(key: &[u8]) -> &[u8] {
    &key[..key.len().min(MAX_OFFSET)]
}

/// Ranks a window by its count, then its surprisal, then its offset. The lowest score is the best.
#[derive(Clone, Copy, Debug)]
pub(super) struct Score(u64);

impl Score {
    const WORST: Self = Self(u64::MAX);

    #[inline]
    fn new(count: u16, surprisal: u32, offset: usize) -> Self {
        Self(u64::from(count) << 32 | u64::from(!(surprisal as u16)) << 16 | offset as u64)
    }

    /// How often the window occurs in the list. Hash collisions may inflate the count.
    pub(super) fn count(self) -> u16 {
        (self.0 >> 32) as u16
    }

    pub(super) fn surprisal(self) -> u32 {
        (!(self.0 >> 16) as u16).into()
    }

    pub(super) fn offset(self) -> u16 {
        self.0 as u16
    }
}

/// The best window of a key at each offset modulo [`MAX_STRIDE`].
#[derive(Clone, Copy, Debug)]
pub(super) struct RarestWindows([Score; MAX_STRIDE]);

impl RarestWindows {
    /// The best window at each offset modulo `stride`. The key must have at least `stride` windows.
    #[inline]
    pub(super) fn for_stride(mut self, stride: usize) -> impl Iterator<Item = Score> {
        let mut half = MAX_STRIDE / 2;
        while half >= stride {
            (0..half).for_each(|residue| {
                self.0[residue].0 = self.0[residue].0.min(self.0[residue + half].0)
            });
            half /= 2;
        }
        self.0.into_iter().take(stride)
    }
}

/// How often each window of one width occurs in some keys.
pub(super) struct WindowCounts {
    width: usize,
    /// Windows are counted by a cyclic polynomial hash (buzhash), which rolls in two cycles. These
    /// are the words that a byte adds to the hash when it enters the window, and removes when it
    /// leaves.
    entering: [u64; 256],
    leaving: [u64; 256],
    counts: Vec<u16>,
    total: usize,
}

impl WindowCounts {
    /// A larger `slots_per_window` means fewer collisions.
    pub(super) fn new<'p>(
        width: usize,
        keys: impl Iterator<Item = &'p [u8]> + Clone,
        slots_per_window: usize,
    ) -> Self {
        let total: usize = keys.clone().map(|key| window_region(key).windows(width).len()).sum();
        let mut rng = fastrand::Rng::with_seed(random_word());
        let entering = std::array::from_fn(|_| rng.u64(..));
        let leaving = entering.map(|word| word.rotate_left(width as u32 - 1));
        let mut counts =
            zeroed::<u16>((total * slots_per_window).next_power_of_two().clamp(256, MAX_SLOTS));
        let this = Self { width, entering, leaving, counts: Vec::new(), total };
        let mask = counts.len() - 1;
        for key in keys.filter(|key| key.len() >= width) {
            for hash in this.hashes(window_region(key)) {
                counts[hash & mask] = counts[hash & mask].saturating_add(1);
            }
        }
        Self { counts, ..this }
    }

    pub(super) fn total(&self) -> usize {
        self.total
    }

    #[inline]
    fn hashes(&self, key: &[u8]) -> impl Iterator<Item = usize> {
        let enter = |hash: u64, byte: u8| hash.rotate_left(1) ^ self.entering[usize::from(byte)];
        let (first_bytes, rest) = key.split_at(self.width - 1);
        let mut hash = first_bytes.iter().copied().fold(0, enter);
        rest.iter().zip(key).map(move |(&last, &first)| {
            let whole = enter(hash, last);
            hash = whole ^ self.leaving[usize::from(first)];
            whole as usize
        })
    }

    /// Whether the first window of `key` has a higher count than collisions alone would give it.
    pub(super) fn shares_first_window(&self, key: &[u8]) -> bool {
        let by_chance = 3 + 6 * self.total / self.counts.len();
        let count = |hash| usize::from(self.counts[hash & (self.counts.len() - 1)]);
        self.hashes(key).next().is_some_and(|hash| count(hash) > by_chance)
    }

    /// `key` must be at least as long as a window. `sums` is only working memory. A window whose last
    /// byte is not preferred counts as very common.
    #[inline]
    pub(super) fn rarest(
        &self,
        key: &[u8],
        sums: &mut Vec<u32>,
        is_preferred: impl Fn(u8) -> bool,
    ) -> RarestWindows {
        let key = window_region(key);
        let (mut sum, mut previous) = (0, !key[0]);
        sums.clear();
        sums.push(0);
        sums.extend(key.iter().map(|&byte| {
            sum += byte_frequencies::surprisal(std::mem::replace(&mut previous, byte), byte);
            sum
        }));
        let surprisals = sums[self.width..].iter().zip(&*sums).map(|(end, start)| end - start);
        let (counts, mask) = (self.counts.as_slice(), self.counts.len() - 1);
        let mut best = [Score::WORST; MAX_STRIDE];
        let windows = self.hashes(key).zip(surprisals).zip(&key[self.width - 1..]);
        for (offset, ((hash, surprisal), &last)) in windows.enumerate() {
            let count = if is_preferred(last) { counts[hash & mask] } else { u16::MAX };
            let best = &mut best[offset % MAX_STRIDE];
            *best = Score(best.0.min(Score::new(count, surprisal, offset).0));
        }
        RarestWindows(best)
    }
}
