//! Gear, the rolling hash of FastCDC, and the search for the next cut.
//!
//! One step is `hash = (hash << 1) + table[byte]`. Unlike in Rabin-Karp, the oldest byte need not
//! be subtracted, because the shifts push it out of the hash.
//!
//! Each step depends on the step before, which leaves most of a core idle. But since old bytes drop
//! out, hashing can start anywhere. So two neighbouring ranges, called lanes, are hashed in one
//! loop, at twice the speed and with the same result.

use std::ops::Range;

/// Only this many of the latest bytes affect the bits that any mask tests.
const WINDOW_BYTES: usize = 48;
/// The length of a lane. Longer lanes waste more work past a cut, and shorter lanes waste more on
/// hashing the window before their start.
const LANE_BYTES: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Gear {
    /// A random number for each byte value.
    words: [u64; 256],
    /// `words` shifted left by one. With these, two bytes are hashed with a single shift.
    doubled: [u64; 256],
}

impl Gear {
    pub(super) fn new() -> Self {
        let (table, _) = fastcdc::v2020::get_gear_with_seed(0);
        let words = std::array::from_fn(|byte| table[byte]);
        Self { words, doubled: words.map(|word| word << 1) }
    }

    /// The first position in `range` at which the rolling hash of `bytes` has no bit of `mask` set.
    pub(super) fn first_cut(
        &self,
        bytes: &[u8],
        mut range: Range<usize>,
        mask: u64,
    ) -> Option<usize> {
        while range.len() >= 4 * WINDOW_BYTES {
            let len = LANE_BYTES.min(range.len() / 4 * 2);
            let [first, second] = [range.start, range.start + len];
            match self.scan_two_lanes(bytes, [first, second], len, mask) {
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

    /// Hashes `len` bytes from each of `starts`, a pair of bytes at a time, and returns the first
    /// cut that either lane meets. If that is in the second lane, the rest of the first lane may
    /// still hold an earlier cut. `len` must be even.
    fn scan_two_lanes(
        &self,
        bytes: &[u8],
        starts: [usize; 2],
        len: usize,
        mask: u64,
    ) -> Option<usize> {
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
        bytes[at.saturating_sub(WINDOW_BYTES)..at]
            .iter()
            .fold(0, |hash, &byte| self.step(hash, byte))
    }

    #[inline]
    fn step(&self, hash: u64, byte: u8) -> u64 {
        (hash << 1).wrapping_add(self.words[usize::from(byte)])
    }
}
