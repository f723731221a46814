//! A row of a table, as the CSV and the JSON reader both produce it.

use std::borrow::Cow;

/// The header and the delimiter of a table are detected from this many rows at its start.
pub(super) const HEAD_ROWS: usize = 100;

#[derive(Clone, Debug)]
pub(super) struct Row<'a> {
    /// The line that the row starts on, counting from 1.
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, [u8]>>,
}

impl Row<'_> {
    /// The number of cells that hold more than white space.
    pub(super) fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

/// Whether `cells` are the `headings`, in any order.
pub(super) fn is_same_header(cells: &[Cow<'_, [u8]>], headings: &[Cow<'_, [u8]>]) -> bool {
    cells.len() == headings.len() && headings.iter().all(|heading| cells.contains(heading))
}

/// Counts the line ends in `text`. LF, CRLF and CR each count as one.
pub(super) fn count_line_ends(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
}
