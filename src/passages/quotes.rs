//! Quotes: the opening lines of a passage's places, for showing its copies side by side.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bstr::ByteSlice;

use super::options::QuoteLimits;
use super::report::Passage;
use super::reread::Rereader;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;

const MAX_LINE_BYTES: usize = 400;

/// Fills in the quotes of the first `passages`. `file_at` gives the file that a place's path names.
pub(super) fn add_quotes(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    limits: QuoteLimits,
    file_at: impl Fn(&Arc<Path>) -> FileIndex,
    passages: &mut [Passage],
) -> Result<()> {
    let mut requests = Vec::new();
    for (passage_index, passage) in passages.iter_mut().enumerate().take(limits.passages) {
        for (place_index, place) in passage.places.iter().enumerate().take(limits.places) {
            passage.quotes.push(Vec::new());
            let file = file_at(&place.path);
            if !rereader.inventory[file].is_stream() {
                let lines = place.first_line as usize - 1..place.last_line as usize;
                requests.push((file, lines, (passage_index, place_index)));
            }
        }
    }
    rereader.extract(
        audit,
        requests.into_iter(),
        |text, places| cut_quotes(text, places, limits.lines),
        |(passage, place), lines| passages[passage].quotes[place] = lines,
    )
}

/// Up to `max_lines` lines for each of `places`, which are ranges of lines that count from 0.
fn cut_quotes(text: &[u8], places: &[Range<usize>], max_lines: usize) -> Vec<Vec<String>> {
    let line_end = if text.contains(&b'\n') { "\n" } else { "\r" };
    let shorten =
        |line: &[u8]| line[..line.len().min(MAX_LINE_BYTES)].trim_ascii_end().to_str_lossy().into();
    let quote = |place: &Range<usize>| {
        let lines = text.split_str(line_end).take(place.end).skip(place.start);
        lines.take(max_lines).map(shorten).collect()
    };
    places.iter().map(quote).collect()
}
