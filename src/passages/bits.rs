//! A set of lines or tokens, as one bit for each.

use std::ops::Range;

use super::side::Side;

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

    pub(super) fn contains_all(&self, range: Range<u32>) -> bool {
        masks(range).all(|(word, mask)| mask & !self.0[word] == 0)
    }

    pub(super) fn insert(&mut self, range: Range<u32>) {
        masks(range).for_each(|(word, mask)| self.0[word] |= mask);
    }

    /// How far each number on `side` of `origin` is from it, nearest first and up to `limit`.
    #[inline]
    pub(super) fn distances(
        &self,
        side: Side,
        origin: u32,
        limit: u32,
    ) -> impl Iterator<Item = u32> {
        let is_after = side == Side::After;
        let (mut index, below) = (origin as usize / 64, (1u64 << (origin % 64)) - 1);
        let mut word = self.0[index] & if is_after { !below << 1 } else { below };
        let next = move || {
            while word == 0 {
                index = if is_after { index + 1 } else { index.checked_sub(1)? };
                let is_near = (index * 64).abs_diff(origin as usize) <= limit as usize + 64;
                word = *self.0.get(index).filter(|_| is_near)?;
            }
            let bit = if is_after { word.trailing_zeros() } else { word.ilog2() };
            word ^= 1 << bit;
            Some(origin.abs_diff(index as u32 * 64 + bit)).filter(|&distance| distance <= limit)
        };
        std::iter::from_fn(next).fuse()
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
