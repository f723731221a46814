//! Turning positions in the corpus into the files, lines and directories of the report.

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use super::candidates::{Candidate, Span};
use super::corpus::Corpus;
use super::ranking;
use super::report::{Passage, PassageKind, Place};
use super::tables::TokenTexts;
use crate::audit::{FileIndex, Inventory, SharedPaths};
use crate::tokens::{ANY_LITERAL, ANY_NAME};

/// A passage is hashed this many bytes at a time, so that its whole text is never in memory.
const BYTES_PER_UPDATE: usize = 16 << 10;

/// Turns the selected candidates, each with its redundant lines, into passages without excerpts or
/// quotes.
pub(super) fn describe(
    chosen: &[(Candidate, u64)],
    corpus: &Corpus,
    texts: &TokenTexts,
    paths: &SharedPaths<'_>,
) -> Vec<Passage> {
    let place = |Span { tokens, lines }: &Span, candidate: &Candidate| {
        let corpus_file = corpus.file_at(tokens.start);
        Place {
            is_new: false,
            path: paths.get(corpus_file.file),
            first_line: u64::from(lines.start - corpus_file.lines.start) + 1,
            last_line: u64::from(lines.end - corpus_file.lines.start),
            repeats: candidate.kind != PassageKind::Edited
                && tokens.end - tokens.start > candidate.len,
        }
    };
    let uncounted_lines = |Span { lines, .. }: &Span| {
        u64::from(lines.len() as u32 - corpus.uncounted_lines.count_missing(lines.clone()))
    };
    let passage = |&(ref candidate, redundant_lines): &(Candidate, u64)| Passage {
        id: id(corpus, texts, candidate.original()),
        kind: candidate.kind,
        tokens: candidate.len.into(),
        places: candidate.places.iter().map(|span| place(span, candidate)).collect(),
        redundant_lines,
        uncounted_lines: candidate.places[1..].iter().map(uncounted_lines).sum(),
        is_list: ranking::is_list(corpus, candidate.original()),
        excerpt: Vec::new(),
        quotes: Vec::new(),
    };
    chosen.par_iter().map(passage).collect()
}

/// A hash of the text at `tokens`. With renaming, it is the same for any names and literals.
fn id(corpus: &Corpus, texts: &TokenTexts, tokens: Range<u32>) -> [u8; 16] {
    let (mut hasher, mut text) = (blake3::Hasher::new(), Vec::new());
    for position in tokens.clone() {
        match corpus.tokens[position as usize] {
            ANY_NAME => {
                let distance = corpus.uses[position as usize].previous;
                let distance = if distance <= position - tokens.start { distance } else { 0 };
                text.push(b'\n');
                text.extend(distance.to_le_bytes());
            }
            ANY_LITERAL => text.push(b'\t'),
            token => texts.spell(token, &mut text),
        }
        if text.len() >= BYTES_PER_UPDATE {
            hasher.update(&text);
            text.clear();
        }
    }
    let hash = hasher.update(&text).finalize();
    std::array::from_fn(|index| hash.as_bytes()[index])
}

/// The deepest directory that holds over half of the redundant lines, and the number of them that
/// it holds. `None` if that directory is a root.
pub(super) fn hotspot(
    inventory: &Inventory,
    by_file: &[(FileIndex, u64)],
) -> Option<(PathBuf, u64)> {
    let directories = &inventory.directories;
    let mut held = vec![0; directories.len()];
    for &(file, lines) in by_file {
        let above = |&directory: &u32| directories[directory as usize].parent;
        std::iter::successors(inventory[file].directory, above)
            .for_each(|directory| held[directory as usize] += lines);
    }
    let total: u64 = by_file.iter().map(|&(_, lines)| lines).sum();
    let (directory, lines) = directories.iter().zip(held).rfind(|&(_, lines)| 2 * lines > total)?;
    directory.parent.map(|_| (directory.path().into(), lines))
}
