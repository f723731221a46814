//! The tokens of all files in one array, and the mapping from a position in that array back to a
//! file and a line.

use std::ops::Range;

use crate::audit::FileIndex;
use crate::tokens::{Document, SEPARATOR, Token};

/// Keeps positions, line numbers and the numbers of words within 32 bits.
const MAX_TOKENS: usize = 4_000_000_000;
/// The line of every so many tokens is stored, to narrow the binary search for the line of any
/// other token.
const TOKENS_PER_INDEX_SLOT: usize = 128;

/// A file in the corpus.
#[derive(Debug)]
pub(super) struct CorpusFile {
    pub(super) file: FileIndex,
    pub(super) first_token: u32,
    /// The file's lines, as numbered in the corpus.
    pub(super) lines: Range<u32>,
}

pub(super) struct Corpus {
    /// There is a separator before and after each file.
    pub(super) tokens: Vec<Token>,
    /// The position of each line's first token. The line numbers continue from one file to the
    /// next.
    line_starts: Vec<u32>,
    /// Slot `i` holds the line of the token at `i * TOKENS_PER_INDEX_SLOT`.
    line_index: Vec<u32>,
    pub(super) files: Vec<CorpusFile>,
    /// The tokens before this position come from the reference files.
    pub(super) reference_end: u32,
}

impl Corpus {
    pub(super) fn new() -> Self {
        Self {
            tokens: vec![SEPARATOR],
            line_starts: vec![0],
            line_index: Vec::new(),
            files: Vec::new(),
            reference_end: 0,
        }
    }

    /// Appends a file, and returns the position of its first token, or `None` if the corpus is
    /// full. Reference files must be added first.
    pub(super) fn add(
        &mut self,
        file: FileIndex,
        document: &Document,
        is_reference: bool,
    ) -> Option<u32> {
        if self.tokens.len() + document.tokens.len() > MAX_TOKENS
            || self.line_starts.len() + document.line_starts.len() > MAX_TOKENS
        {
            return None;
        }
        let (first_token, first_line) = (self.tokens.len() as u32, self.line_starts.len() as u32);
        self.tokens.extend_from_slice(&document.tokens);
        self.tokens.push(SEPARATOR);
        self.line_starts.extend(document.line_starts.iter().map(|start| first_token + start));
        self.files.push(CorpusFile {
            file,
            first_token,
            lines: first_line..self.line_starts.len() as u32,
        });
        self.extend_line_index(first_line as usize - 1);
        if is_reference {
            self.reference_end = self.tokens.len() as u32;
        }
        Some(first_token)
    }

    /// Extends `line_index` over the tokens just added, which lie on `line` or after it.
    fn extend_line_index(&mut self, mut line: usize) {
        for position in (self.line_index.len() * TOKENS_PER_INDEX_SLOT..self.tokens.len())
            .step_by(TOKENS_PER_INDEX_SLOT)
        {
            line += self.line_starts[line + 1..]
                .iter()
                .take_while(|&&start| start as usize <= position)
                .count();
            self.line_index.push(line as u32);
        }
    }

    pub(super) fn at(&self, start: u32, len: u32) -> &[Token] {
        &self.tokens[start as usize..][..len as usize]
    }

    pub(super) fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    pub(super) fn line_of(&self, position: u32) -> u32 {
        let slot = position as usize / TOKENS_PER_INDEX_SLOT;
        let first = self.line_index[slot] as usize;
        let end =
            self.line_index.get(slot + 1).map_or(self.line_starts.len(), |&line| line as usize + 1);
        (first + self.line_starts[first..end].partition_point(|&start| start <= position) - 1)
            as u32
    }

    pub(super) fn lines_of(&self, tokens: &Range<u32>) -> Range<u32> {
        self.line_of(tokens.start)..self.line_of(tokens.end - 1) + 1
    }

    pub(super) fn file_at(&self, position: u32) -> &CorpusFile {
        &self.files
            [self.files.partition_point(|corpus_file| corpus_file.first_token <= position) - 1]
    }
}
