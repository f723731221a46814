//! Turning tokens into hashes of their text, for an audit that cannot keep every word of a tree.

use std::path::Path;

use twox_hash::XxHash3_128;

use super::lexer::SYMBOL_COUNT;
use super::tokenizer::Tokenizer;
use super::vocabulary::{SEPARATOR, SHARDS, WordCache};

/// A worker starts a new vocabulary once it has about this many words.
const MAX_WORDS: usize = 1 << 16;

/// One worker's means to hash the tokens of files.
///
/// It has its own copy of a [`Tokenizer`], so it waits for no lock, and it can forget its words
/// between two files. A token's hash depends only on its text, so it is the same on every worker and
/// in every run.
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
    /// [shape](super::Kind::shape). Masked text gives none. A hash has 60 bits. `tokenizer` must be
    /// the same in each call.
    pub(crate) fn hash(
        &mut self,
        tokenizer: &Tokenizer,
        path: &Path,
        text: &[u8],
        by_shape: bool,
        out: &mut Vec<u64>,
    ) {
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
            hashes[number + 1] = XxHash3_128::oneshot(spelling) as u64 >> 4;
        });
        out.clear();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tokens::TokenOptions;
    use crate::walk::Walk;

    #[test]
    fn a_token_keeps_its_hash_when_the_words_are_forgotten() {
        let (tokenizer, _) = Tokenizer::new(&TokenOptions::default(), &Walk::new(["."])).unwrap();
        let mut hasher = TokenHasher::default();
        let mut hash = |text: &str| {
            let mut out = Vec::new();
            hasher.hash(&tokenizer, Path::new("a"), text.as_bytes(), false, &mut out);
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
