//! Detecting the delimiter and the header of a CSV table.

use std::borrow::Cow;
use std::cmp::Reverse;

use bstr::ByteSlice;

use super::columns::Columns;
use super::csv_rows::{NO_DELIMITER, Rows};
use super::double_byte::Characters;
use super::row::Row;
use crate::decode::UTF8_BOM;

/// If several delimiters fit equally well, the earliest wins, because the later characters are more
/// likely to occur inside a cell.
const DELIMITERS: [u8; 4] = *b"\t;,|";

/// Splits `text` into rows. The delimiter is detected, and one that yields `columns` is preferred.
pub(super) fn rows<'a>(
    text: &'a [u8],
    columns: &Columns,
    comments: bool,
    characters: Characters,
) -> Rows<'a> {
    // Excel names the delimiter in a first line such as `sep=;`.
    let (text, delimiters) = match text {
        [b's', b'e', b'p', b'=', delimiter, rest @ ..] if matches!(rest, [b'\r' | b'\n', ..]) => {
            (rest, std::slice::from_ref(delimiter))
        }
        _ => (text, &DELIMITERS[..]),
    };
    let rows = Rows::new(text, comments, characters);
    commented_header(&rows, delimiters, columns).unwrap_or_else(|| {
        let delimiter = match delimiters {
            [named] => Some(*named),
            _ => header_delimiter(&rows, columns)
                .or_else(|| consistent_delimiter(&rows))
                .or_else(|| common_delimiter(&rows)),
        };
        rows.split_at(delimiter.unwrap_or(NO_DELIMITER))
    })
}

/// Whether `text` has a header that names one of the `columns`. A comment of one cell does not count,
/// since plain feeds have such comments too.
pub(super) fn has_header(text: &[u8], columns: &Columns) -> bool {
    let head = rows(text, columns, true, Characters::default()).head();
    let is_header = |row: &Row<'_>| row.cells.len() > 1 || Some(row.line) == first_line(text);
    head.iter().any(|row| columns.are_named_in(row) && is_header(row))
}

/// The line of the first row that is not a comment.
fn first_line(text: &[u8]) -> Option<usize> {
    Some(Rows::new(text, true, Characters::default()).next()?.ok()?.line)
}

/// The rows of a table whose header is one of the comments above it, as in many feeds.
fn commented_header<'a>(rows: &Rows<'a>, delimiters: &[u8], columns: &Columns) -> Option<Rows<'a>> {
    if !columns.are_named() || rows.leading_comments().next().is_none() {
        return None;
    }
    // A value such as `url` may equal the name of a column, but then its row also has other values.
    let is_value = |cell: &Cow<'_, [u8]>| {
        cell.trim_ascii().first().is_some_and(u8::is_ascii_digit)
            || cell.find_byteset(b"./").is_some()
    };
    let mut best = None;
    for rows in delimiters.iter().map(|&delimiter| rows.split_at(delimiter)) {
        let head = rows.clone().head();
        let header = columns.find_header(&head).map(|at| &head[at]);
        let header = header.filter(|row| columns.are_named_in(row));
        if header.is_some_and(|row| !row.cells.iter().any(is_value)) {
            return None;
        }
        let width = head.first().map_or(0, |row| row.cells.len());
        for comment in rows.leading_comments() {
            let (is_named, fits) = (columns.are_named_in(&comment), comment.cells.len() == width);
            // A header without the columns is still what the error about them should list.
            let is_possible = match is_named {
                true => fits || (header.is_none() && width > 1 && comment.cells.len() > 1),
                false => fits && width > 1 && header.is_none() && !columns.has_numbers(),
            };
            let fit = (is_named, comment.cells.len() > 1, fits, width);
            if is_possible && best.as_ref().is_none_or(|(best, _)| fit > *best) {
                let rows = if fit.1 { rows.clone() } else { rows.split_at(NO_DELIMITER) };
                best = Some((fit, rows.with_commented_header(comment)));
            }
        }
    }
    // A comment such as `# url` above a table of several columns is a title.
    let is_header = |is_wide| is_wide || consistent_delimiter(rows).is_none();
    best.filter(|&((_, is_wide, ..), _)| is_header(is_wide)).map(|(_, rows)| rows)
}

/// Whether the lines of `text` are rows, and not patterns that happen to hold a delimiter.
pub(super) fn looks_like_rows(text: &[u8], comments: bool) -> bool {
    let rows = Rows::new(text, comments, Characters::default());
    // A single row, empty columns or `|` as the delimiter are weak evidence. In those cases the
    // first cell of nearly every row must also be one word, and not prose or code.
    let has_plain_rows = |delimiter| {
        let head = rows.split_at(delimiter).head();
        let is_plain = |row: &&Row<'_>| {
            let mut cells = row.cells.iter().filter(|cell| !cell.trim_ascii().is_empty());
            let is_word =
                |cell: &Cow<'_, [u8]>| cell.trim_ascii().find_byteset(b" ()[]{}<>&").is_none();
            row.cells.len() > 1
                && cells.next().is_some_and(is_word)
                && (delimiter == b'|' || !cells.any(|cell| cell.starts_with(b" ")))
        };
        let plain = head.iter().filter(is_plain).count();
        plain > 0 && 10 * plain >= 9 * head.len()
    };
    consistent_delimiter(&rows).is_some_and(|delimiter| delimiter != b'|')
        || DELIMITERS.into_iter().any(has_plain_rows)
}

/// Inserts a line end before each byte-order mark in the middle of a cell. `cat` leaves one there
/// when the earlier of two tables has no final line end.
pub(super) fn split_at_boms(text: &[u8]) -> Cow<'_, [u8]> {
    let is_edge = |byte: &u8| DELIMITERS.contains(byte) || matches!(byte, b'\n' | b'\r');
    let (mut split, mut copied) = (Vec::new(), 0);
    for at in text.find_iter(UTF8_BOM) {
        let before = text[..at].strip_suffix(b"\"").unwrap_or(&text[..at]);
        let after = &text[at + UTF8_BOM.len()..];
        let after = after.strip_prefix(b"\"").unwrap_or(after);
        // A byte-order mark at the edge of a cell was pasted in with the text, and is trimmed
        // later.
        if !before.last().is_none_or(is_edge) && !after.first().is_none_or(is_edge) {
            split.extend_from_slice(&text[copied..at]);
            split.push(b'\n');
            copied = at;
        }
    }
    if copied == 0 { text.into() } else { [&split, &text[copied..]].concat().into() }
}

/// The delimiter that gives the fullest header with the named columns in it.
fn header_delimiter(rows: &Rows<'_>, columns: &Columns) -> Option<u8> {
    let fit = |delimiter| {
        let head = rows.split_at(delimiter).head();
        let header =
            Some(&head[columns.find_header(&head)?]).filter(|row| columns.are_named_in(row))?;
        let width = header.cells.len();
        Some((
            Reverse((header.filled_cells(), width)),
            if width > 1 { delimiter } else { NO_DELIMITER },
        ))
    };
    let fits = DELIMITERS.into_iter().filter(|_| columns.are_named()).filter_map(fit);
    fits.min_by_key(|&(fit, _)| fit).map(|(_, delimiter)| delimiter)
}

/// The first delimiter that splits at least half of the first rows, into any number of cells. This
/// handles a table with uneven rows, or with a single row.
fn common_delimiter(rows: &Rows<'_>) -> Option<u8> {
    DELIMITERS.into_iter().find(|&delimiter| {
        let head = rows.split_at(delimiter).head();
        let is_split = |row: &&Row<'_>| row.cells.len() > 1 && !cuts_quotes(row, delimiter);
        2 * head.iter().filter(is_split).count() >= head.len().max(1)
    })
}

/// The delimiter that splits most of the first rows into the same number of cells.
fn consistent_delimiter(rows: &Rows<'_>) -> Option<u8> {
    let consistency = |delimiter| {
        let head = rows.split_at(delimiter).head();
        let is_split = |row: &&Row<'_>| row.filled_cells() > 1 && !cuts_quotes(row, delimiter);
        let mut widths: Vec<_> = head.iter().filter(is_split).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let agreeing = widths.chunk_by(usize::eq).map(<[usize]>::len).max()?;
        (agreeing > 1 && 2 * agreeing > head.len()).then_some((Reverse(agreeing), delimiter))
    };
    let best = DELIMITERS.into_iter().filter_map(consistency).min_by_key(|&(agreeing, _)| agreeing);
    best.map(|(_, delimiter)| delimiter)
}

/// Whether `delimiter` has split `row` inside a cell that is quoted under another delimiter, as `;`
/// splits `a,"b; c"`.
fn cuts_quotes(row: &Row<'_>, delimiter: u8) -> bool {
    row.cells.iter().any(|cell| {
        // A cell with quotes in it is borrowed only if it was not itself quoted.
        let Cow::Borrowed(cell) = cell else { return false };
        let opens_cell = |at| {
            let before: &[u8] = &cell[..at];
            let last = before.iter().rfind(|byte| !b" =".contains(byte));
            last.is_none_or(|last| *last != delimiter && DELIMITERS.contains(last))
        };
        let quotes = || memchr::memchr_iter(b'"', cell);
        quotes().count() % 2 == 1 && quotes().any(opens_cell)
    })
}
