//! The Bloom filter that kernels test each window against, and the scalar form of that test.

use rayon::prelude::*;

use super::alphabet::{Alphabet, AlphabetTest, PackedAlphabet};
use super::hasher::WindowHasher;
use super::shuffle_table::ShuffleTable;
use crate::matcher::large::zeroed;

/// The longest distance between two positions that a kernel tests.
pub(in crate::matcher) const MAX_STRIDE: usize = 16;
/// Mixes a hash before the three bits are chosen, because the low bits of a product are weak.
pub(super) const MIX_MULTIPLIER: u32 = 0x9E37_79B1;
/// Where the three five-bit numbers of those bits are in the mixed hash.
pub(super) const BIT_SHIFTS: [u32; 3] = [27, 22, 17];

/// How a vector kernel finds the windows that pass. The portable kernel ignores the method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::matcher) enum Method {
    /// Tests the alphabet, packs the hashes of the remaining windows, and tests those in the
    /// bitmap.
    Packed,
    /// Tests every window in the bitmap. Only for a stride of at least [`Self::MIN_DENSE_STRIDE`].
    Dense,
    /// Looks up the hash of every window in a [`ShuffleTable`] with the kernel's number of `slots`.
    Shuffled { slots: usize },
}

impl Method {
    pub(in crate::matcher) const MIN_DENSE_STRIDE: usize = 8;
}

/// A set of windows. Testing it never misses a member, and seldom gives a false positive.
///
/// A member has only bytes of the alphabet, and its hash selects three set bits in one word of the
/// bitmap.
#[derive(Debug)]
pub(in crate::matcher) struct Filter {
    pub(super) hasher: WindowHasher,
    /// A power of two, up to [`MAX_STRIDE`].
    pub(super) stride: usize,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) alphabet_test: AlphabetTest,
    /// If given, the bytes that a member may end in. Only [`Method::Packed`] tests this.
    pub(super) last_bytes: Option<PackedAlphabet>,
    /// Exactly `1 << (32 - shift)` words, which `fetch_words` relies on.
    bitmap: Vec<u32>,
    shift: u32,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) method: Method,
    /// Empty unless the method is [`Method::Shuffled`].
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) shuffle_table: ShuffleTable,
}

impl Filter {
    /// The hashes come in `partitions`, whose number is a power of two and small beside that of the hashes.
    /// The top bits of each hash are the index of its partition. The `extra` hashes are added too, but
    /// do not count towards the bitmap's size.
    pub(in crate::matcher) fn new(
        hasher: WindowHasher,
        stride: usize,
        alphabet: &Alphabet,
        (partitions, extra): (&[&[u32]], &[u32]),
        method: Method,
    ) -> Self {
        assert!(stride.is_power_of_two() && stride <= MAX_STRIDE);
        assert!(method != Method::Dense || stride >= Method::MIN_DENSE_STRIDE);
        let words = Self::bytes_for(partitions.iter().map(|hashes| hashes.len()).sum()) / 4;
        let shift = 32 - words.ilog2();
        let mut bitmap = zeroed::<u32>(words);
        let words_each = words / partitions.len();
        let parts = bitmap.par_chunks_mut(words_each).zip(partitions).enumerate();
        parts.for_each(|(number, (part, hashes))| {
            for &hash in *hashes {
                part[(hash >> shift) as usize - number * words_each] |= bits(hash);
            }
        });
        extra.iter().for_each(|&hash| bitmap[(hash >> shift) as usize] |= bits(hash));
        let shuffle_table = match method {
            Method::Shuffled { slots } => {
                ShuffleTable::new([&partitions.concat(), extra].concat(), slots)
            }
            _ => ShuffleTable::default(),
        };
        let alphabet_test = AlphabetTest::new(alphabet, hasher.width);
        Self {
            hasher,
            stride,
            alphabet_test,
            last_bytes: None,
            bitmap,
            shift,
            method,
            shuffle_table,
        }
    }

    /// Lets a kernel skip the windows whose last byte is not in `alphabet`. No member may be among them.
    pub(in crate::matcher) fn require_last_byte(&mut self, alphabet: &Alphabet) {
        self.last_bytes = Some(alphabet.packed());
    }

    /// The size of the bitmap: 32 bytes for each window while that fits the L1 cache, then 4 bytes
    /// while that fits the L2 cache, and then 2 bytes.
    pub(in crate::matcher) fn bytes_for(windows: usize) -> usize {
        let sized = |bytes_each: usize, max_bytes: usize| {
            (windows * bytes_each).next_power_of_two().min(max_bytes)
        };
        sized(32, 16 << 10).max(sized(4, 256 << 10)).max(sized(2, 1 << 30)).max(256)
    }

    /// For each hash, copies the word of the bitmap that it selects. The number of hashes must be a
    /// multiple of eight.
    ///
    /// Plain loads are faster than a vector gather, by far on AMD and on Intel with the Downfall
    /// microcode. This function is never inlined, so that the compiler cannot turn the loads into a
    /// gather.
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
    pub(in crate::matcher) fn may_contain(&self, hash: u32) -> bool {
        bits(hash) & !self.bitmap[(hash >> self.shift) as usize] == 0
    }
}

/// The up to three bits that `hash` sets in its word of the bitmap.
#[inline]
fn bits(hash: u32) -> u32 {
    let mixed = (hash ^ hash >> 16).wrapping_mul(MIX_MULTIPLIER);
    BIT_SHIFTS.iter().fold(0, |bits, shift| bits | 1 << (mixed >> shift & 31))
}
