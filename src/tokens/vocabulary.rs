//! Giving each distinct word a number, so that comparing tokens is comparing numbers and needs no
//! trust in a hash.
//!
//! The numbers depend on which worker meets a word first. So a report may depend on whether two
//! numbers are equal, but not on their values or their order.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::fast::RandomState;
use unicode_normalization::UnicodeNormalization;

use super::lexer::{self, SYMBOL_COUNT};
use crate::hash::ChainedTable;
use crate::matcher::lowercase_via_uppercase;

/// A symbol's code point, or the number of a word.
pub(crate) type Token = u32;

/// A token that no passage may contain. It separates files, and replaces boilerplate.
pub(crate) const SEPARATOR: Token = Token::MAX;
/// Stands for every name in the [shape](super::Kind::shape) of code. It is a surrogate code point,
/// which no text has.
pub(crate) const ANY_NAME: Token = 0xD800;
/// Stands for every literal, as [`ANY_NAME`] does for names.
pub(crate) const ANY_LITERAL: Token = 0xD801;

/// The table of words is split into this many parts, each with its own lock, so that workers seldom
/// wait for each other.
pub(super) const SHARDS: usize = 64;
/// Each cache of a worker has `1 << CACHE_BITS` slots.
const CACHE_BITS: u32 = 14;
/// 2^64 divided by the golden ratio. Multiplying by it mixes all bits of a key into the top bits.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

pub(super) fn is_word(token: Token) -> bool {
    (SYMBOL_COUNT..SEPARATOR).contains(&token)
}

/// The spellings of words, concatenated.
#[derive(Clone, Default)]
struct Words {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Words {
    fn get(&self, index: usize) -> &[u8] {
        &self.bytes
            [index.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[index]]
    }
}

/// The table of all words, which the workers share. A word's number encodes its shard and its index
/// in that shard.
pub(super) struct Vocabulary {
    pub(super) ignore_case: bool,
    hasher: RandomState,
    shards: Vec<Mutex<(ChainedTable<u32>, Words)>>,
}

impl Clone for Vocabulary {
    fn clone(&self) -> Self {
        let shards =
            self.shards.iter().map(|shard| shard.lock().unwrap_or_else(PoisonError::into_inner));
        let shards = shards.map(|shard| Mutex::new(shard.clone())).collect();
        Self { ignore_case: self.ignore_case, hasher: self.hasher.clone(), shards }
    }
}

/// One worker's cache of recent words, which saves locking the [`Vocabulary`].
#[derive(Default)]
pub(crate) struct WordCache {
    short: FixedWidthCache<1>,
    long: FixedWidthCache<2>,
    spelling: Vec<u8>,
}

/// A direct-mapped cache for words that need exactly `PARTS` parts of 16 bytes. The key is the word
/// itself, padded with zeros.
struct FixedWidthCache<const PARTS: usize>(Vec<([[u64; 2]; PARTS], Token)>);

impl<const PARTS: usize> Default for FixedWidthCache<PARTS> {
    fn default() -> Self {
        Self(vec![([[0; 2]; PARTS], SEPARATOR); 1 << CACHE_BITS])
    }
}

impl<const PARTS: usize> FixedWidthCache<PARTS> {
    /// The token of the word in the first `len` bytes of `text`. `text` must have at least `16 *
    /// PARTS` bytes.
    #[inline]
    fn token(&mut self, text: &[u8], len: usize, look_up: impl FnOnce() -> Token) -> Token {
        let parts = text[..16 * PARTS].as_chunks().0;
        let mut parts: [u128; PARTS] = std::array::from_fn(|at| u128::from_le_bytes(parts[at]));
        parts[PARTS - 1] &= u128::MAX >> (8 * (16 * PARTS - len));
        let key = parts.map(|part| [part as u64, (part >> 64) as u64]);
        let mix = |mixed: u64, part: &[u64; 2]| {
            (mixed ^ part[0] ^ part[1].rotate_left(29)).wrapping_mul(HASH_MULTIPLIER)
        };
        let slot = &mut self.0[(key.iter().fold(0, mix) >> (64 - CACHE_BITS)) as usize];
        if slot.0 != key {
            *slot = (key, look_up());
        }
        slot.1
    }
}

impl Vocabulary {
    pub(super) fn new(ignore_case: bool) -> Self {
        let shards =
            (0..SHARDS).map(|_| Mutex::new((ChainedTable::new(), Words::default()))).collect();
        Self { ignore_case, hasher: RandomState::default(), shards }
    }

    /// The token of the word at `bytes` in `text`.
    #[inline(always)]
    pub(super) fn token(
        &self,
        word_cache: &mut WordCache,
        text: &[u8],
        bytes: Range<usize>,
        is_ascii: bool,
    ) -> Token {
        let (WordCache { short, long, spelling }, rest, len) =
            (word_cache, &text[bytes.start..], bytes.len());
        let mut look_up = || self.look_up(spelling, &rest[..len], is_ascii);
        match (len, rest.len()) {
            (1..=16, 16..) => short.token(rest, len, look_up),
            (17..=32, 32..) => long.token(rest, len, look_up),
            _ => look_up(),
        }
    }

    #[inline(never)]
    fn look_up(&self, spelling: &mut Vec<u8>, word: &[u8], is_ascii: bool) -> Token {
        let is_ascii = is_ascii || (word.is_ascii() && !word.contains(&b'\r'));
        let word = if is_ascii && !self.ignore_case {
            word
        } else {
            self.normalize(spelling, word, is_ascii)
        };
        let hash = self.hasher.hash_one(word);
        let shard = (hash >> 32) as usize % SHARDS;
        let (table, words) =
            &mut *self.shards[shard].lock().unwrap_or_else(PoisonError::into_inner);
        let known = table.get(hash).copied().find(|&index| words.get(index as usize) == word);
        let index = known.unwrap_or_else(|| {
            let index = words.ends.len() as u32;
            words.bytes.extend_from_slice(word);
            words.ends.push(words.bytes.len());
            table.insert(hash, index);
            index
        });
        // The corpus is full before there are enough words for this to wrap.
        index.wrapping_mul(SHARDS as u32).wrapping_add(SYMBOL_COUNT + shard as u32)
    }

    /// Gives one spelling to all forms of a word that count as equal: NFC, with its case folded if
    /// case is ignored, and with LF for every line end. An ASCII word is always lowercased, so pass
    /// one only if case is ignored.
    pub(super) fn normalize<'a>(
        &self,
        spelling: &'a mut Vec<u8>,
        word: &[u8],
        is_ascii: bool,
    ) -> &'a [u8] {
        spelling.clear();
        if is_ascii {
            spelling.extend(word.iter().map(u8::to_ascii_lowercase));
        } else {
            for chunk in word.utf8_chunks() {
                let mut is_after_cr = false;
                for character in chunk.valid().nfc() {
                    let character =
                        match (character, std::mem::replace(&mut is_after_cr, character == '\r')) {
                            ('\n', true) => continue,
                            ('\r', _) => '\n',
                            _ if self.ignore_case => lowercase_via_uppercase(character),
                            _ => character,
                        };
                    spelling.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                spelling.extend_from_slice(chunk.invalid());
            }
        }
        spelling
    }

    /// Passes each word that was added since the last call to `take`, with its token less
    /// [`SYMBOL_COUNT`]. `seen` counts the words of each shard that were passed on.
    pub(super) fn for_each_new_word(
        &mut self,
        seen: &mut [usize; SHARDS],
        mut take: impl FnMut(usize, &[u8]),
    ) {
        for (shard, (words, seen)) in self.shards.iter_mut().zip(seen).enumerate() {
            let (_, words) = words.get_mut().unwrap_or_else(PoisonError::into_inner);
            let new = std::mem::replace(seen, words.ends.len())..words.ends.len();
            new.for_each(|index| take(index * SHARDS + shard, words.get(index)));
        }
    }

    /// Frees the hash tables once all text has been read, and keeps only the spellings.
    pub(super) fn into_spellings(self) -> Spellings {
        let words =
            |shard: Mutex<(_, Words)>| shard.into_inner().unwrap_or_else(PoisonError::into_inner).1;
        Spellings(self.shards.into_iter().map(words).collect())
    }
}

/// The text of each token.
pub(crate) struct Spellings(Vec<Words>);

impl Spellings {
    /// Adds the text of `token` to `out`.
    pub(crate) fn spell(&self, token: Token, out: &mut Vec<u8>) {
        match token.checked_sub(SYMBOL_COUNT).map(|number| number as usize) {
            Some(number) => out.extend_from_slice(self.0[number % SHARDS].get(number / SHARDS)),
            None => lexer::spell_symbol(token, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caches_give_what_the_table_gives() {
        let (vocabulary, mut word_cache) = (Vocabulary::new(false), WordCache::default());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            // Words that differ in one letter, with any text or none after them.
            let mut text = vec![b'a'; rng.usize(1..50)];
            let (len, changed) = (rng.usize(1..=text.len()), rng.usize(..text.len()));
            text[changed] = rng.lowercase() as u8;
            let expected = vocabulary.look_up(&mut Vec::new(), &text[..len], true);
            assert_eq!(vocabulary.token(&mut word_cache, &text, 0..len, true), expected);
        }
    }
}
