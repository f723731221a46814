//! Finding where FastCDC's Gear hash first has no bit of a mask.
//!
//! Each step of the hash waits for the one before, which leaves most of a core idle. But it forgets
//! old bytes, so two stretches can be hashed side by side, at twice the speed and with the same result.

use std::ops::Range;

/// No mask has a bit that a byte further back than this could reach.
const MEMORY: usize = 48;
/// Longer stretches waste more past a cut, and shorter ones more on starting up.
const STRETCH: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Gear {
    words: [u64; 256],
    /// For the first byte of a pair, which then needs no shift of its own.
    doubled: [u64; 256],
}

impl Gear {
    pub(super) fn new() -> Self {
        let (table, _) = fastcdc::v2020::get_gear_with_seed(0);
        let words = std::array::from_fn(|byte| table[byte]);
        Self { words, doubled: words.map(|word| word << 1) }
    }

    /// The first position in `range` at which the hash of `bytes` so far has no bit of `mask`.
    pub(super) fn first_cut(
        &self,
        bytes: &[u8],
        mut range: Range<usize>,
        mask: u64,
    ) -> Option<usize> {
        while range.len() >= 4 * MEMORY {
            let len = STRETCH.min(range.len() / 4 * 2);
            let [first, second] = [range.start, range.start + len];
            match self.race(bytes, [first, second], len, mask) {
                None => range.start += 2 * len,
                Some(cut) if cut < second => return Some(cut),
                Some(cut) => return self.first_cut(bytes, cut - len..second, mask).or(Some(cut)),
            }
        }
        let mut hash = self.hash_before(bytes, range.start);
        range.find(|&at| {
            hash = self.step(hash, bytes[at]);
            hash & mask == 0
        })
    }

    /// The cut that is nearest to the start of either stretch, give or take a byte. `len` is even.
    fn race(&self, bytes: &[u8], starts: [usize; 2], len: usize, mask: u64) -> Option<usize> {
        let mut hashes = starts.map(|start| self.hash_before(bytes, start));
        let [first, second] = starts.map(|start| bytes[start..start + len].as_chunks::<2>().0);
        for (index, pairs) in first.iter().zip(second).enumerate() {
            for (lane, &[even, odd]) in [pairs.0, pairs.1].into_iter().enumerate() {
                let doubled = (hashes[lane] << 2).wrapping_add(self.doubled[usize::from(even)]);
                if doubled & mask << 1 == 0 {
                    return Some(starts[lane] + 2 * index);
                }
                hashes[lane] = doubled.wrapping_add(self.words[usize::from(odd)]);
                if hashes[lane] & mask == 0 {
                    return Some(starts[lane] + 2 * index + 1);
                }
            }
        }
        None
    }

    fn hash_before(&self, bytes: &[u8], at: usize) -> u64 {
        bytes[at.saturating_sub(MEMORY)..at].iter().fold(0, |hash, &byte| self.step(hash, byte))
    }

    #[inline]
    fn step(&self, hash: u64, byte: u8) -> u64 {
        (hash << 1).wrapping_add(self.words[usize::from(byte)])
    }
}
