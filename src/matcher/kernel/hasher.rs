//! The hash of a window, defined here once in scalar form.

use crate::hash::random_word;

/// The widest window, in bytes.
pub(super) const MAX_WIDTH: usize = 32;
const MAX_WORDS: usize = MAX_WIDTH / 4;

/// The eight bytes at `at`, with zeros for any that are past the end.
#[inline]
pub(in crate::matcher) fn word_at(bytes: &[u8], at: usize) -> u64 {
    if at < bytes.len().saturating_sub(7) {
        // SAFETY: the test above leaves eight bytes from `at`. A safe slice costs two tests, in the
        // loop that large lists spend most of their time in.
        u64::from_le(unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() })
    } else {
        last_word(bytes, at)
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..).unwrap_or(&[]).iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Hashes windows of one width: the sum of their 32-bit words, each times a random odd number.
#[derive(Clone, Debug)]
pub(in crate::matcher) struct WindowHasher {
    pub(super) width: usize,
    /// Those past the last word are 0.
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

    pub(super) fn words(&self) -> usize {
        self.width.div_ceil(4)
    }

    /// The bytes of the last word that belong to the window.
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
