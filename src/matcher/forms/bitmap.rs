//! One bit for each byte of a text, to find the few places that are worth decoding.

use std::ops::Range;

use crate::matcher::kernel::{Alphabet, AlphabetTest, Kernel, PIECE_BYTES};

/// A set of byte values, and the kernel that finds them.
#[derive(Debug)]
pub(super) struct ByteClass {
    test: AlphabetTest,
    kernel: Kernel,
}

impl ByteClass {
    pub(super) fn new(members: &[u8], kernel: Kernel) -> Self {
        let mut alphabet = Alphabet::EMPTY;
        alphabet.extend(members);
        Self { test: AlphabetTest::new(&alphabet, 1), kernel }
    }
}

#[derive(Debug, Default)]
pub(super) struct Bitmap {
    /// Bit `i % 64` of word `i / 64` stands for byte `i`. Bits past the end of the text are clear.
    pub(super) words: Vec<u64>,
    /// The kernel's working memory.
    padded: Vec<u8>,
}

impl Bitmap {
    /// Sets the bit of each byte of `text` that is in `class`.
    pub(super) fn fill(&mut self, class: &ByteClass, text: &[u8]) {
        self.words.clear();
        for start in (0..text.len()).step_by(PIECE_BYTES) {
            let count = PIECE_BYTES.min(text.len() - start);
            let Self { words, padded } = self;
            class.kernel.mark_windows(&class.test, &text[start..], count, padded, words);
        }
    }

    /// The first set bit from `from` on.
    #[inline]
    pub(super) fn next_set(&self, from: usize) -> Option<usize> {
        self.next(from, 0)
    }

    /// The first clear bit from `from` on.
    #[inline]
    pub(super) fn next_clear(&self, from: usize) -> usize {
        self.next(from, u64::MAX).unwrap_or(from.max(64 * self.words.len()))
    }

    #[inline]
    fn next(&self, from: usize, flip: u64) -> Option<usize> {
        let mut index = from / 64;
        let mut word = (self.words.get(index)? ^ flip) & u64::MAX << (from % 64);
        while word == 0 {
            index += 1;
            word = self.words.get(index)? ^ flip;
        }
        Some(64 * index + word.trailing_zeros() as usize)
    }

    /// How many bits of `range` are set. The range must not be empty.
    #[inline]
    pub(super) fn count(&self, range: Range<usize>) -> usize {
        let last = range.end - 1;
        let words = &self.words[range.start / 64..=last / 64];
        let before = words[0] & !(u64::MAX << (range.start % 64));
        let after = words[words.len() - 1] & !1 << (last % 64);
        let all: usize = words.iter().map(|word| word.count_ones() as usize).sum();
        all - (before.count_ones() + after.count_ones()) as usize
    }

    /// The runs of set bits, in order. It leaves out those that are shorter than both `min_len` and
    /// 64, and uses up the bits.
    pub(super) fn take_runs(&mut self, min_len: usize) -> impl Iterator<Item = Range<usize>> {
        // Keep only the bits that start `width` set bits, and double `width` in each round.
        let (min_len, mut width) = (min_len.clamp(1, 64), 1);
        self.words.push(0);
        while width < min_len {
            let (shift, words) = (width.min(min_len - width), &mut self.words[..]);
            for index in 1..words.len() {
                words[index - 1] &= words[index - 1] >> shift | words[index] << (64 - shift);
            }
            width += shift;
        }
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.next_set(end)?;
            end = self.next_clear(start) + width - 1;
            Some(start..end)
        })
    }
}
