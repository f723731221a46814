//! Choosing the places to quote, so that a page can show how the copies differ.

use std::path::Path;
use std::sync::Arc;

use super::report::Passage;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;
use crate::quotes::{QuoteLimits, QuoteRequest, Rereader, read_quotes};

/// Fills in the quotes of the first `passages`. `file_at` gives the file that a place's path names.
pub(super) fn add_quotes(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    limits: QuoteLimits,
    file_at: impl Fn(&Arc<Path>) -> FileIndex,
    passages: &mut [Passage],
) -> Result<()> {
    let mut requests = Vec::new();
    for (finding, passage) in passages.iter().enumerate().take(limits.findings) {
        for (index, place) in passage.places.iter().enumerate().take(limits.places) {
            let lines = place.first_line as usize - 1..place.last_line as usize;
            requests.push(QuoteRequest {
                finding,
                place: index,
                file: file_at(&place.path),
                lines,
            });
        }
    }
    read_quotes(audit, rereader, &requests, |passage, quote| passages[passage].quotes.push(quote))
}
