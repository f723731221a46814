//! Turning tokens into hashes of their text, for an audit that cannot keep every word of a tree.

use std::path::Path;

use super::lexer::SYMBOL_COUNT;
use super::spans;
use super::tokenizer::Tokenizer;
use super::vocabulary::{SEPARATOR, SHARDS, Vocabulary, WordCache};

/// A worker starts a new vocabulary once it has about this many words.
const MAX_WORDS: usize = 1 << 16;
/// A spelling is hashed in parts of this many bytes.
const PART_BYTES: usize = 16;
/// Arbitrary odd numbers. Their top bytes never occur in UTF-8, so no word makes a factor 0.
const SEEDS: [u64; 3] = [0xF943_6A1D_84C7_5E2B, 0xFB8E_51C2_D937_A46D, 0xFD27_B3E8_6C15_9A47];

/// One worker's means to hash the tokens of files. A token's hash depends only on its text, so it is the
/// same on every worker and in every run.
///
/// Plain text is hashed as it is cut. Code and boilerplate need numbered tokens, so for those the worker
/// has its own copy of the [`Tokenizer`], whose words it can forget between two files.
#[derive(Default)]
pub(crate) struct TokenHasher(Option<OwnTokenizer>);

struct OwnTokenizer {
    tokenizer: Tokenizer,
    cache: WordCache,
    /// The number 1, which every symbol's value is added to, and then the hash of each word.
    hashes: Vec<u64>,
    /// How many words of each shard of the vocabulary are in `hashes`.
    hashed: [usize; SHARDS],
}

impl TokenHasher {
    /// Replaces `out` with a hash of each token of `text`, or with `by_shape` of each token's
    /// [shape](super::Kind::shape). Masked text gives none. A hash has 60 bits. Hashes can be compared
    /// only if they come from the same `tokenizer`.
    pub(crate) fn hash(
        &mut self,
        tokenizer: &Tokenizer,
        path: &Path,
        text: &[u8],
        by_shape: bool,
        out: &mut Vec<u64>,
    ) {
        out.clear();
        if tokenizer.is_plain() {
            return hash_plain(&tokenizer.vocabulary, text, out);
        }
        let own = self.0.get_or_insert_with(|| OwnTokenizer {
            tokenizer: tokenizer.clone(),
            cache: WordCache::default(),
            hashes: vec![1],
            hashed: [0; SHARDS],
        });
        let document = own.tokenizer.document(path, text, &mut own.cache);
        let (mut tokens, hashes) = (document.tokens, &mut own.hashes);
        if by_shape {
            tokens
                .iter_mut()
                .zip(document.kinds)
                .for_each(|(token, kind)| *token = kind.shape(*token));
        }
        if tokens.contains(&SEPARATOR) {
            tokens.retain(|&token| token != SEPARATOR);
        }
        own.tokenizer.vocabulary.for_each_new_word(&mut own.hashed, |number, spelling| {
            hashes.resize(hashes.len().max(number + 2), 0);
            hashes[number + 1] = hash_spelling::<false>(spelling, spelling.len());
        });
        // Words and symbols alternate at random, so a branch on which it is would be slow.
        out.extend(tokens.iter().map(|&token| {
            let symbol = std::hint::select_unpredictable(token < SYMBOL_COUNT, token, 0);
            hashes[token.saturating_sub(SYMBOL_COUNT - 1) as usize] + u64::from(symbol)
        }));
        if hashes.len() > MAX_WORDS {
            self.0 = None;
        }
    }
}

fn hash_plain(vocabulary: &Vocabulary, text: &[u8], out: &mut Vec<u64>) {
    let (mut spelling, ignore_case) = (Vec::new(), vocabulary.ignore_case);
    spans::for_each_token(
        text,
        #[inline(always)]
        |bytes, needs_normalizing| {
            out.push(if needs_normalizing {
                let spelling = vocabulary.normalize(&mut spelling, &text[bytes], false);
                hash_spelling::<false>(spelling, spelling.len())
            } else if ignore_case {
                hash_spelling::<true>(&text[bytes.start..], bytes.len())
            } else {
                hash_spelling::<false>(&text[bytes.start..], bytes.len())
            })
        },
    );
}

/// Hashes the first `len` bytes of `text`. It is faster if `text` goes on, since it can then read whole
/// parts.
#[inline(always)]
fn hash_spelling<const LOWERCASE: bool>(mut text: &[u8], mut len: usize) -> u64 {
    const MASKS: [u128; PART_BYTES + 1] = {
        let (mut masks, mut len) = ([0; PART_BYTES + 1], 1);
        while len <= PART_BYTES {
            masks[len] = masks[len - 1] << 8 | 0xFF;
            len += 1;
        }
        masks
    };
    let multiply = |left: u64, right: u64| {
        let product = u128::from(left) * u128::from(right);
        product as u64 ^ (product >> 64) as u64
    };
    let mut hash = len as u64;
    loop {
        let mut part = text.first_chunk().copied().unwrap_or_else(|| padded(text));
        if LOWERCASE {
            part.make_ascii_lowercase();
        }
        let part = u128::from_le_bytes(part) & MASKS[len.min(PART_BYTES)];
        let mixed = multiply(part as u64 ^ SEEDS[0], (part >> 64) as u64 ^ SEEDS[1]);
        hash = multiply(hash ^ mixed, SEEDS[2]);
        if len <= PART_BYTES {
            return hash >> 4;
        }
        (text, len) = (&text[PART_BYTES..], len - PART_BYTES);
    }
}

#[cold]
fn padded(text: &[u8]) -> [u8; PART_BYTES] {
    let mut part = [0; PART_BYTES];
    part[..text.len()].copy_from_slice(text);
    part
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::tokens::TokenOptions;
    use crate::walk::Walk;

    fn tokenizer(options: TokenOptions) -> Tokenizer {
        Tokenizer::new(&options, &Walk::new(["."])).unwrap().0
    }

    #[test]
    fn tokens_have_equal_hashes_exactly_if_they_have_equal_numbers() {
        let mut random = fastrand::Rng::with_seed(1);
        let long = "Word_".repeat(7);
        let common = ["a", "B", "b", "7", "k", " ", " ", "\n", "\x0B", "+", "\0", &long];
        let rare = ["é", "É", "e\u{301}", "\u{212A}", "\u{A0}", "…", "文", "\u{3099}"];
        for (ignore_case, code) in [(false, false), (true, false), (true, true)] {
            let tokenizer =
                tokenizer(TokenOptions { ignore_case, code, ..TokenOptions::default() });
            let (mut hasher, mut cache, mut hashes) =
                (TokenHasher::default(), WordCache::default(), Vec::new());
            let (mut by_token, mut by_hash) = (HashMap::new(), HashMap::new());
            for _ in 0..2000 {
                let mut text = Vec::new();
                for _ in 0..random.usize(..200) {
                    let pieces = if random.u8(..40) == 0 { &rare[..] } else { &common };
                    text.extend(random.choice(pieces).unwrap().bytes());
                    text.extend((random.u8(..) == 0).then_some(0xE2));
                }
                hasher.hash(&tokenizer, Path::new("a"), &text, false, &mut hashes);
                let tokens = tokenizer.document(Path::new("a"), &text, &mut cache).tokens;
                assert_eq!(hashes.len(), tokens.len());
                for (token, &hash) in tokens.into_iter().zip(&hashes) {
                    assert_eq!(*by_token.entry(token).or_insert(hash), hash);
                    assert_eq!(*by_hash.entry(hash).or_insert(token), token);
                }
            }
        }
    }

    #[test]
    fn a_token_keeps_its_hash_when_the_words_are_forgotten() {
        let tokenizer = tokenizer(TokenOptions { code: true, ..TokenOptions::default() });
        let mut hasher = TokenHasher::default();
        let mut hash = |text: &str| {
            let mut out = Vec::new();
            hasher.hash(&tokenizer, Path::new("a.c"), text.as_bytes(), false, &mut out);
            out
        };
        let before = hash("w7 + w3");
        let mut many =
            hash(&(0..2 * MAX_WORDS).map(|word| format!("w{word} ")).collect::<String>());
        assert_eq!([many[7], many[3]], [before[0], before[2]]);
        assert_eq!(hash("other w3 + w7")[1..], [before[2], before[1], before[0]]);
        many.sort_unstable();
        assert!(many.windows(2).all(|pair| pair[0] != pair[1]));
    }
}
