//! Finding what differs between two quotes.
//!
//! The lines are aligned first, and then the tokens of the lines that differ. White space is no token, so
//! text that was only indented or wrapped anew has no differences.

use std::ops::Range;

use imara_diff::Hunk;

use super::hunks::hunks;
use crate::quotes::Quote;
use crate::tokens::{self, Lexeme};

/// Changed lines with at most this many equal lines between them have their tokens aligned together.
/// Such an equal line, a lone brace for example, may have been paired by chance.
const MAX_JOINED_GAP: u32 = 2;

/// A quote, cut into lines and tokens.
pub(super) struct Side<'a> {
    text: &'a str,
    /// Only the lines that have tokens.
    pub(super) lines: Vec<Line>,
    tokens: Vec<Range<usize>>,
    /// For each token, whether the other side lacks it.
    is_marked: Vec<bool>,
}

pub(super) struct Line {
    /// How many lines of the quote come before this one.
    pub(super) index: u64,
    start: usize,
    tokens: Range<usize>,
}

/// An index into the lines of each side, or `None` on a side that has no such line.
pub(super) type Row = [Option<usize>; 2];

pub(super) struct Alignment<'a> {
    pub(super) sides: [Side<'a>; 2],
    pub(super) rows: Vec<Row>,
}

impl<'a> Alignment<'a> {
    pub(super) fn new(quotes: [&'a Quote; 2]) -> Self {
        let mut sides = quotes.map(|quote| Side::new(&quote.text));
        let hunks =
            hunks(sides.each_ref().map(|side| side.lines.iter().map(|line| side.words(line))));
        let is_cut = quotes.iter().any(|quote| quote.is_cut);
        for near in
            hunks.chunk_by(|left, right| right.before.start - left.before.end <= MAX_JOINED_GAP)
        {
            let (first, last) = (&near[0], &near[near.len() - 1]);
            let lines = [first.before.start..last.before.end, first.after.start..last.after.end];
            mark_tokens(&mut sides, lines, is_cut);
        }

        let (mut rows, mut next) = (Vec::new(), [0, 0]);
        let mut add_rows = |ends: [u32; 2]| {
            let mut lines = [0, 1].map(|side| next[side]..ends[side] as usize);
            let all = std::iter::repeat_with(|| lines.each_mut().map(Iterator::next));
            rows.extend(all.take_while(|row| *row != [None, None]));
            next = ends.map(|end| end as usize);
        };
        for Hunk { before, after } in hunks {
            add_rows([before.start, after.start]);
            add_rows([before.end, after.end]);
        }
        add_rows(sides.each_ref().map(|side| side.lines.len() as u32));
        Self { sides, rows }
    }

    pub(super) fn differs(&self, row: Row) -> bool {
        self.sides.iter().zip(row).any(|(side, line)| line.is_some_and(|line| side.has_marks(line)))
    }
}

/// Marks the tokens that differ between some `lines` of the two sides.
fn mark_tokens(sides: &mut [Side<'_>; 2], lines: [Range<u32>; 2], is_cut: bool) {
    let tokens = [0, 1].map(|side| {
        let start = |line: u32| sides[side].lines.get(line as usize).map(|line| line.tokens.start);
        let [start, end] = [lines[side].start, lines[side].end].map(start);
        start.unwrap_or(sides[side].tokens.len())..end.unwrap_or(sides[side].tokens.len())
    });
    let words = [0, 1].map(|side| {
        tokens[side].clone().map({
            let side = &sides[side];
            move |token| side.word(token)
        })
    });
    for Hunk { before, after } in hunks(words) {
        let marked = [(0, before), (1, after)].map(|(side, hunk)| {
            tokens[side].start + hunk.start as usize..tokens[side].start + hunk.end as usize
        });
        // Where a quote was cut short, the ends differ for that reason alone.
        if !(is_cut && marked[0].end == sides[0].tokens.len()) {
            sides
                .iter_mut()
                .zip(marked)
                .for_each(|(side, marked)| side.is_marked[marked].fill(true));
        }
    }
}

impl<'a> Side<'a> {
    fn new(text: &'a str) -> Self {
        let (mut lines, mut tokens) = (Vec::new(), Vec::new());
        let mut line = Line { index: 0, start: 0, tokens: 0..0 };
        tokens::scan(text.as_bytes(), |offset, lexeme| match lexeme {
            Lexeme::LineEnd => {
                let next = Line {
                    index: line.index + 1,
                    start: offset + 1,
                    tokens: tokens.len()..tokens.len(),
                };
                lines.push(std::mem::replace(&mut line, next));
            }
            Lexeme::Symbol(_) | Lexeme::Word { .. } => {
                tokens.push(match lexeme {
                    Lexeme::Word { bytes, .. } => bytes,
                    _ => offset..text.ceil_char_boundary(offset + 1),
                });
                line.tokens.end += 1;
            }
        });
        lines.push(line);
        lines.retain(|line| !line.tokens.is_empty());
        Self { text, lines, is_marked: vec![false; tokens.len()], tokens }
    }

    fn word(&self, token: usize) -> &'a str {
        &self.text[self.tokens[token].clone()]
    }

    fn words(&self, line: &Line) -> Vec<&'a str> {
        line.tokens.clone().map(|token| self.word(token)).collect()
    }

    pub(super) fn has_marks(&self, line: usize) -> bool {
        self.is_marked[self.lines[line].tokens.clone()].contains(&true)
    }

    /// The text of a line in pieces, each with whether it differs.
    pub(super) fn pieces(&self, line: usize) -> Vec<(&'a str, bool)> {
        let Line { mut start, ref tokens, .. } = self.lines[line];
        let (mut pieces, mut first) = (Vec::new(), tokens.start);
        for run in self.is_marked[tokens.clone()].chunk_by(|left, right| left == right) {
            let marked = self.tokens[first].start..self.tokens[first + run.len() - 1].end;
            if run[0] {
                pieces.push((&self.text[start..marked.start], false));
                start = marked.end;
                pieces.push((&self.text[marked], true));
            }
            first += run.len();
        }
        pieces.push((&self.text[start..self.tokens[tokens.end - 1].end], false));
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row that differs, with its marks in brackets.
    fn differences(texts: [&str; 2], is_cut: bool) -> Vec<String> {
        let quotes = texts.map(|text| Quote { place: 0, text: text.into(), is_cut });
        let alignment = Alignment::new(quotes.each_ref());
        let cell = |(side, line): (&Side<'_>, Option<usize>)| -> String {
            let pieces = line.into_iter().flat_map(|line| side.pieces(line));
            pieces
                .map(|(text, is_marked)| if is_marked { format!("[{text}]") } else { text.into() })
                .collect()
        };
        let rows = alignment.rows.iter().filter(|&&row| alignment.differs(row));
        rows.map(|&row| alignment.sides.iter().zip(row).map(cell).collect::<Vec<_>>().join("|"))
            .collect()
    }

    #[test]
    fn marks_tokens_within_lines_and_no_white_space() {
        for (texts, expected) in [
            (["a\n  f(x, 1);\nb", "a\n  f(é, 1);\nb"], &["  f([x], 1);|  f([é], 1);"][..]),
            (["a\nb\n", "a\nnew line…\nb\n"], &["|[new line…]"]),
            (["if a {\n\tb\n}\nelse {\n}\n", "if a\r\n{\r\n\r\n  b\r\n} else {\r\n}"], &[]),
            (["", "x"], &["|[x]"]),
        ] {
            assert_eq!(differences(texts, false), expected);
        }
    }

    #[test]
    fn the_ends_of_quotes_that_were_cut_short_are_no_difference() {
        assert_eq!(differences(["a\nb\nc\nlong wo", "a\nx\nb\nc\nlon"], true), ["|[x]"]);
    }
}
