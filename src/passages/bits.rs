//! A set of lines or tokens, as one bit for each.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    /// An empty set with room for the numbers below `len`.
    pub(super) fn new(len: usize) -> Self {
        Self(vec![0; len.div_ceil(64)])
    }

    pub(super) fn grow_to(&mut self, len: usize) {
        self.0.resize(len.div_ceil(64), 0);
    }

    pub(super) fn contains(&self, bit: u32) -> bool {
        self.0[bit as usize / 64] >> (bit % 64) & 1 == 1
    }

    pub(super) fn insert(&mut self, range: Range<u32>) {
        masks(range).for_each(|(word, mask)| self.0[word] |= mask);
    }

    /// How many numbers of `range` are not in the set.
    pub(super) fn count_missing(&self, range: Range<u32>) -> u32 {
        masks(range).map(|(word, mask)| (mask & !self.0[word]).count_ones()).sum()
    }
}

/// For each 64-bit word that the range `bits` touches, its index and the mask of the bits in the
/// range.
fn masks(bits: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    let words = if bits.is_empty() { 0..0 } else { bits.start / 64..bits.end.div_ceil(64) };
    words.map(move |word| {
        let (below, above) =
            (bits.start.saturating_sub(word * 64), (word * 64 + 64).saturating_sub(bits.end));
        (word as usize, u64::MAX << below & u64::MAX >> above)
    })
}
