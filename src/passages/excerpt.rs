//! Excerpts: a few tidied lines from a passage's first copy, by which a person can recognize the
//! passage.

use std::ops::Range;

use bstr::ByteSlice;

use super::candidates::Candidate;
use super::corpus::Corpus;
use super::report::Passage;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;
use crate::quotes::Rereader;
use crate::tokens::{Lexeme, Mode};

const MAX_LINES: usize = 3;
const MAX_COLUMNS: usize = 100;
/// How far into a passage to look for lines that have words.
const MAX_SCANNED_BYTES: usize = 4096;
/// How many lines of code to look at for lines that have words.
const MAX_SCANNED_LINES: usize = 12;

/// Where in its file the first copy of a passage is.
pub(super) enum Original {
    /// A range of the file's tokens, if it was read as plain text.
    Tokens { tokens: Range<u32>, reads_markers: bool },
    /// The first lines that hold code, counting from 0, and whether the copy has all of the first.
    Code { lines: Vec<u32>, starts_line: bool },
}

impl Original {
    pub(super) fn of(corpus: &Corpus, passage: &Candidate) -> (FileIndex, Self) {
        let tokens = passage.original();
        let file = corpus.file_at(tokens.start);
        if !file.is_code {
            let start = file.first_token;
            return (
                file.file,
                Self::Tokens {
                    tokens: tokens.start - start..tokens.end - start,
                    reads_markers: corpus.is_code(),
                },
            );
        }
        let lines = corpus.lines_of(&tokens);
        let starts_line = corpus.line_of(tokens.start - 1) < lines.start;
        let lines = lines.filter(|&line| !corpus.uncounted_lines.contains(line));
        let lines = lines.take(MAX_SCANNED_LINES).map(|line| line - file.lines.start).collect();
        (file.file, Self::Code { lines, starts_line })
    }
}

/// Gives an excerpt to each of the first `passages`, one for each item of `originals`.
pub(super) fn add_excerpts(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    originals: Vec<(FileIndex, Original)>,
    passages: &mut [Passage],
) -> Result<()> {
    let requests = originals.into_iter().enumerate();
    rereader.extract(
        audit,
        requests.map(|(index, (file, original))| (file, original, index)),
        cut_excerpts,
        |index, lines| passages[index].excerpt = lines,
    )
}

/// An excerpt for each of `originals`, which are in `text`.
fn cut_excerpts(text: &[u8], originals: &[Original]) -> Vec<Vec<String>> {
    let (mut wanted, mut is_marked, mut line_count) = (Vec::new(), false, 0);
    for original in originals {
        match original {
            Original::Tokens { tokens, reads_markers } => {
                wanted.extend([tokens.start, tokens.end]);
                is_marked = *reads_markers;
            }
            Original::Code { lines, .. } => line_count = line_count.max(lines[lines.len() - 1] + 1),
        }
    }
    let offset = token_offsets(text, if is_marked { Mode::Marked } else { Mode::Plain }, wanted);
    let all_lines: Vec<&[u8]> = text.split_str("\n").take(line_count as usize).collect();
    let cut = |original: &Original| match original {
        Original::Tokens { tokens, .. } => excerpt(text, offset(tokens.start)..offset(tokens.end)),
        Original::Code { lines, starts_line } => {
            let lines = lines.iter().filter_map(|&line| all_lines.get(line as usize));
            let lines = lines.map(|line| &line[..line.len().min(MAX_SCANNED_BYTES)]);
            tidy(&bstr::join("\n", lines).to_str_lossy(), *starts_line)
        }
    };
    originals.iter().map(cut).collect()
}

/// A function that gives the offset in `text` of each of the `wanted` tokens.
fn token_offsets(text: &[u8], mode: Mode, mut wanted: Vec<u32>) -> impl Fn(u32) -> usize {
    wanted.sort_unstable();
    wanted.dedup();
    let (mut offsets, mut count) = (Vec::new(), 0);
    if !wanted.is_empty() {
        mode.scan(text, |offset, lexeme, _| {
            if lexeme != Lexeme::LineEnd {
                if wanted.get(offsets.len()) == Some(&count) {
                    offsets.push(offset);
                }
                count += 1;
            }
        });
    }
    move |token| {
        let offset = offsets.get(wanted.partition_point(|&other| other < token));
        offset.map_or(text.len(), |&offset| offset)
    }
}

/// The excerpt of the passage at `bytes` in `text`.
fn excerpt(text: &[u8], bytes: Range<usize>) -> Vec<String> {
    let near = bytes.start.saturating_sub(MAX_COLUMNS);
    let before = text[near..bytes.start].rsplit_str("\n").next().unwrap_or_default();
    let starts_line = before.trim_ascii().is_empty();
    let start = bytes.start - if starts_line { before.len() } else { 0 };
    tidy(&text[start..bytes.end.min(start + MAX_SCANNED_BYTES)].to_str_lossy(), starts_line)
}

/// A few lines from the start of `passage`, without their common indentation.
fn tidy(passage: &str, starts_line: bool) -> Vec<String> {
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
