//! Quotes: the text of some copies in a finding, for showing how they differ.

use std::ops::Range;

use bstr::ByteSlice;

use super::reread::Rereader;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;

/// The quotes of a report share this much memory equally, within the limits for one quote.
const TOTAL_BYTES: usize = 128 << 20;
const MIN_QUOTE_BYTES: usize = 64 << 10;
const MAX_QUOTE_BYTES: usize = 4 << 20;

/// How much to quote. By default, nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct QuoteLimits {
    /// How many findings, from the start of the report.
    pub(crate) findings: usize,
    /// How many places of each finding, the original included.
    pub(crate) places: usize,
}

/// The text of one place of a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Quote {
    /// The index of the place in its finding. The original is 0.
    pub(crate) place: usize,
    pub(crate) text: String,
    /// The place goes on after `text`.
    pub(crate) is_cut: bool,
}

pub(crate) struct QuoteRequest {
    pub(crate) finding: usize,
    pub(crate) place: usize,
    pub(crate) file: FileIndex,
    /// These count from 0, and may reach past the end of the file.
    pub(crate) lines: Range<usize>,
}

/// Passes each quote to `store` with the index of its finding, in no fixed order. A file that has
/// changed gives no quote, and neither does a stream whose text was not kept.
pub(crate) fn read_quotes(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    requests: &[QuoteRequest],
    store: impl FnMut(usize, Quote),
) -> Result<()> {
    let max_bytes = (TOTAL_BYTES / requests.len().max(1)).clamp(MIN_QUOTE_BYTES, MAX_QUOTE_BYTES);
    let readable = requests.iter().filter(|request| rereader.can_read(request.file));
    rereader.extract(
        audit,
        readable.map(|request| (request.file, request, request.finding)),
        |text, requests| requests.iter().map(|request| quote(text, request, max_bytes)).collect(),
        store,
    )
}

fn quote(text: &[u8], request: &QuoteRequest, max_bytes: usize) -> Quote {
    let mut lengths = text.lines_with_terminator().map(<[u8]>::len);
    let start: usize = lengths.by_ref().take(request.lines.start).sum();
    let len: usize = lengths.take(request.lines.len()).sum();
    let mut quoted = text[start..start + len.min(max_bytes)].to_str_lossy().into_owned();
    // Old Macs ended lines with a carriage return alone.
    if !text.contains(&b'\n') {
        quoted = quoted.replace('\r', "\n");
    }
    Quote { place: request.place, text: quoted, is_cut: len > max_bytes }
}
