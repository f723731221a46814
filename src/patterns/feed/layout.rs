//! Recognizing whether a feed or a checksum list is lines, a table or JSON.

use bstr::ByteSlice;

use super::adblock;
use super::entry::{EntryReader, without_comment};
use super::shapes::{address, is_sink, is_url, words};
use crate::patterns::checksums::is_checksum_line;
use crate::patterns::columns::Columns;
use crate::patterns::row::HEAD_ROWS;
use crate::patterns::{csv, json_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Lines,
    Table,
    Json,
}

impl Layout {
    /// `head` is the decoded start of the list. The `columns` may be meant for other lists.
    pub(crate) fn of(head: &[u8], columns: Option<&Columns>) -> Self {
        if json_text::is_start(json_text::without_preamble(head)) {
            return Self::Json;
        }
        if columns.is_some_and(|columns| csv::has_header(head, columns)) {
            return Self::Table;
        }
        let reader = EntryReader::new(head);
        let lines = head.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii);
        let lines = lines.filter(|line| !line.is_empty() && !reader.is_comment(line));
        let lines: Vec<_> = lines.take(HEAD_ROWS).collect();
        // Rows such as `digest,name` have no header in which a column's name could be found.
        let is_checksum_list = columns.is_some_and(|columns| !columns.has_numbers())
            && lines.iter().all(|line| is_checksum_line(line));
        let rows: Vec<_> = lines.iter().map(|line| without_comment(line)).collect();
        let is_table = !is_checksum_list
            && !adblock::is_filter_list(head)
            && 2 * lines.iter().filter(|line| is_never_a_row(line)).count() < lines.len()
            && csv::looks_like_rows(&rows.join(&b'\n'), true);
        if is_table { Self::Table } else { Self::Lines }
    }
}

/// Whether `line` is of a kind in which tabs, commas and bars do not separate cells.
fn is_never_a_row(line: &[u8]) -> bool {
    let first = words(line).next().unwrap_or(line);
    let first_cell = &line[..line.find_byteset(b"\t;,|").unwrap_or(line.len())];
    address(first).is_some_and(is_sink)
        || adblock::rule(line).is_some()
        || adblock::is_cosmetic(line, false)
        || (is_url(line) && first_cell.contains(&b'?') && !line.contains(&b'\t'))
        || (first_cell.contains(&b' ') && is_checksum_line(line))
}
