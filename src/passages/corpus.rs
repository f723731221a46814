//! The tokens of all files end to end, and the way back to files and lines.

use std::ops::Range;

use super::document::Document;
use super::vocabulary::{Token, WALL};
use crate::audit::FileIndex;

/// Positions are 32 bits wide, and so are the numbers of words.
const MAX_TOKENS: usize = 4_000_000_000;
/// The line of one token in this many is noted, to narrow the search for the lines of the others.
const TOKENS_PER_SIGNPOST: usize = 128;

/// A file in the corpus.
#[derive(Debug)]
pub(super) struct Member {
    pub(super) file: FileIndex,
    pub(super) first_token: u32,
    pub(super) lines: Range<u32>,
}

pub(super) struct Corpus {
    /// There is a wall before and after each file.
    pub(super) tokens: Vec<Token>,
    /// The position of each line's first token. Lines are numbered through all files.
    line_starts: Vec<u32>,
    signposts: Vec<u32>,
    pub(super) members: Vec<Member>,
    /// The tokens before this come from the files to compare against.
    pub(super) reference_end: u32,
}

impl Corpus {
    pub(super) fn new() -> Self {
        Self {
            tokens: vec![WALL],
            line_starts: vec![0],
            signposts: Vec::new(),
            members: Vec::new(),
            reference_end: 0,
        }
    }

    /// References must come first. Returns the position of the first token, if there is room.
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
        self.tokens.push(WALL);
        self.line_starts.extend(document.line_starts.iter().map(|start| first_token + start));
        self.members.push(Member {
            file,
            first_token,
            lines: first_line..self.line_starts.len() as u32,
        });
        self.add_signposts(first_line as usize - 1);
        if is_reference {
            self.reference_end = self.tokens.len() as u32;
        }
        Some(first_token)
    }

    /// Catches up with the tokens, of which the new ones lie on `line` or after it.
    fn add_signposts(&mut self, mut line: usize) {
        for position in (self.signposts.len() * TOKENS_PER_SIGNPOST..self.tokens.len())
            .step_by(TOKENS_PER_SIGNPOST)
        {
            line += self.line_starts[line + 1..]
                .iter()
                .take_while(|&&start| start as usize <= position)
                .count();
            self.signposts.push(line as u32);
        }
    }

    pub(super) fn at(&self, start: u32, len: u32) -> &[Token] {
        &self.tokens[start as usize..][..len as usize]
    }

    pub(super) fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    pub(super) fn line_of(&self, position: u32) -> u32 {
        let signpost = position as usize / TOKENS_PER_SIGNPOST;
        let first = self.signposts[signpost] as usize;
        let end = self
            .signposts
            .get(signpost + 1)
            .map_or(self.line_starts.len(), |&line| line as usize + 1);
        (first + self.line_starts[first..end].partition_point(|&start| start <= position) - 1)
            as u32
    }

    pub(super) fn lines_of(&self, tokens: &Range<u32>) -> Range<u32> {
        self.line_of(tokens.start)..self.line_of(tokens.end - 1) + 1
    }

    pub(super) fn member_at(&self, position: u32) -> &Member {
        &self.members[self.members.partition_point(|member| member.first_token <= position) - 1]
    }
}
