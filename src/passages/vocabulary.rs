//! Numbering words, so that equal tokens are equal numbers and no hash has to be trusted.
//!
//! The numbers depend on which worker meets a word first. Only their equality may reach a report.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::fast::RandomState;
use unicode_normalization::UnicodeNormalization;

use super::lexer::{self, SYMBOLS};
use crate::hash::ChainedTable;

/// A symbol's code point, or the number of a word.
pub(super) type Token = u32;

/// No passage crosses this. It stands between files, and in place of boilerplate.
pub(super) const WALL: Token = Token::MAX;

/// Enough that workers seldom wait for each other.
const SHARDS: usize = 64;
/// A worker's cache has two to this power slots.
const RECENT_BITS: u32 = 14;
/// 2^64 over the golden ratio, which spreads a key's bits into the top ones.
const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
/// The text of a long passage is never held whole.
const TOKENS_PER_UPDATE: usize = 4096;

pub(super) fn is_word(token: Token) -> bool {
    (SYMBOLS..WALL).contains(&token)
}

/// Spellings, end to end.
#[derive(Default)]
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

/// Shared by all workers. A word's number tells its shard, and its index there.
pub(super) struct Vocabulary {
    ignore_case: bool,
    hasher: RandomState,
    shards: Vec<Mutex<(ChainedTable<u32>, Words)>>,
}

/// One worker's cache of words.
#[derive(Default)]
pub(super) struct Recent {
    short: Cache<1>,
    long: Cache<2>,
    spelling: Vec<u8>,
}

/// Words that end in part `PARTS` of 16 bytes, each padded with zeros.
struct Cache<const PARTS: usize>(Vec<([[u64; 2]; PARTS], Token)>);

impl<const PARTS: usize> Default for Cache<PARTS> {
    fn default() -> Self {
        Self(vec![([[0; 2]; PARTS], WALL); 1 << RECENT_BITS])
    }
}

impl<const PARTS: usize> Cache<PARTS> {
    /// The token of the word of `len` bytes that `text` starts with. `text` must fill all parts.
    #[inline]
    fn token(&mut self, text: &[u8], len: usize, look_up: impl FnOnce() -> Token) -> Token {
        let parts = text[..16 * PARTS].as_chunks().0;
        let mut parts: [u128; PARTS] = std::array::from_fn(|at| u128::from_le_bytes(parts[at]));
        parts[PARTS - 1] &= u128::MAX >> (8 * (16 * PARTS - len));
        let key = parts.map(|part| [part as u64, (part >> 64) as u64]);
        let mix = |mixed: u64, part: &[u64; 2]| {
            (mixed ^ part[0] ^ part[1].rotate_left(29)).wrapping_mul(SPREAD)
        };
        let slot = &mut self.0[(key.iter().fold(0, mix) >> (64 - RECENT_BITS)) as usize];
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
        recent: &mut Recent,
        text: &[u8],
        bytes: Range<usize>,
        is_ascii: bool,
    ) -> Token {
        let (Recent { short, long, spelling }, rest, len) =
            (recent, &text[bytes.start..], bytes.len());
        let mut look_up = || self.look_up(spelling, &rest[..len], is_ascii);
        match (len, rest.len()) {
            (1..=16, 16..) => short.token(rest, len, look_up),
            (17..=32, 32..) => long.token(rest, len, look_up),
            _ => look_up(),
        }
    }

    #[inline(never)]
    fn look_up(&self, spelling: &mut Vec<u8>, word: &[u8], is_ascii: bool) -> Token {
        let word = if is_ascii && !self.ignore_case {
            word
        } else {
            self.respell(spelling, word, is_ascii)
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
        // The corpus refuses so many tokens before this could wrap.
        index.wrapping_mul(SHARDS as u32).wrapping_add(SYMBOLS + shard as u32)
    }

    /// One spelling for the forms of a word that count as equal.
    fn respell<'a>(&self, spelling: &'a mut Vec<u8>, word: &[u8], is_ascii: bool) -> &'a [u8] {
        spelling.clear();
        if is_ascii {
            spelling.extend(word.iter().map(u8::to_ascii_lowercase));
        } else {
            for character in String::from_utf8_lossy(word).nfc() {
                let character = if self.ignore_case { fold(character) } else { character };
                spelling.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
        spelling
    }

    /// Frees the tables, once all text has been read.
    pub(super) fn into_spellings(self) -> Spellings {
        let words =
            |shard: Mutex<(_, Words)>| shard.into_inner().unwrap_or_else(PoisonError::into_inner).1;
        Spellings(self.shards.into_iter().map(words).collect())
    }
}

/// By way of the capital, so that `ς` meets `σ`. Turkish `ı` is no form of `i`.
fn fold(character: char) -> char {
    fn only(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
        characters.next().filter(|_| characters.len() == 0)
    }
    let capital = only(character.to_uppercase()).filter(|_| character != 'ı').unwrap_or(character);
    only(capital.to_lowercase()).unwrap_or(capital)
}

/// The text of each token.
pub(super) struct Spellings(Vec<Words>);

impl Spellings {
    /// A hash of the tokens' text, and so the same in every run.
    pub(super) fn identify(&self, tokens: &[Token]) -> [u8; 16] {
        let (mut hasher, mut text) = (blake3::Hasher::new(), Vec::new());
        for stretch in tokens.chunks(TOKENS_PER_UPDATE) {
            text.clear();
            for &token in stretch {
                match token.checked_sub(SYMBOLS).map(|number| number as usize) {
                    Some(number) => {
                        text.extend_from_slice(self.0[number % SHARDS].get(number / SHARDS))
                    }
                    None => lexer::spell_symbol(token, &mut text),
                }
                text.push(b' ');
            }
            hasher.update(&text);
        }
        let hash = hasher.finalize();
        std::array::from_fn(|index| hash.as_bytes()[index])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caches_give_what_the_table_gives() {
        let (vocabulary, mut recent) = (Vocabulary::new(false), Recent::default());
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            // Words that differ in one letter, with any text or none after them.
            let mut text = vec![b'a'; rng.usize(1..50)];
            let (len, changed) = (rng.usize(1..=text.len()), rng.usize(..text.len()));
            text[changed] = rng.lowercase() as u8;
            let expected = vocabulary.look_up(&mut Vec::new(), &text[..len], true);
            assert_eq!(vocabulary.token(&mut recent, &text, 0..len, true), expected);
        }
    }
}
