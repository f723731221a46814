//! A shortcut for patterns that must be whole words.
//!
//! If every pattern is one plain word, only the words of the text need a look, each once. The real
//! boundary test still follows.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use regex_syntax::is_word_byte;

use super::hits::{Hit, Hits};
use super::kernel::{self, Alphabet, Candidates, Kernel, PIECE, Runs, word_at};
use super::strings::Strings;
use super::zeroed::zeroed;
use crate::hash::{ChainedTable, random_word};

/// The keys are indexed twice, since text beyond ASCII goes the usual way.
const MAX_KEYS: usize = 2_000_000;
/// With fewer keys than this, the sieve is as fast, unless some are short.
const MANY_KEYS: usize = 1000;
/// From this length on, the sieve's windows are rare enough.
const LONG_ENOUGH: usize = 8;
/// Sets the bit by which the cases of a letter differ, in each byte.
const LOWER_CASE: u64 = 0x2020_2020_2020_2020;

#[derive(Debug)]
pub(super) struct Words {
    kernel: Kernel,
    /// As wide as the shortest key, so that shorter words are passed over.
    letters: Runs,
    outlines: Outlines,
    hasher: RandomState,
    table: ChainedTable<u32>,
    longest: usize,
    ignore_case: bool,
}

#[derive(Debug, Default)]
pub(super) struct WordsState {
    edges: Candidates,
    lowered: Vec<u8>,
}

/// A filter on a word's length and its first and last eight bytes, which needs no loop.
#[derive(Debug)]
struct Outlines {
    bitmap: Vec<u64>,
    hasher: OutlineHasher,
}

#[derive(Clone, Copy, Debug)]
struct OutlineHasher {
    multipliers: [u64; 2],
    /// [`LOWER_CASE`], or 0 if case matters.
    case_bits: u64,
    shift: u32,
}

impl OutlineHasher {
    #[inline(always)]
    fn hash(self, text: &[u8], start: usize, len: usize) -> u64 {
        let held = len.min(8);
        let word = |at| (word_at(text, at) | self.case_bits) << (64 - 8 * held);
        let first = (word(start) ^ len as u64).wrapping_mul(self.multipliers[0]);
        let last = word(start + len - held).swap_bytes().wrapping_mul(self.multipliers[1]);
        first.wrapping_add(last)
    }

    /// A word of the bitmap, and the numbers of two bits in it.
    #[inline(always)]
    fn place(self, hash: u64) -> (usize, [u32; 2]) {
        ((hash >> self.shift) as usize, [(hash >> 32) as u32, (hash >> 38) as u32])
    }
}

impl Outlines {
    fn new(keys: &Strings, ignore_case: bool) -> Self {
        let mut bitmap = zeroed((keys.len() / 4).next_power_of_two().max(512));
        let hasher = OutlineHasher {
            multipliers: [(); 2].map(|()| random_word() | 1),
            case_bits: if ignore_case { LOWER_CASE } else { 0 },
            shift: u64::BITS - bitmap.len().ilog2(),
        };
        for key in keys.ids().map(|key| keys.get(key)) {
            let (index, bits) = hasher.place(hasher.hash(key, 0, key.len()));
            bitmap[index] |= 1u64.wrapping_shl(bits[0]) | 1u64.wrapping_shl(bits[1]);
        }
        Self { bitmap, hasher }
    }

    /// A bit for each of up to 64 words that may be a key. Each is longer than its edges by `more`.
    #[inline(always)]
    fn admit(&self, text: &[u8], edges: &[[u32; 2]], more: usize) -> u64 {
        let (hasher, bitmap) = (self.hasher, self.bitmap.as_slice());
        // In two loops, since the processor overlaps more rounds of a short one.
        let mut hashes = [0; 64];
        for (hash, &[start, end]) in hashes.iter_mut().zip(edges) {
            *hash = hasher.hash(text, start as usize, (end - start) as usize + more);
        }
        let mut admitted = 0;
        for &hash in hashes[..edges.len()].iter().rev() {
            let (index, bits) = hasher.place(hash);
            let word = bitmap[index];
            admitted = admitted << 1 | word.wrapping_shr(bits[0]) & word.wrapping_shr(bits[1]) & 1;
        }
        admitted
    }
}

impl Words {
    /// `None` unless all `keys` are plain words, and it pays. They must be folded already.
    pub(super) fn new(keys: &Strings, ignore_case: bool, kernel: Kernel) -> Option<Self> {
        let all = || keys.ids().map(|key| keys.get(key));
        // Without vectors, finding the edges of words costs as much as sifting.
        let are_many = keys.len() >= MANY_KEYS && kernel.slots().is_some();
        let pays = keys.len() <= MAX_KEYS && (are_many || all().any(|key| key.len() < LONG_ENOUGH));
        (pays && all().flatten().all(|&byte| is_word_byte(byte)))
            .then(|| Self::of(keys, ignore_case, kernel))
    }

    fn of(keys: &Strings, ignore_case: bool, kernel: Kernel) -> Self {
        let mut letters = Alphabet::EMPTY;
        letters.extend(&(0..=u8::MAX).filter(|&byte| is_word_byte(byte)).collect::<Vec<u8>>());
        let shortest = keys.ids().map(|key| keys.get(key).len()).min().unwrap_or(1);
        let (hasher, mut table) = (RandomState::default(), ChainedTable::new());
        keys.ids().for_each(|key| table.insert(hasher.hash_one(keys.get(key)), key));
        Self {
            kernel,
            letters: Runs::new(&letters, shortest),
            outlines: Outlines::new(keys, ignore_case),
            hasher,
            table,
            longest: keys.longest(),
            ignore_case,
        }
    }

    /// Beyond ASCII, where a word ends depends on more than one byte.
    pub(super) fn suit(text: &[u8]) -> bool {
        kernel::vectorized(
            #[inline(always)]
            || text.iter().fold(0, |all_bits, byte| all_bits | byte).is_ascii(),
        )
    }

    /// Adds the whole words that begin in `starts`, unless `hits` overflows. `text` must suit.
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut WordsState,
        hits: &mut Hits,
    ) {
        let WordsState { edges, lowered } = state;
        let is_letter = |byte: &u8| self.letters.alphabet.contains(*byte);
        let more = self.letters.width() - 1;
        for piece in starts.clone().step_by(PIECE) {
            let (rest, count) = (&text[piece..], PIECE.min(starts.end - piece));
            let is_inside = text[..piece].last().is_some_and(is_letter);
            let edges = self.kernel.edges(&self.letters, rest, count, is_inside, edges);
            // A word that began before this piece is not this piece's to find.
            let (words, unfinished) = edges.get(is_inside.into()..).unwrap_or(&[]).as_chunks();
            let mut look_up = |start: u32, end: usize| {
                let (start, word) = (piece + start as usize, &rest[start as usize..end]);
                for key in self.keys_of(keys, word, lowered) {
                    // Many keys may be one word, in different cases.
                    if !hits.overflowed() {
                        hits.push(Hit::new(start, word.len(), key));
                    }
                }
            };
            for words in words.chunks(64) {
                let mut admitted = kernel::vectorized(
                    #[inline(always)]
                    || self.outlines.admit(rest, words, more),
                );
                while admitted != 0 {
                    let [start, end] = words[admitted.trailing_zeros() as usize];
                    look_up(start, end as usize + more);
                    admitted &= admitted - 1;
                }
            }
            if let &[start] = unfinished {
                let tail =
                    rest[count..].iter().take(self.longest).take_while(|byte| is_letter(byte));
                look_up(start, count + tail.count());
            }
        }
    }

    fn keys_of<'a>(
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
mod tests {
    use super::*;

    /// The lists of other tests are seldom all plain words, nor their texts several pieces long.
    #[test]
    fn every_kernel_finds_the_words_that_splitting_finds() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..60 {
            let (ignore_case, shortest) = (rng.bool(), rng.choice([1, 3, 7, 31, 40]).unwrap());
            let (mut text, mut words) = (Vec::new(), Vec::new());
            while text.len() < 3 * PIECE {
                let most = rng.choice([3, 3, 3, 9, 9, 70, 70, 900]).unwrap();
                let len = rng.usize(1..=most);
                let letter = |_| rng.choice(*b"aaaaaaaaaaaaaaaaAb_0").unwrap();
                let word: Vec<u8> = (0..len).map(letter).collect();
                words.push(text.len()..text.len() + word.len());
                text.extend(word);
                text.extend(&b" \x7F\x10-"[rng.usize(..4)..]);
            }
            text.truncate(words[words.len() - 1].end);
            let folded = if ignore_case { text.to_ascii_lowercase() } else { text.clone() };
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

            for kernel in Kernel::available() {
                let mut hits = Hits { list: Vec::new(), limit: usize::MAX };
                let state = &mut WordsState::default();
                Words::of(&keys, ignore_case, kernel).find(
                    &keys,
                    &text,
                    starts.clone(),
                    state,
                    &mut hits,
                );
                hits.list.sort_unstable();
                assert!(!expected.is_empty() && hits.list == expected, "{kernel:?}");
            }
        }
    }
}
