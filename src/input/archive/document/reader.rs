//! A reader of the lines that a document's XML is sorted into.

use std::io::{self, ErrorKind, Read};

use super::dialect::{Dialect, is_utf16};
use super::layout::Layout;
use super::lines::{Lines, MAX_HELD_BYTES};
use super::stored::{FindStored, StoredOccurrences};
use super::xml::{LOOKAHEAD_BYTES, Tokenizer};
use crate::decode::{Decoder, Encoding};
use crate::error::Error;
use crate::human;
use crate::input::archive::lookahead::Lookahead;

/// If the XML cannot be read to its end, this gives all lines so far, and then fails with
/// `UnexpectedEof`.
pub(crate) struct DocumentReader<'a> {
    xml: Lookahead<'a>,
    tokenizer: Tokenizer,
    layout: Layout,
    stored: Option<StoredOccurrences<'a>>,
    /// The number of bytes of the layout's output that have been read.
    position: usize,
    has_ended: bool,
}

impl<'a> DocumentReader<'a> {
    /// Calls `take` with a reader of the lines of `xml`, which starts with `head`.
    pub(crate) fn with<T>(
        dialect: Dialect,
        head: &[u8],
        xml: &mut dyn Read,
        find_stored: Option<FindStored<'_>>,
        take: impl FnOnce(&mut DocumentReader<'_>) -> T,
    ) -> T {
        let xml = if is_utf16(head) { &mut Decoder::new(xml, Encoding::AUTO) } else { xml };
        let stored = find_stored.map(|find| StoredOccurrences::new(find));
        take(&mut DocumentReader { stored, ..DocumentReader::new(dialect, xml, MAX_HELD_BYTES) })
    }

    pub(crate) fn new(dialect: Dialect, xml: &'a mut dyn Read, max_held_bytes: usize) -> Self {
        Self {
            xml: Lookahead::new(xml),
            tokenizer: Tokenizer::new(dialect == Dialect::Excel),
            layout: Layout::new(dialect, Lines::new(max_held_bytes)),
            stored: None,
            position: 0,
            has_ended: false,
        }
    }

    /// Whether the XML so far says that other members of the document are encrypted.
    pub(crate) fn is_encrypted(&self) -> bool {
        self.layout.is_encrypted
    }

    /// The error to report if a paragraph had to be cut, since an occurrence may lie across the cut.
    pub(crate) fn limit_error(&self) -> Option<Error> {
        self.layout.lines.was_cut.then(|| {
            Error::limit(format!(
                "a paragraph has more than {} of both text and markup, and was searched in pieces; convert the document to text, as with --pre",
                human::size(MAX_HELD_BYTES as u64)
            ))
        })
    }

    /// Lays out the next bytes of XML, which may or may not give any output.
    fn advance(&mut self) {
        let bytes = self.xml.peek(2 * LOOKAHEAD_BYTES);
        self.has_ended = bytes.len() < 2 * LOOKAHEAD_BYTES;
        let end = if self.has_ended { bytes.len() } else { bytes.len() - LOOKAHEAD_BYTES };
        let mut at = 0;
        while at < end {
            let (piece, len) = self.tokenizer.next(&bytes[at..], &mut self.layout);
            if let Some(stored) = &mut self.stored {
                stored.add(piece, &bytes[at..at + len]);
            }
            at += len;
        }
        if let Some(stored) = &mut self.stored {
            stored.search(self.has_ended, &mut self.layout.lines);
        }
        self.xml.consume(at);
        if self.has_ended {
            self.layout.lines.finish();
        }
    }
}

impl Read for DocumentReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.position == self.layout.lines.output.len() {
            if self.has_ended {
                return if self.xml.has_failed() {
                    Err(ErrorKind::UnexpectedEof.into())
                } else {
                    Ok(0)
                };
            }
            self.layout.lines.output.clear();
            self.position = 0;
            self.advance();
        }
        let count = (&self.layout.lines.output[self.position..]).read(out)?;
        self.position += count;
        Ok(count)
    }
}
