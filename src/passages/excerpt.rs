//! A few lines of a passage, for a person to know it by.

use std::ops::Range;

use bstr::ByteSlice;

use super::Passage;
use super::lexer::{self, Lexeme};
use super::reread::Rereader;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;

const LINES: usize = 3;
const COLUMNS: usize = 100;
/// How far into a passage to look for lines that have words.
const LOOK_BYTES: usize = 4096;

/// Gives an excerpt to each of the first `passages`, one for each item of `originals`. An original
/// is the file of the passage's first copy, and the range of tokens in that file.
pub(super) fn add_excerpts(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    originals: Vec<(FileIndex, Range<u32>)>,
    passages: &mut [Passage],
) -> Result<()> {
    let requests = originals.into_iter().enumerate();
    rereader.extract(
        audit,
        requests.map(|(index, (file, tokens))| (file, tokens, index)),
        cut,
        |index, lines| passages[index].excerpt = lines,
    )
}

/// An excerpt for each of `passages`, which are ranges of the tokens of `text`.
fn cut(text: &[u8], passages: &[Range<u32>]) -> Vec<Vec<String>> {
    let mut wanted: Vec<u32> =
        passages.iter().flat_map(|tokens| [tokens.start, tokens.end]).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let (mut offsets, mut count) = (Vec::new(), 0);
    lexer::scan(text, |offset, lexeme| {
        if lexeme != Lexeme::LineEnd {
            if wanted.get(offsets.len()) == Some(&count) {
                offsets.push(offset);
            }
            count += 1;
        }
    });
    let offset = |token| {
        offsets
            .get(wanted.partition_point(|&other| other < token))
            .map_or(text.len(), |&offset| offset)
    };
    passages.iter().map(|tokens| excerpt(text, offset(tokens.start)..offset(tokens.end))).collect()
}

fn excerpt(text: &[u8], bytes: Range<usize>) -> Vec<String> {
    let near = bytes.start.saturating_sub(COLUMNS);
    let before = text[near..bytes.start].rsplit_str("\n").next().unwrap_or_default();
    let starts_line = before.trim_ascii().is_empty();
    let start = bytes.start - if starts_line { before.len() } else { 0 };
    let passage = text[start..bytes.end.min(start + LOOK_BYTES)].to_str_lossy();
    let lines = passage.lines().map(str::trim_end).filter(|line| !line.is_empty());
    // A passage often opens with the end of something else: half a line, or closing braces.
    let is_telling = |(index, line): (usize, &str)| {
        (starts_line || index > 0) && line.contains(char::is_alphanumeric)
    };
    let first = lines.clone().enumerate().position(is_telling).unwrap_or(0);
    let lines: Vec<_> =
        lines.skip(first).take(LINES).map(|line| line.replace('\t', "    ")).collect();
    let indent = |line: &String| line.len() - line.trim_start_matches(' ').len();
    let least_indent = lines.iter().map(indent).min().unwrap_or(0);
    let shorten = |line: &String| {
        // Padding would fill the width.
        let line = " ".repeat(indent(line) - least_indent)
            + &line.split_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(COLUMNS) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    };
    lines.iter().map(shorten).collect()
}
