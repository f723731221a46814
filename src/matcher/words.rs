//! A faster search for keys that must be whole words.
//!
//! If every key consists of ASCII letters, digits and `_`, and a boundary is required, then a key
//! can only match a whole word of the text. So there is no need to try every position:
//!
//! 1. A kernel finds where the words start and end. It skips words shorter than the shortest key.
//! 2. A Bloom filter tests each word by its length and its first and last eight bytes.
//! 3. The few words that pass are hashed in full, looked up in a table and compared with the keys.
//!
//! With the keys `gets` and `strcpy`, the text `n = fgets(buf); gets(buf)` has two words of at
//! least four bytes. The filter almost certainly rejects `fgets`, and the table confirms `gets`.
//!
//! The form still applies the real boundary test afterwards, which knows about whole lines and the
//! user's extra word characters. Text that is not all ASCII goes to the sieve instead.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use regex_syntax::is_word_byte;

use super::hits::{Hit, Hits};
use super::kernel::{self, Alphabet, AlphabetTest, Candidates, Kernel, PIECE_BYTES, load_u64};
use super::large::zeroed;
use super::strings::Strings;
use crate::hash::{ChainedTable, random_word};

/// Limits memory: the keys are indexed both here and in the sieve, which handles text beyond ASCII.
const MAX_KEYS: usize = 2_000_000;
/// With fewer keys than this, the sieve is as fast, unless some keys are short.
const MIN_KEYS: usize = 1000;
/// The sieve is fast for keys of at least this length, because their windows are rare.
const MIN_SIEVE_KEY_BYTES: usize = 8;
/// In each byte, the bit by which the upper and lower case of a letter differ.
const CASE_BITS: u64 = 0x2020_2020_2020_2020;

/// Whether upper and lower case differ. If they do not, the keys must be in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Sensitive,
    Insensitive,
}

#[derive(Debug)]
pub(super) struct WordSearch {
    kernel: Kernel,
    /// Its width is the length of the shortest key, so the kernel skips shorter words.
    word_bytes: AlphabetTest,
    filter: WordFilter,
    hasher: RandomState,
    /// The ids of the keys, by the hash of all their bytes.
    table: ChainedTable<u32>,
    max_key_len: usize,
    ignore_case: bool,
}

#[derive(Debug, Default)]
pub(super) struct WordSearchState {
    edges: Candidates,
    /// The current word in lower case.
    lowered: Vec<u8>,
}

/// A Bloom filter on a word's length and its first and last eight bytes. Hashing those takes no
/// loop.
#[derive(Debug)]
struct WordFilter {
    bitmap: Vec<u64>,
    hasher: WordHasher,
}

#[derive(Clone, Copy, Debug)]
struct WordHasher {
    multipliers: [u64; 2],
    /// [`CASE_BITS`], or 0 if case matters.
    case_bits: u64,
    shift: u32,
}

impl WordHasher {
    #[inline(always)]
    fn hash(self, text: &[u8], start: usize, len: usize) -> u64 {
        let loaded = len.min(8);
        let word = |at| (load_u64(text, at) | self.case_bits) << (64 - 8 * loaded);
        let first = (word(start) ^ len as u64).wrapping_mul(self.multipliers[0]);
        let last = word(start + len - loaded).swap_bytes().wrapping_mul(self.multipliers[1]);
        first.wrapping_add(last)
    }

    /// An index into the bitmap, and the numbers of two bits at that index, modulo 64.
    #[inline(always)]
    fn bit_numbers(self, hash: u64) -> (usize, [u32; 2]) {
        ((hash >> self.shift) as usize, [(hash >> 32) as u32, (hash >> 38) as u32])
    }
}

impl WordFilter {
    fn new(keys: &Strings, ignore_case: bool) -> Self {
        let mut bitmap = zeroed((keys.len() / 4).next_power_of_two().max(512));
        let hasher = WordHasher {
            multipliers: [(); 2].map(|()| random_word() | 1),
            case_bits: if ignore_case { CASE_BITS } else { 0 },
            shift: u64::BITS - bitmap.len().ilog2(),
        };
        for key in keys.ids().map(|key| keys.get(key)) {
            let (index, bits) = hasher.bit_numbers(hasher.hash(key, 0, key.len()));
            bitmap[index] |= 1u64.wrapping_shl(bits[0]) | 1u64.wrapping_shl(bits[1]);
        }
        Self { bitmap, hasher }
    }

    /// Tests up to 64 words, and sets bit `i` of the result if word `i` may be a key. Each word
    /// ends `extra_len` bytes after its second edge.
    #[inline(always)]
    fn test_words(&self, text: &[u8], edges: &[[u32; 2]], extra_len: usize) -> u64 {
        let (hasher, bitmap) = (self.hasher, self.bitmap.as_slice());
        // Use two loops, because the processor overlaps more iterations of a short loop.
        let mut hashes = [0; 64];
        for (hash, &[start, end]) in hashes.iter_mut().zip(edges) {
            *hash = hasher.hash(text, start as usize, (end - start) as usize + extra_len);
        }
        let mut passed = 0;
        for &hash in hashes[..edges.len()].iter().rev() {
            let (index, bits) = hasher.bit_numbers(hash);
            let word = bitmap[index];
            passed = passed << 1 | word.wrapping_shr(bits[0]) & word.wrapping_shr(bits[1]) & 1;
        }
        passed
    }
}

impl WordSearch {
    /// Returns `None` if some key is not a single ASCII word, or if the sieve would be as fast.
    pub(super) fn if_faster(keys: &Strings, case: Case, kernel: Kernel) -> Option<Self> {
        let all = || keys.ids().map(|key| keys.get(key));
        // Without vectors, finding the edges of words costs as much as running the sieve.
        let are_many = keys.len() >= MIN_KEYS && kernel.slots().is_some();
        let is_faster = keys.len() <= MAX_KEYS
            && (are_many || all().any(|key| key.len() < MIN_SIEVE_KEY_BYTES));
        (is_faster && all().flatten().all(|&byte| is_word_byte(byte)))
            .then(|| Self::new(keys, case, kernel))
    }

    fn new(keys: &Strings, case: Case, kernel: Kernel) -> Self {
        let ignore_case = case == Case::Insensitive;
        let mut word_bytes = Alphabet::EMPTY;
        word_bytes.extend(&(0..=u8::MAX).filter(|&byte| is_word_byte(byte)).collect::<Vec<u8>>());
        let shortest = keys.ids().map(|key| keys.get(key).len()).min().unwrap_or(1);
        let (hasher, mut table) = (RandomState::default(), ChainedTable::new());
        keys.ids().for_each(|key| table.insert(hasher.hash_one(keys.get(key)), key));
        Self {
            kernel,
            word_bytes: AlphabetTest::new(&word_bytes, shortest),
            filter: WordFilter::new(keys, ignore_case),
            hasher,
            table,
            max_key_len: keys.max_len(),
            ignore_case,
        }
    }

    /// Whether `text` is all ASCII. In other text, where a word ends depends on more than one byte.
    pub(super) fn supports(text: &[u8]) -> bool {
        kernel::vectorized(
            #[inline(always)]
            || text.iter().fold(0, |all_bits, byte| all_bits | byte).is_ascii(),
        )
    }

    /// Adds the keys that are whole words and begin in `starts`, unless `hits` overflows. The text
    /// must be [supported](Self::supports).
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut WordSearchState,
        hits: &mut Hits,
    ) {
        let WordSearchState { edges, lowered } = state;
        let is_in_word = |byte: &u8| self.word_bytes.alphabet.contains(*byte);
        let extra_len = self.word_bytes.width() - 1;
        for piece in starts.clone().step_by(PIECE_BYTES) {
            let (rest, count) = (&text[piece..], PIECE_BYTES.min(starts.end - piece));
            let is_inside = text[..piece].last().is_some_and(is_in_word);
            let edges = self.kernel.find_edges(&self.word_bytes, rest, count, is_inside, edges);
            // Skip the end of a word that began before this piece.
            let (words, unfinished) = edges.get(is_inside.into()..).unwrap_or(&[]).as_chunks();
            let mut look_up = |start: u32, end: usize| {
                let (start, word) = (piece + start as usize, &rest[start as usize..end]);
                for key in self.keys_equal_to(keys, word, lowered) {
                    // Many keys may be equal, if their patterns differ only in case.
                    if !hits.overflowed() {
                        hits.push(Hit::new(start, word.len(), key));
                    }
                }
            };
            for words in words.chunks(64) {
                let mut passed = kernel::vectorized(
                    #[inline(always)]
                    || self.filter.test_words(rest, words, extra_len),
                );
                while passed != 0 {
                    let [start, end] = words[passed.trailing_zeros() as usize];
                    look_up(start, end as usize + extra_len);
                    passed &= passed - 1;
                }
            }
            if let &[start] = unfinished {
                let tail =
                    rest[count..].iter().take(self.max_key_len).take_while(|byte| is_in_word(byte));
                look_up(start, count + tail.count());
            }
        }
    }

    fn keys_equal_to<'a>(
        &'a self,
        keys: &'a Strings,
        mut word: &'a [u8],
        lowered: &'a mut Vec<u8>,
    ) -> impl Iterator<Item = u32> {
        if self.ignore_case {
            lowered.clear();
            lowered.extend(word.iter().map(u8::to_ascii_lowercase));
            word = lowered;
        }
        self.table
            .get(self.hasher.hash_one(word))
            .copied()
            .filter(move |&key| keys.get(key) == word)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::matcher::kernel_tests::TestedKernel;
    use crate::matcher::trace::{Routine, routines_run_by};

    /// In other tests, the keys are seldom all words, and the text is seldom several pieces long.
    pub(in crate::matcher) fn words_agree_with_splitting(tested: TestedKernel) {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..60 {
            let (ignore_case, shortest) = (rng.bool(), rng.choice([1, 3, 7, 31, 40]).unwrap());
            let (mut text, mut words) = (Vec::new(), Vec::new());
            while text.len() < 3 * PIECE_BYTES {
                let max_len = rng.choice([3, 3, 3, 9, 9, 70, 70, 900]).unwrap();
                let len = rng.usize(1..=max_len);
                let letter = |_| rng.choice(*b"aaaaaaaaaaaaaaaaAb_0").unwrap();
                let word: Vec<u8> = (0..len).map(letter).collect();
                words.push(text.len()..text.len() + word.len());
                text.extend(word);
                text.extend(&b" \x7F\x10-"[rng.usize(..4)..]);
            }
            text.truncate(words[words.len() - 1].end);
            let folded = if ignore_case { text.to_ascii_lowercase() } else { text.clone() };
            let case = if ignore_case { Case::Insensitive } else { Case::Sensitive };
            let mut keys = Strings::default();
            let picked = words.iter().rev().step_by(2).filter(|word| word.len() >= shortest);
            picked.for_each(|word| keys.push(&folded[word.clone()]));
            let starts = rng.usize(..100)..text.len() - rng.usize(..2) * rng.usize(..100);
            let hits_of = |word: &Range<usize>| {
                let same = keys.ids().filter(|&key| keys.get(key) == &folded[word.clone()]);
                same.map(|key| Hit::new(word.start, word.len(), key)).collect::<Vec<_>>()
            };
            let expected: Vec<Hit> = words
                .iter()
                .filter(|word| starts.contains(&word.start))
                .flat_map(hits_of)
                .collect();

            let search = WordSearch::new(&keys, case, tested.kernel());
            let mut hits = Hits { list: Vec::new(), limit: usize::MAX };
            let state = &mut WordSearchState::default();
            let ran = routines_run_by(|| search.find(&keys, &text, starts, state, &mut hits));
            assert_eq!(ran, [Routine::Edges { lanes: tested.lanes }]);
            hits.list.sort_unstable();
            assert!(!expected.is_empty() && hits.list == expected);
        }
    }
}
