//! Choosing the windows that stand for a pattern: its rarest, one for each offset modulo the stride.
//!
//! Counting windows across the list is a cheap guess at what is rare in the text. It also keeps
//! apart patterns that share a prefix.

use super::prior;
use crate::hash::random_word;
use crate::matcher::kernel::MAX_STRIDE;
use crate::matcher::zeroed::zeroed;

/// Windows are chosen from this far into a pattern. Each chunk of text is sifted that much further.
const MAX_OFFSET: usize = 2048;
/// The counts then fit a core's own cache. More slots measured slower, and chose no better.
const MAX_SLOTS: usize = 1 << 19;

/// The part of `pattern` that windows are chosen from.
pub(super) fn head(pattern: &[u8]) -> &[u8] {
    &pattern[..pattern.len().min(MAX_OFFSET)]
}

/// How common a window is. The least is the best.
#[derive(Clone, Copy, Debug)]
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

/// The best window of a pattern at each offset modulo [`MAX_STRIDE`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Rarest([Score; MAX_STRIDE]);

impl Rarest {
    /// The pattern must have at least `stride` windows.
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

/// How often some patterns have each window of one width.
pub(super) struct WindowCounts {
    width: usize,
    /// The hash here is a cyclic one, which rolls in two cycles. These are the words that a byte
    /// adds to it on entering the window, and takes away on leaving.
    entering: [u64; 256],
    leaving: [u64; 256],
    counts: Vec<u16>,
    total: usize,
}

impl WindowCounts {
    /// `room` is the number of slots for each window: more means fewer collisions.
    pub(super) fn new<'p>(
        width: usize,
        patterns: impl Iterator<Item = &'p [u8]> + Clone,
        room: usize,
    ) -> Self {
        let total: usize = patterns.clone().map(|pattern| head(pattern).windows(width).len()).sum();
        let mut rng = fastrand::Rng::with_seed(random_word());
        let entering = std::array::from_fn(|_| rng.u64(..));
        let leaving = entering.map(|word| word.rotate_left(width as u32 - 1));
        let mut counts = zeroed::<u16>((total * room).next_power_of_two().clamp(256, MAX_SLOTS));
        let this = Self { width, entering, leaving, counts: Vec::new(), total };
        let mask = counts.len() - 1;
        for pattern in patterns.filter(|pattern| pattern.len() >= width) {
            for hash in this.hashes(head(pattern)) {
                counts[hash & mask] = counts[hash & mask].saturating_add(1);
            }
        }
        Self { counts, ..this }
    }

    pub(super) fn total(&self) -> usize {
        self.total
    }

    #[inline]
    fn hashes(&self, pattern: &[u8]) -> impl Iterator<Item = usize> {
        let enter = |hash: u64, byte: u8| hash.rotate_left(1) ^ self.entering[usize::from(byte)];
        let (opening, rest) = pattern.split_at(self.width - 1);
        let mut hash = opening.iter().copied().fold(0, enter);
        rest.iter().zip(pattern).map(move |(&last, &first)| {
            let whole = enter(hash, last);
            hash = whole ^ self.leaving[usize::from(first)];
            whole as usize
        })
    }

    /// Whether its count is more than chance collisions would give.
    pub(super) fn shares_first_window(&self, pattern: &[u8]) -> bool {
        let by_chance = 3 + 6 * self.total / self.counts.len();
        let count = |hash| usize::from(self.counts[hash & (self.counts.len() - 1)]);
        self.hashes(pattern).next().is_some_and(|hash| count(hash) > by_chance)
    }

    /// `pattern` must be as long as a window. `sums` is only memory to work in.
    #[inline]
    pub(super) fn rarest(&self, pattern: &[u8], sums: &mut Vec<u32>) -> Rarest {
        let pattern = head(pattern);
        let (mut sum, mut previous) = (0, !pattern[0]);
        sums.clear();
        sums.push(0);
        sums.extend(pattern.iter().map(|&byte| {
            sum += prior::surprise(std::mem::replace(&mut previous, byte), byte);
            sum
        }));
        let surprises = sums[self.width..].iter().zip(&*sums).map(|(end, start)| end - start);
        let (counts, mask) = (self.counts.as_slice(), self.counts.len() - 1);
        let mut best = [Score::WORST; MAX_STRIDE];
        for (offset, (hash, surprise)) in self.hashes(pattern).zip(surprises).enumerate() {
            let best = &mut best[offset % MAX_STRIDE];
            *best = Score(best.0.min(Score::new(counts[hash & mask], surprise, offset).0));
        }
        Rarest(best)
    }
}
