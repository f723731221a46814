//! The pieces of a search's text, and the two places that they go to.
//!
//! A text report [styles](Styled) each piece at once. A shard cannot know how its text will be shown,
//! so it stores [plain text with marks](MarkedText), and `merge` styles that.

use std::fmt::Write;

use bstr::ByteSlice;

use super::style::{Color, Style};

/// What a piece of a line is, which decides how it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::report) enum Piece {
    Text,
    Colored(Color),
    /// The newline or NUL that ends a line or a path. It is never escaped.
    End,
    /// The CR of a line that ends in CRLF. It is left out where it would be escaped.
    CarriageReturn,
}

/// The letter that stands for each kind of piece in a shard report.
const LETTERS: [(Piece, char); 7] = [
    (Piece::Text, 't'),
    (Piece::Colored(Color::Path), 'p'),
    (Piece::Colored(Color::Number), 'n'),
    (Piece::Colored(Color::Separator), 's'),
    (Piece::Colored(Color::Match), 'm'),
    (Piece::End, 'e'),
    (Piece::CarriageReturn, 'r'),
];

/// Takes the pieces of a report in order.
pub(in crate::report) trait Pieces {
    fn put(&mut self, piece: Piece, bytes: &[u8]);

    /// Whether the findings in a line must be pieces of their own.
    fn wants_highlights(&self) -> bool;
}

/// Appends each piece to `out` as its reader will get it.
pub(super) struct Styled<'a> {
    pub(super) style: Style,
    pub(super) out: &'a mut Vec<u8>,
}

impl Pieces for Styled<'_> {
    #[inline(always)]
    fn put(&mut self, piece: Piece, bytes: &[u8]) {
        match piece {
            Piece::Text => self.style.text(self.out, bytes),
            Piece::Colored(color) => self.style.colored(self.out, color, bytes),
            Piece::CarriageReturn if self.style.escape => {}
            Piece::End | Piece::CarriageReturn => self.out.extend_from_slice(bytes),
        }
    }

    fn wants_highlights(&self) -> bool {
        self.style.color
    }
}

/// Text without colours or escapes, and what is needed to add them.
#[derive(Debug, Default)]
pub(crate) struct MarkedText {
    pub(crate) text: Vec<u8>,
    /// A letter and a length in bytes for each piece, such as `p5 s1 n2 s1 t4 m3 e1`. A shard report
    /// of version 1 has no marks.
    pub(in crate::report) marks: String,
}

impl Pieces for MarkedText {
    fn put(&mut self, piece: Piece, bytes: &[u8]) {
        if piece == Piece::Text && bytes.is_empty() {
            return;
        }
        let (_, letter) = LETTERS.iter().find(|(kind, _)| *kind == piece).expect("all are listed");
        let space = if self.marks.is_empty() { "" } else { " " };
        // Writing to a `String` cannot fail.
        let _ = write!(self.marks, "{space}{letter}{}", bytes.len());
        self.text.extend_from_slice(bytes);
    }

    fn wants_highlights(&self) -> bool {
        true
    }
}

impl MarkedText {
    /// One line that has no colours. `line` ends with its newline.
    pub(crate) fn plain_line(line: &[u8]) -> Self {
        let mut marked = Self::default();
        marked.put(Piece::Text, line.strip_suffix(b"\n").unwrap_or(line));
        marked.put(Piece::End, b"\n");
        marked
    }

    /// Appends the text as a report in `style` prints it.
    pub(super) fn write(&self, style: Style, out: &mut Vec<u8>) {
        if !style.escape {
            return out.extend_from_slice(&self.text);
        }
        let mut styled = Styled { style, out };
        let Some(pieces) = self.pieces(style.color) else {
            // Without marks there are no colours, and each newline is taken for the end of a line.
            for line in self.text.lines() {
                styled.put(Piece::Text, line);
                styled.put(Piece::End, b"\n");
            }
            return;
        };
        let mut start = 0;
        for (piece, end) in pieces {
            styled.put(piece, &self.text[start..end]);
            start = end;
        }
    }

    /// Each piece, and where it ends. Returns `None` unless the marks fit the text.
    fn pieces(&self, has_color: bool) -> Option<Vec<(Piece, usize)>> {
        let (mut pieces, mut start) = (Vec::new(), 0usize);
        for mark in self.marks.split(' ') {
            let (piece, length) = LETTERS
                .iter()
                .find_map(|&(piece, letter)| Some((piece, mark.strip_prefix(letter)?)))?;
            let end = start.checked_add(length.parse().ok()?)?;
            let piece = match (piece, self.text.get(start..end)?) {
                // A damaged report must not get other bytes past the escaping.
                (Piece::End, bytes) if bytes != b"\n" && bytes != b"\0" => return None,
                (Piece::Colored(_), _) if !has_color => Piece::Text,
                _ => piece,
            };
            // A finding may begin inside a character, which only a colour would then cut in two.
            if piece == Piece::Text {
                pieces.pop_if(|(last, _)| *last == Piece::Text && !has_color);
            }
            pieces.push((piece, end));
            start = end;
        }
        (start == self.text.len()).then_some(pieces)
    }
}
