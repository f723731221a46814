//! Excerpts: a few tidied lines from a passage's first copy, by which a person can recognize the
//! passage.

use std::ops::Range;

use bstr::ByteSlice;

use super::report::Passage;
use super::reread::Rereader;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;
use crate::tokens::{self, Lexeme};

const MAX_LINES: usize = 3;
const MAX_COLUMNS: usize = 100;
/// How far into a passage to look for lines that have words.
const MAX_SCANNED_BYTES: usize = 4096;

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
        cut_excerpts,
        |index, lines| passages[index].excerpt = lines,
    )
}

/// An excerpt for each of `passages`, which are ranges of the tokens of `text`.
fn cut_excerpts(text: &[u8], passages: &[Range<u32>]) -> Vec<Vec<String>> {
    let mut wanted: Vec<u32> =
        passages.iter().flat_map(|tokens| [tokens.start, tokens.end]).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let (mut offsets, mut count) = (Vec::new(), 0);
    tokens::scan(text, |offset, lexeme| {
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

/// The excerpt of the passage at `bytes` in `text`.
fn excerpt(text: &[u8], bytes: Range<usize>) -> Vec<String> {
    let near = bytes.start.saturating_sub(MAX_COLUMNS);
    let before = text[near..bytes.start].rsplit_str("\n").next().unwrap_or_default();
    let starts_line = before.trim_ascii().is_empty();
    let start = bytes.start - if starts_line { before.len() } else { 0 };
    let passage = text[start..bytes.end.min(start + MAX_SCANNED_BYTES)].to_str_lossy();
    let lines = passage.lines().map(str::trim_end).filter(|line| !line.is_empty());
    // Skip the opening lines that say little. A passage often starts with the end of something
    // else, such as half a line or closing braces.
    let is_informative = |(index, line): (usize, &str)| {
        (starts_line || index > 0) && line.contains(char::is_alphanumeric)
    };
    let first = lines.clone().enumerate().position(is_informative).unwrap_or(0);
    let lines: Vec<_> =
        lines.skip(first).take(MAX_LINES).map(|line| line.replace('\t', "    ")).collect();
    let indent = |line: &String| line.len() - line.trim_start_matches(' ').len();
    let least_indent = lines.iter().map(indent).min().unwrap_or(0);
    let shorten = |line: &String| {
        // Collapse the spaces inside the line, or alignment padding would use up the width.
        let line = " ".repeat(indent(line) - least_indent)
            + &line.split_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(MAX_COLUMNS) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    };
    lines.iter().map(shorten).collect()
}
