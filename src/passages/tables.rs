//! Joining a run of bare literals, such as `1, 2, 3, 5, 8, 13, 21, 34`, into one token.
//!
//! A table of data then adds only one token and one line to a passage. Equal tables get equal
//! tokens, so the tables in the copies of a passage must still agree.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use crate::threads::lock;
use crate::tokens::{Document, Kind, SEPARATOR, Spellings, Token};

/// Fewer literals in a row are more often the arguments of a call than a table.
const MIN_LITERALS: usize = 8;

/// The distinct tables. Their tokens count down from the separator, while those of words count up.
#[derive(Default)]
pub(super) struct Tables(Mutex<HashMap<Box<[Token]>, Token>>);

impl Tables {
    /// Replaces each table in `document` with one token.
    pub(super) fn join(&self, document: &mut Document) {
        let runs = runs_of_literals(document);
        if runs.is_empty() {
            return;
        }
        let Document { tokens, kinds, line_starts } = document;
        let (mut removed, mut starts) = (0, line_starts.iter_mut().peekable());
        for (index, run) in runs.iter().enumerate() {
            // The lines that start inside the table now start at the token after it.
            while let Some(start) = starts.next_if(|start| (**start as usize) < run.end) {
                *start = (*start).min(run.start as u32 + 1) - removed as u32;
            }
            tokens[run.start - removed] = self.token(&tokens[run.clone()]);
            kinds[run.start - removed] = Kind::Literal;
            removed += run.len() - 1;
            let kept = run.end..runs.get(index + 1).map_or(tokens.len(), |next| next.start);
            tokens.copy_within(kept.clone(), run.end - removed);
            kinds.copy_within(kept, run.end - removed);
        }
        starts.for_each(|start| *start -= removed as u32);
        tokens.truncate(tokens.len() - removed);
        kinds.truncate(tokens.len());
        line_starts.truncate(line_starts.partition_point(|&start| (start as usize) < tokens.len()));
    }

    fn token(&self, table: &[Token]) -> Token {
        let mut tables = lock(&self.0);
        let unused = SEPARATOR - 1 - tables.len() as Token;
        tables.get(table).copied().unwrap_or_else(|| *tables.entry(table.into()).or_insert(unused))
    }

    /// The text of all tokens, given that of the words.
    pub(super) fn into_texts(self, spellings: Spellings) -> TokenTexts {
        let mut tables =
            Vec::from_iter(self.0.into_inner().unwrap_or_else(PoisonError::into_inner));
        tables.sort_unstable_by_key(|&(_, token)| SEPARATOR - token);
        TokenTexts { spellings, tables: tables.into_iter().map(|(table, _)| table).collect() }
    }
}

/// Each stretch from a literal to a literal that has enough of them, and only symbols between them.
fn runs_of_literals(document: &Document) -> Vec<Range<usize>> {
    let (mut runs, mut run, mut literals) = (Vec::new(), 0..0, 0);
    for at in (0..document.kinds.len()).filter(|&at| document.kinds[at] == Kind::Literal) {
        let is_symbol =
            |at: usize| document.kinds[at] == Kind::Symbol && document.tokens[at] != SEPARATOR;
        if literals == 0 || !(run.end..at).all(is_symbol) {
            runs.extend((literals >= MIN_LITERALS).then_some(run));
            (run, literals) = (at..at, 0);
        }
        (run.end, literals) = (at + 1, literals + 1);
    }
    runs.extend((literals >= MIN_LITERALS).then_some(run));
    runs
}

/// The text of each token. Unlike the token's number, it is the same in every run.
pub(super) struct TokenTexts {
    spellings: Spellings,
    tables: Vec<Box<[Token]>>,
}

impl TokenTexts {
    /// Adds the text of `token` and a space to `out`.
    pub(super) fn spell(&self, token: Token, out: &mut Vec<u8>) {
        match self.tables.get((SEPARATOR - 1).wrapping_sub(token) as usize) {
            Some(table) => table.iter().for_each(|&token| self.spell(token, out)),
            None => {
                self.spellings.spell(token, out);
                out.push(b' ');
            }
        }
    }
}
