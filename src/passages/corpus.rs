//! The tokens of all files in one array, and the mapping from a position in that array back to a
//! file and a line.

use std::ops::Range;

use super::bits::Bits;
use super::code::{PreparedFile, Uses};
use crate::audit::FileIndex;
use crate::tokens::{Kind, SEPARATOR, Token};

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
    /// Whether the file was read as a known language.
    pub(super) is_code: bool,
    /// The file's lines, as numbered in the corpus.
    pub(super) lines: Range<u32>,
}

pub(super) struct Corpus {
    /// There is a separator before and after each file. With renaming, these are the shapes of the
    /// tokens.
    pub(super) tokens: Vec<Token>,
    /// In an audit of code, the kind of each token. The words of other files count as keywords.
    pub(super) kinds: Vec<Kind>,
    /// With renaming, each token as its file has it.
    pub(super) spelled: Vec<Token>,
    /// With renaming, the other uses of each token.
    pub(super) uses: Vec<Uses>,
    /// The position of each line's first token. The line numbers continue from one file to the
    /// next.
    line_starts: Vec<u32>,
    /// Slot `i` holds the line of the token at `i * TOKENS_PER_INDEX_SLOT`.
    line_index: Vec<u32>,
    /// The lines that no total counts: those of code on which no token starts.
    pub(super) uncounted_lines: Bits,
    pub(super) files: Vec<CorpusFile>,
    /// The tokens before this position come from the reference files.
    pub(super) reference_end: u32,
}

impl Corpus {
    pub(super) fn new(is_code: bool, is_renamed: bool) -> Self {
        Self {
            tokens: vec![SEPARATOR],
            kinds: vec![Kind::Symbol; is_code.into()],
            spelled: vec![SEPARATOR; is_renamed.into()],
            uses: vec![Uses::default(); is_renamed.into()],
            uncounted_lines: Bits::new(1),
            line_starts: vec![0],
            line_index: Vec::new(),
            files: Vec::new(),
            reference_end: 0,
        }
    }

    pub(super) fn is_code(&self) -> bool {
        !self.kinds.is_empty()
    }

    pub(super) fn is_renamed(&self) -> bool {
        !self.uses.is_empty()
    }

    /// Appends a file, and returns the position of its first token, or `None` if the corpus is
    /// full. Reference files must be added first.
    pub(super) fn add(
        &mut self,
        file: FileIndex,
        PreparedFile { document, spelled, uses }: &PreparedFile,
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
        if self.is_code() {
            self.kinds.extend_from_slice(&document.kinds);
            self.kinds.resize(self.tokens.len(), Kind::Keyword);
        }
        if self.is_renamed() {
            self.spelled.extend_from_slice(spelled);
            self.spelled.push(SEPARATOR);
            self.uses.extend_from_slice(uses);
            self.uses.push(Uses::default());
        }
        self.uncounted_lines.grow_to(self.line_starts.len());
        if !document.kinds.is_empty() {
            let lines = document.line_starts.windows(2).zip(first_line..);
            let empty = lines.filter(|(starts, _)| starts[0] == starts[1]);
            empty.for_each(|(_, line)| self.uncounted_lines.insert(line..line + 1));
        }
        self.files.push(CorpusFile {
            file,
            first_token,
            is_code: !document.kinds.is_empty(),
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

    /// The tokens at `range` as their file has them.
    pub(super) fn spelled_at(&self, range: &Range<u32>) -> &[Token] {
        let tokens = if self.is_renamed() { &self.spelled } else { &self.tokens };
        &tokens[range.start as usize..range.end as usize]
    }

    /// The set of the tokens that are the first of their line.
    pub(super) fn first_tokens_of_lines(&self) -> Bits {
        let mut first = Bits::new(self.tokens.len());
        self.line_starts.iter().for_each(|&start| first.insert(start..start + 1));
        first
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

    /// The index in `files` of the file that holds `position`.
    pub(super) fn file_index_at(&self, position: u32) -> usize {
        self.files.partition_point(|corpus_file| corpus_file.first_token <= position) - 1
    }

    pub(super) fn file_at(&self, position: u32) -> &CorpusFile {
        &self.files[self.file_index_at(position)]
    }

    /// The positions of the file at `index` in `files`, with the separator after it.
    pub(super) fn tokens_of(&self, index: usize) -> Range<u32> {
        let end = self.files.get(index + 1).map(|next| next.first_token);
        self.files[index].first_token..end.unwrap_or(self.tokens.len() as u32)
    }
}
