//! Ignoring text that is meant to be repeated, such as a licence header.
//!
//! Only words are compared, and only in short phrases. So a licence is recognized under any comment
//! markers, and with other names and years in it.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::document::Document;
use super::options::Options;
use super::vocabulary::{SEPARATOR, Token, Vocabulary, WordCache, is_word};
use crate::error::{Error, Result};
use crate::sys::FileId;
use crate::walk::Walk;

/// The length of a phrase. This many consecutive words are not shared by chance.
const PHRASE_WORDS: usize = 8;

/// Reads the boilerplate files. Also returns a copy of `walk` that leaves those files out.
pub(super) fn load(
    options: &Options,
    walk: &Walk,
    vocabulary: &Vocabulary,
) -> Result<(Vec<Boilerplate>, Walk)> {
    let (mut all, mut walk) = (Vec::new(), walk.clone());
    for path in &options.boilerplate {
        let failure = |cause| Error::io("read the boilerplate", cause).at(path);
        walk = walk.own_input(FileId::of_path(path).map_err(failure)?);
        let stored = std::fs::read(path).map_err(failure)?;
        let document =
            Document::new(&options.encoding.decode(&stored), vocabulary, &mut WordCache::default());
        let no_words = || {
            Error::invalid("the boilerplate has no words; put the text to set aside in it").at(path)
        };
        all.push(Boilerplate::new(document.tokens).ok_or_else(no_words)?);
    }
    Ok((all, walk))
}

/// One file of boilerplate.
pub(super) struct Boilerplate {
    tokens: Vec<Token>,
    words: HashSet<Token>,
    phrase_len: usize,
    /// Each sequence of `phrase_len` words, and its range in `tokens`.
    phrases: HashMap<Vec<Token>, Range<usize>>,
}

impl Boilerplate {
    /// `None` if there are no words.
    fn new(tokens: Vec<Token>) -> Option<Self> {
        let (positions, words): (Vec<usize>, Vec<Token>) =
            tokens.iter().enumerate().filter(|&(_, &token)| is_word(token)).unzip();
        let phrase_len = Some(words.len().min(PHRASE_WORDS)).filter(|&len| len > 0)?;
        let phrases = words
            .windows(phrase_len)
            .zip(positions.windows(phrase_len))
            .map(|(phrase, positions)| {
                (phrase.to_vec(), positions[0]..positions[phrase_len - 1] + 1)
            })
            .collect();
        Some(Self { tokens, words: words.into_iter().collect(), phrase_len, phrases })
    }

    /// Adds to `found` each range of `tokens` that holds a phrase of this boilerplate.
    fn find(&self, tokens: &[Token], found: &mut Vec<Range<usize>>) {
        let (mut positions, mut words) = (Vec::new(), Vec::new());
        for (position, &token) in tokens.iter().enumerate().filter(|&(_, &token)| is_word(token)) {
            if !self.words.contains(&token) {
                positions.clear();
                words.clear();
                continue;
            }
            positions.push(position);
            words.push(token);
            let Some(first) = words.len().checked_sub(self.phrase_len) else { continue };
            if let Some(own) = self.phrases.get(&words[first..]) {
                // Include the symbols around the phrase, such as comment markers, if the
                // boilerplate has them too.
                let is_same_symbol =
                    |(ours, theirs): &(&Token, &Token)| ours == theirs && !is_word(**ours);
                let before = self.tokens[..own.start]
                    .iter()
                    .rev()
                    .zip(tokens[..positions[first]].iter().rev());
                let after = self.tokens[own.end..].iter().zip(&tokens[position + 1..]);
                let (before, after) = (
                    before.take_while(is_same_symbol).count(),
                    after.take_while(is_same_symbol).count(),
                );
                found.push(positions[first] - before..position + 1 + after);
            }
        }
    }
}

/// Replaces all boilerplate in `tokens` with separators.
pub(super) fn mask(all: &[Boilerplate], tokens: &mut [Token]) {
    let mut found = Vec::new();
    all.iter().for_each(|boilerplate| boilerplate.find(tokens, &mut found));
    found.into_iter().for_each(|range| tokens[range].fill(SEPARATOR));
}
