//! The hash of a window, in scalar form. Every kernel must compute the same values.

use crate::hash::random_word;

/// The widest window, in bytes.
pub(super) const MAX_WIDTH: usize = 32;
const MAX_WORDS: usize = MAX_WIDTH / 4;

/// Hashes windows of one width. The hash is the sum of the window's 32-bit words, each multiplied
/// by its own random odd number.
#[derive(Clone, Debug)]
pub(in crate::matcher) struct WindowHasher {
    pub(super) width: usize,
    /// One multiplier for each word of the window, and then zeros.
    pub(super) multipliers: [u32; MAX_WORDS],
}

impl WindowHasher {
    pub(in crate::matcher) fn new(width: usize) -> Self {
        assert!((1..=MAX_WIDTH).contains(&width));
        let multiplier = |word| if 4 * word < width { random_word() as u32 | 1 } else { 0 };
        Self { width, multipliers: std::array::from_fn(multiplier) }
    }

    pub(in crate::matcher) fn width(&self) -> usize {
        self.width
    }

    /// The number of 32-bit words that a window takes.
    pub(super) fn words(&self) -> usize {
        self.width.div_ceil(4)
    }

    /// A mask of the bytes in the last word that belong to the window.
    pub(super) fn last_mask(&self) -> u32 {
        u32::MAX >> (8 * (4 * self.words() - self.width))
    }

    /// The hash of the window at the start of `bytes`.
    #[inline]
    pub(in crate::matcher) fn hash(&self, bytes: &[u8]) -> u32 {
        let (words, rest) = bytes[..self.width].as_chunks::<4>();
        let product = |(&word, &multiplier)| u32::from_le_bytes(word).wrapping_mul(multiplier);
        let sum = words.iter().zip(&self.multipliers).map(product).fold(0, u32::wrapping_add);
        if rest.is_empty() {
            return sum;
        }
        let last = rest.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte));
        sum.wrapping_add(last.wrapping_mul(self.multipliers[words.len()]))
    }
}
