//! Reading one list: decoding it, and choosing the reader for its layout.

use std::io::Read;

use super::code_page::DeferredItems;
use super::feed::entry::EntryReader;
use super::feed::layout::Layout;
use super::feed::stix;
use super::feed::unusable::{Reason, Unusable};
use super::format::{ListFormat, ListKind};
use super::item::{Item, Items, Note, read_error};
use super::spaces::Spaces;
use super::{json_text, lines, sniff, table};
use crate::decode::{Charset, Decoder, Encoding, UTF8_BOM, is_binary};
use crate::error::{Error, Result};

/// The kind of a list and its encoding are detected from this many bytes at its start.
const HEAD_BYTES: u64 = 8 << 10;
/// The same for a feed or a checksum list, which may start with long comments.
const FEED_HEAD_BYTES: u64 = 64 << 10;

pub(super) const TABLE_NOTE: &str = "this looks like a table, but each whole line was taken as a pattern; \
                                     --list-column picks a column, and --list-label names its patterns";

/// Calls `take` for each item in order, with the aliases of its pattern: other spellings that
/// should match too.
///
/// With `may_guess` and no named encoding, items that are not UTF-8 are converted from a guessed
/// code page. Only those items have aliases.
pub(super) fn read(
    reader: impl Read,
    kind: ListKind,
    format: &ListFormat,
    may_guess: bool,
    mut take: impl FnMut(Items<'_>, &[Vec<u8>]) -> Result<()>,
) -> Result<Vec<Note>> {
    let trimmed = ListFormat { spaces: Spaces::Trim, comments: true, ..format.clone() };
    let format = if kind == ListKind::Patterns { format } else { &trimmed };
    let guesses = may_guess && format.encoding == Encoding::AUTO;
    let mut deferred = DeferredItems::default();
    let mut notes = read_items(reader, kind, format, &mut |items| match items {
        Items::Plain { .. } if deferred.is_empty() => take(items, &[]),
        _ => items.try_for_each(|item| {
            if guesses && deferred.defer_if_needed(item) {
                Ok(())
            } else {
                take(Items::One(item), &[])
            }
        }),
    })?;
    notes.extend(deferred.finish(format.spaces, |item, aliases| take(Items::One(item), aliases))?);
    Ok(notes)
}

/// Calls `take` for each item in order. The list is decoded only if its charset is known, because
/// a guess is made later, when the stored bytes of each pattern can be kept as an alias.
fn read_items(
    mut reader: impl Read,
    kind: ListKind,
    format: &ListFormat,
    take: &mut impl FnMut(Items<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let mut head = Vec::new();
    let head_bytes = if kind == ListKind::Patterns { HEAD_BYTES } else { FEED_HEAD_BYTES };
    reader.by_ref().take(head_bytes).read_to_end(&mut head).map_err(read_error)?;
    sniff::check_is_text(&head)?;
    let charset = format.encoding.known_charset(&head);
    let (decoded_head, stored) = (format.encoding.decode(&head), head.chain(reader));
    let reader: Box<dyn Read + '_> = match charset {
        Some(_) => Box::new(Decoder::new(stored, format.encoding)),
        None => Box::new(stored),
    };
    let error_page = sniff::looks_like_error_page(&decoded_head).then(|| {
        (1, "this looks like a web page, not a list; check that its download succeeded".into())
    });
    let head = decoded_head.strip_prefix(UTF8_BOM).unwrap_or(&decoded_head);
    let list = OpenList { reader, charset, head, format };
    let notes = match (kind, &format.columns) {
        (ListKind::Feed, _) => list.read_feed(&mut |item| take(Items::One(item)))?,
        (ListKind::Checksums, Some(columns))
            if Layout::of(head, Some(columns)) == Layout::Lines =>
        {
            list.read_lines(take)?
        }
        (_, Some(columns)) => {
            table::read(&list.read_whole()?, columns, format, &mut |item| take(Items::One(item)))?
        }
        (_, None) => {
            let mut notes = list.read_lines(take)?;
            if kind == ListKind::Patterns
                && error_page.is_none()
                && sniff::looks_like_table(head, format.comments)
            {
                notes.push((1, TABLE_NOTE.into()));
            }
            notes
        }
    };
    Ok(error_page.into_iter().chain(notes).collect())
}

struct OpenList<'a> {
    /// Yields the whole list, including its head.
    reader: Box<dyn Read + 'a>,
    /// What `reader` decodes from, if anything.
    charset: Option<Charset>,
    /// The decoded start of the list.
    head: &'a [u8],
    format: &'a ListFormat,
}

impl OpenList<'_> {
    fn read_lines(self, take: &mut impl FnMut(Items<'_>) -> Result<()>) -> Result<Vec<Note>> {
        lines::read(self.reader, self.charset, self.format, take)
    }

    fn read_whole(mut self) -> Result<Vec<u8>> {
        if is_binary(self.head) {
            return Err(Error::invalid(
                "this holds NUL bytes, so it is no table; export it as CSV, or set --list-encoding",
            ));
        }
        let mut text = Vec::new();
        self.reader.read_to_end(&mut text).map_err(read_error)?;
        Ok(text)
    }

    fn read_feed(self, take: &mut impl FnMut(Item<'_>) -> Result<()>) -> Result<Vec<Note>> {
        let Self { head, format, .. } = self;
        let (layout, entries) = (Layout::of(head, format.columns.as_ref()), EntryReader::new(head));
        let mut unusable = Unusable::default();
        let mut notes = if layout == Layout::Json
            || (layout == Layout::Table && format.columns.is_some())
        {
            let text = self.read_whole()?;
            let text = text.strip_prefix(UTF8_BOM).unwrap_or(&text);
            json_text::check_no_preamble(text)?;
            if layout == Layout::Json
                && let Some(unusable) = stix::read(text, format, take)?
            {
                return Ok(unusable.notes());
            }
            let columns = format.columns.as_ref().ok_or_else(|| {
                Error::invalid(
                    "this is JSON, but not STIX 2; name the field that holds the indicators with --list-column",
                )
            })?;
            table::read(text, columns, format, &mut |item| {
                entries.cell(item.pattern, &mut |entry| unusable.take_or_count(entry, item, take))
            })?
        } else {
            // Some adblock rules start with `#`, so comments are left to the reader of entries.
            let format = &ListFormat { comments: false, ..format.clone() };
            let mut heading = entries.heading(head);
            let mut take_line = |item: Item<'_>| {
                if heading.take_if(|heading| *heading == item.pattern).is_some() {
                    return unusable.take_or_count(Err(Reason::Heading), item, take);
                }
                entries.line(item.pattern, &mut |entry| unusable.take_or_count(entry, item, take))
            };
            lines::read(self.reader, self.charset, format, &mut |items| {
                items.try_for_each(&mut take_line)
            })?
        };
        if layout == Layout::Table && format.columns.is_none() {
            let note =
                "this looks like a table, but was read as lines; --list-column picks a column";
            notes.push((1, note.into()));
        }
        notes.extend(unusable.notes());
        Ok(notes)
    }
}
