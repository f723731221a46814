//! Noticing that a flag would clearly improve a report, so that its last line can say so.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::options::Options;
use super::report::{Passage, Place};
use super::tables::Tables;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;
use crate::quotes::Rereader;
use crate::tokens::{TokenOptions, Tokenizer, WordCache};
use crate::walk::Walk;

/// A flag is suggested if it would change a third of this many passages at the top.
const TOP_PASSAGES: usize = 10;
/// The `--max-gap` to suggest.
const GAP: u64 = 3;

/// The advice for a report of `passages`. `file_at` gives the file that a place's path names.
pub(super) fn advice(
    options: &Options,
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    file_at: impl Fn(&Arc<Path>) -> FileIndex,
    passages: &[Passage],
) -> Result<Option<String>> {
    let top = &passages[..passages.len().min(TOP_PASSAGES)];
    let is_common = |count: usize| count > 0 && 3 * count >= top.len();
    if !options.is_code() && is_common(count_without_code(audit, rereader, file_at, top)?) {
        let advice = "Comments, imports or tables are near the top; --code leaves them out.";
        return Ok(Some(advice.into()));
    }
    let is_piece = |piece: &&Passage| passages.iter().any(|other| are_neighbours(piece, other));
    Ok((options.max_gap == 0 && is_common(top.iter().filter(is_piece).count())).then(|| {
        format!("Some passages are pieces of one edited copy; --max-gap {GAP} joins them.")
    }))
}

/// How many of `passages` would lose over half of their tokens if they were read as code.
fn count_without_code(
    audit: &mut Audit<'_>,
    rereader: &Rereader<'_>,
    file_at: impl Fn(&Arc<Path>) -> FileIndex,
    passages: &[Passage],
) -> Result<usize> {
    let options = TokenOptions { code: true, ..TokenOptions::default() };
    let (tokenizer, _) = Tokenizer::new(&options, &Walk::empty())?;
    let requests = passages.iter().map(|Passage { places, tokens, .. }| {
        let lines = places[0].first_line as usize - 1..places[0].last_line as usize;
        (file_at(&places[0].path), (&*places[0].path, lines), *tokens)
    });
    let code_tokens = |text: &[u8], parts: &[(&Path, Range<usize>)]| {
        let mut document = tokenizer.document(parts[0].0, text, &mut WordCache::default());
        Tables::default().join(&mut document);
        let end = document.tokens.len() as u32;
        let start = |line: usize| document.line_starts.get(line).copied().unwrap_or(end);
        parts.iter().map(|(_, lines)| u64::from(start(lines.end) - start(lines.start))).collect()
    };
    let mut count = 0;
    rereader
        .extract(audit, requests, code_tokens, |all, code| count += usize::from(2 * code < all))?;
    Ok(count)
}

/// Whether each place of `other` lies just before or after that of `passage`.
fn are_neighbours(passage: &Passage, other: &Passage) -> bool {
    let follows = |left: &Place, right: &Place| {
        (left.last_line..=left.last_line + GAP + 1).contains(&right.first_line)
            && left.first_line < right.first_line
            && left.path == right.path
    };
    let mut pairs = passage.places.iter().zip(&other.places);
    passage.places.len() == other.places.len()
        && (pairs.clone().all(|(ours, theirs)| follows(ours, theirs))
            || pairs.all(|(ours, theirs)| follows(theirs, ours)))
}
