//! What the kernels test each position against, defined here once in scalar form.

use crate::hash::random_word;

/// The widest window, in bytes.
const MAX_WIDTH: usize = 32;
pub(in crate::matcher) const MAX_STRIDE: usize = 16;
const MAX_WORDS: usize = MAX_WIDTH / 4;
/// Spreads a hash before its filter bits are picked: the low bits of a product are weak.
pub(super) const SPREADER: u32 = 0x9E37_79B1;
/// Where the three bit numbers are in the spread hash.
pub(super) const BIT_SHIFTS: [u32; 3] = [27, 22, 17];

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
    pub(super) multipliers: [u32; MAX_WORDS],
}

impl WindowHasher {
    pub(in crate::matcher) fn new(width: usize) -> Self {
        assert!((1..=MAX_WIDTH).contains(&width));
        Self { width, multipliers: std::array::from_fn(|_| random_word() as u32 | 1) }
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

/// A set of byte values.
#[derive(Clone, Debug)]
pub(in crate::matcher) struct Alphabet([bool; 256]);

impl Alphabet {
    pub(in crate::matcher) const EMPTY: Self = Self([false; 256]);

    #[inline]
    pub(in crate::matcher) fn extend(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0[usize::from(byte)] = true);
    }

    #[inline]
    pub(in crate::matcher) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    pub(in crate::matcher) fn members(&self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(|&byte| self.contains(byte))
    }

    pub(in crate::matcher) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|byte| self.0[byte] | other.0[byte]))
    }

    /// For byte shuffles: bit `b >> 4 & 7` of `rows[b >> 7][b & 15]` is set for each member `b`.
    fn rows(&self) -> [[u8; 16]; 2] {
        let mut rows = [[0; 16]; 2];
        for byte in self.members().map(usize::from) {
            rows[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
        }
        rows
    }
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
    pub(super) alphabet_rows: [[u8; 16]; 2],
    /// Exactly `1 << (32 - shift)` words, which `fetch_words` relies on.
    bitmap: Vec<u32>,
    shift: u32,
}

impl Filter {
    pub(in crate::matcher) fn new(
        hasher: WindowHasher,
        stride: usize,
        alphabet: &Alphabet,
        hashes: [&[u32]; 2],
    ) -> Self {
        assert!(stride.is_power_of_two() && stride <= MAX_STRIDE);
        let words = Self::bytes_for(hashes[0].len()) / 4;
        let shift = 32 - words.ilog2();
        let mut bitmap = vec![0; words];
        for &hash in hashes.into_iter().flatten() {
            bitmap[(hash >> shift) as usize] |= bits(hash);
        }
        Self { hasher, stride, alphabet_rows: alphabet.rows(), bitmap, shift }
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
    pub(super) fn admits(&self, hash: u32) -> bool {
        bits(hash) & !self.bitmap[(hash >> self.shift) as usize] == 0
    }
}

#[inline]
fn bits(hash: u32) -> u32 {
    let spread = (hash ^ hash >> 16).wrapping_mul(SPREADER);
    BIT_SHIFTS.iter().fold(0, |bits, shift| bits | 1 << (spread >> shift & 31))
}
