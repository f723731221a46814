//! Reading one list: decoding it, and choosing between the line reader and the table reader.

use std::io::Read;

use super::code_page::DeferredItems;
use super::format::ListFormat;
use super::item::{Item, Note, read_error};
use super::{lines, sniff, table};
use crate::decode::{Decoder, Encoding, is_binary};
use crate::error::{Error, Result};

/// The kind of a list and its encoding are detected from this many bytes at its start.
const HEAD_BYTES: u64 = 8 << 10;

/// Calls `take` for each item in order, with the aliases of its pattern: other spellings that
/// should match too.
///
/// With `may_guess` and no named encoding, items that are not UTF-8 are converted from a guessed
/// code page. Only those items have aliases.
pub(super) fn read(
    reader: impl Read,
    format: &ListFormat,
    may_guess: bool,
    mut take: impl FnMut(Item<'_>, &[Vec<u8>]) -> Result<()>,
) -> Result<Vec<Note>> {
    let guesses = may_guess && format.encoding == Encoding::AUTO;
    let mut deferred = DeferredItems::default();
    let mut notes = read_items(reader, format, &mut |item| {
        if guesses && deferred.defer_if_needed(item) { Ok(()) } else { take(item, &[]) }
    })?;
    notes.extend(deferred.finish(format.spaces, take)?);
    Ok(notes)
}

/// Calls `take` for each item in order. The list is decoded only if its charset is known, because
/// a guess is made later, when the stored bytes of each pattern can be kept as an alias.
fn read_items(
    mut reader: impl Read,
    format: &ListFormat,
    take: &mut impl FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let mut head = Vec::new();
    reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(read_error)?;
    sniff::check_is_text(&head)?;
    let charset = format.encoding.known_charset(&head);
    let (decoded_head, stored) = (format.encoding.decode(&head), head.chain(reader));
    let mut reader: Box<dyn Read + '_> = match charset {
        Some(_) => Box::new(Decoder::new(stored, format.encoding)),
        None => Box::new(stored),
    };
    let error_page = sniff::looks_like_error_page(&decoded_head).then(|| {
        (1, "this looks like a web page, not a list; check that its download succeeded".into())
    });
    if let Some(columns) = &format.columns {
        if is_binary(&decoded_head) {
            return Err(Error::invalid(
                "this holds NUL bytes, so it is no table; export it as CSV, or set --list-encoding",
            ));
        }
        let mut text = Vec::new();
        reader.read_to_end(&mut text).map_err(read_error)?;
        let notes = table::read(&text, columns, format, take)?;
        return Ok(error_page.into_iter().chain(notes).collect());
    }
    let mut notes = lines::read(reader, charset, format, take)?;
    if let Some(note) = error_page {
        notes.insert(0, note);
    } else if sniff::looks_like_table(&decoded_head, format.comments) {
        let note = "this looks like a table, but each whole line was taken as a pattern; \
                    --list-column picks a column, and --list-label names its patterns";
        notes.push((1, note.into()));
    }
    Ok(notes)
}
