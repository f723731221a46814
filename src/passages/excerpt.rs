//! A few lines of a passage, for a person to know it by.

use std::collections::BTreeMap;
use std::ops::Range;

use bstr::ByteSlice;

use super::document::read_text;
use super::lexer::{self, Lexeme};
use super::{Passage, Passages};
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::Result;

const LINES: usize = 3;
const COLUMNS: usize = 100;
/// How far into a passage to look for lines that have words.
const LOOK_BYTES: usize = 4096;

/// The passages whose first copy is in one file.
#[derive(Default)]
struct Wanted {
    indices: Vec<usize>,
    tokens: Vec<Range<u32>>,
}

impl Passages {
    /// `originals` has the file of each passage's first copy, and its tokens in that file.
    pub(super) fn add_excerpts(
        &self,
        audit: &mut Audit<'_>,
        inventory: &Inventory,
        streams: &BTreeMap<FileIndex, Vec<u8>>,
        originals: Vec<(FileIndex, Range<u32>)>,
        passages: &mut [Passage],
    ) -> Result<()> {
        let mut by_file: BTreeMap<FileIndex, Wanted> = BTreeMap::new();
        for (index, (file, tokens)) in originals.into_iter().enumerate() {
            let wanted = by_file.entry(file).or_default();
            wanted.indices.push(index);
            wanted.tokens.push(tokens);
        }
        audit.read_each(
            "Quoting",
            inventory,
            &by_file.keys().copied().collect::<Vec<_>>(),
            |reader, bytes, file| {
                let tokens = &by_file[&file].tokens;
                if let Some(text) = streams.get(&file) {
                    return Ok(cut(text, tokens));
                }
                // A file that has changed since costs only its excerpts: the findings stand.
                let read = reader
                    .open(inventory, file)
                    .and_then(|reading| read_text(reading, self.encoding, bytes));
                Ok(read.map_or(Vec::new(), |(text, _)| cut(&text, tokens)))
            },
            |file, excerpts| {
                for (&index, excerpt) in by_file[&file].indices.iter().zip(excerpts) {
                    passages[index].excerpt = excerpt;
                }
                Ok(())
            },
        )
    }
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
