//! Setting aside text that is meant to be repeated.
//!
//! Only words are compared, and a few at a time, so that a licence is known under any comment
//! markers and with other names and years in it.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::Passages;
use super::document::Document;
use super::vocabulary::{Recent, Token, Vocabulary, WALL, is_word};
use crate::error::{Error, Result};
use crate::sys::FileId;
use crate::walk::Walk;

/// So many words in a row are not shared by chance.
const WORDS_IN_A_ROW: usize = 8;

impl Passages {
    /// The boilerplate, and `walk` without its files.
    pub(super) fn load_boilerplate(
        &self,
        walk: &Walk,
        vocabulary: &Vocabulary,
    ) -> Result<(Vec<Boilerplate>, Walk)> {
        let (mut all, mut walk) = (Vec::new(), walk.clone());
        for path in &self.boilerplate {
            let failure = |cause| Error::io("read the boilerplate", cause).at(path);
            walk = walk.own_input(FileId::of_path(path).map_err(failure)?);
            let stored = std::fs::read(path).map_err(failure)?;
            let document =
                Document::new(&self.encoding.decode(&stored), vocabulary, &mut Recent::default());
            let no_words = || {
                Error::invalid("the boilerplate has no words; put the text to set aside in it")
                    .at(path)
            };
            all.push(Boilerplate::new(document.tokens).ok_or_else(no_words)?);
        }
        Ok((all, walk))
    }
}

/// One file of boilerplate.
pub(super) struct Boilerplate {
    tokens: Vec<Token>,
    words: HashSet<Token>,
    phrase_len: usize,
    /// Each run of `phrase_len` words, and where it stands in `tokens`.
    phrases: HashMap<Vec<Token>, Range<usize>>,
}

impl Boilerplate {
    /// `None` if there are no words.
    fn new(tokens: Vec<Token>) -> Option<Self> {
        let (places, words): (Vec<usize>, Vec<Token>) =
            tokens.iter().enumerate().filter(|&(_, &token)| is_word(token)).unzip();
        let phrase_len = Some(words.len().min(WORDS_IN_A_ROW)).filter(|&len| len > 0)?;
        let phrases = words
            .windows(phrase_len)
            .zip(places.windows(phrase_len))
            .map(|(phrase, places)| (phrase.to_vec(), places[0]..places[phrase_len - 1] + 1))
            .collect();
        Some(Self { tokens, words: words.into_iter().collect(), phrase_len, phrases })
    }

    /// Where `tokens` hold some of this.
    fn find(&self, tokens: &[Token], found: &mut Vec<Range<usize>>) {
        let (mut places, mut words) = (Vec::new(), Vec::new());
        for (place, &token) in tokens.iter().enumerate().filter(|&(_, &token)| is_word(token)) {
            if !self.words.contains(&token) {
                places.clear();
                words.clear();
                continue;
            }
            places.push(place);
            words.push(token);
            let Some(first) = words.len().checked_sub(self.phrase_len) else { continue };
            if let Some(own) = self.phrases.get(&words[first..]) {
                // The frame of a comment belongs to it.
                let is_frame =
                    |(ours, theirs): &(&Token, &Token)| ours == theirs && !is_word(**ours);
                let before =
                    self.tokens[..own.start].iter().rev().zip(tokens[..places[first]].iter().rev());
                let after = self.tokens[own.end..].iter().zip(&tokens[place + 1..]);
                let (before, after) =
                    (before.take_while(is_frame).count(), after.take_while(is_frame).count());
                found.push(places[first] - before..place + 1 + after);
            }
        }
    }
}

/// Puts walls in place of the boilerplate in `tokens`.
pub(super) fn set_aside(all: &[Boilerplate], tokens: &mut [Token]) {
    let mut found = Vec::new();
    all.iter().for_each(|boilerplate| boilerplate.find(tokens, &mut found));
    found.into_iter().for_each(|range| tokens[range].fill(WALL));
}
