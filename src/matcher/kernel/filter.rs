//! What the kernels test each position against, defined here once in scalar form.

use super::slots::Slots;
use super::{Alphabet, Runs, WindowHasher};
use crate::matcher::zeroed::zeroed;

pub(in crate::matcher) const MAX_STRIDE: usize = 16;
/// Spreads a hash before its filter bits are picked: the low bits of a product are weak.
pub(super) const SPREADER: u32 = 0x9E37_79B1;
/// Where the three bit numbers are in the spread hash.
pub(super) const BIT_SHIFTS: [u32; 3] = [27, 22, 17];

/// How a vector kernel finds the windows that pass. The portable one has a way of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::matcher) enum Method {
    /// Tests the alphabet, packs the hashes of what is left, and tests those in the bitmap.
    Packed,
    /// Tests every window in the bitmap. Only for a stride of at least [`Self::MIN_DENSE_STRIDE`].
    Dense,
    /// Looks every window up among the hashes themselves, with the kernel's number of `slots`.
    Shuffled { slots: usize },
}

impl Method {
    pub(in crate::matcher) const MIN_DENSE_STRIDE: usize = 8;
}

/// A set of windows that never misses a member, and seldom admits a stranger.
///
/// A window passes if all its bytes are in the alphabet of the members, and its hash finds three
/// bits set in one word of a bitmap.
#[derive(Debug)]
pub(in crate::matcher) struct Filter {
    pub(super) hasher: WindowHasher,
    /// A power of two, up to [`MAX_STRIDE`].
    pub(super) stride: usize,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) runs: Runs,
    /// Exactly `1 << (32 - shift)` words, which `fetch_words` relies on.
    bitmap: Vec<u32>,
    shift: u32,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) method: Method,
    /// Empty unless the method is to shuffle.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) slots: Slots,
}

impl Filter {
    pub(in crate::matcher) fn new(
        hasher: WindowHasher,
        stride: usize,
        alphabet: &Alphabet,
        hashes: [&[u32]; 2],
        method: Method,
    ) -> Self {
        assert!(stride.is_power_of_two() && stride <= MAX_STRIDE);
        assert!(method != Method::Dense || stride >= Method::MIN_DENSE_STRIDE);
        let words = Self::bytes_for(hashes[0].len()) / 4;
        let shift = 32 - words.ilog2();
        let mut bitmap = zeroed(words);
        for &hash in hashes.into_iter().flatten() {
            bitmap[(hash >> shift) as usize] |= bits(hash);
        }
        let slots = match method {
            Method::Shuffled { slots } => Slots::new(hashes.concat(), slots),
            _ => Slots::default(),
        };
        let runs = Runs::new(alphabet, hasher.width);
        Self { hasher, stride, runs, bitmap, shift, method, slots }
    }

    /// The size of the bitmap: roomy while that keeps it in a near cache, and tighter beyond.
    pub(in crate::matcher) fn bytes_for(windows: usize) -> usize {
        let sized =
            |bytes_each: usize, most: usize| (windows * bytes_each).next_power_of_two().min(most);
        sized(32, 16 << 10).max(sized(4, 256 << 10)).max(sized(2, 1 << 30)).max(256)
    }

    /// Copies the bitmap's word for each hash, of a multiple of eight.
    ///
    /// Plain loads beat a vector gather, by far on AMD, and on Intel with the Downfall microcode.
    /// This is kept out of line so that the compiler cannot turn them into one.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "bmi2")]
    #[inline(never)]
    pub(super) fn fetch_words(&self, hashes: &[u32], words: &mut [u32]) {
        let (bitmap, shift) = (self.bitmap.as_slice(), self.shift);
        for (hashes, words) in hashes.as_chunks::<8>().0.iter().zip(words.as_chunks_mut::<8>().0) {
            for lane in 0..8 {
                // SAFETY: the shift leaves a number below the bitmap's length. The write is to a
                // reference, and volatile only to keep the words from being packed into a vector.
                unsafe {
                    std::ptr::write_volatile(
                        &raw mut words[lane],
                        *bitmap.get_unchecked((hashes[lane] >> shift) as usize),
                    )
                };
            }
        }
    }

    #[inline]
    pub(in crate::matcher) fn admits(&self, hash: u32) -> bool {
        bits(hash) & !self.bitmap[(hash >> self.shift) as usize] == 0
    }
}

#[inline]
fn bits(hash: u32) -> u32 {
    let spread = (hash ^ hash >> 16).wrapping_mul(SPREADER);
    BIT_SHIFTS.iter().fold(0, |bits, shift| bits | 1 << (spread >> shift & 31))
}
