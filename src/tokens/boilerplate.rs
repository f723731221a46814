//! Ignoring text that is meant to be repeated, such as a licence header.
//!
//! Only words are compared, and only in short phrases. So a licence is recognized under any comment
//! markers, and with other names and years in it.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::vocabulary::{SEPARATOR, Token, is_word};

/// The length of a phrase. This many consecutive words are not shared by chance.
const PHRASE_WORDS: usize = 8;

/// One file of boilerplate.
#[derive(Clone)]
pub(super) struct Boilerplate {
    tokens: Vec<Token>,
    words: HashSet<Token>,
    phrase_len: usize,
    /// Each sequence of `phrase_len` words, and its range in `tokens`.
    phrases: HashMap<Vec<Token>, Range<usize>>,
}

impl Boilerplate {
    /// `None` if there are no words.
    pub(super) fn new(tokens: Vec<Token>) -> Option<Self> {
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
