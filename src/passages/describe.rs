//! Turning positions in the corpus into the files, lines and directories of the report.

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use super::candidates::{Candidate, Span};
use super::corpus::Corpus;
use super::paths::SharedPaths;
use super::report::{Passage, PassageKind, Place};
use crate::audit::{FileIndex, Inventory};
use crate::tokens::Spellings;

/// The file of a passage's first copy, and the range of its tokens within that file.
pub(super) fn original(corpus: &Corpus, passage: &Candidate) -> (FileIndex, Range<u32>) {
    let position = passage.places[0].tokens.start;
    let corpus_file = corpus.file_at(position);
    let start = position - corpus_file.first_token;
    (corpus_file.file, start..start + passage.len)
}

/// Turns the selected candidates, each with its redundant lines, into passages without excerpts or
/// quotes.
pub(super) fn describe(
    chosen: Vec<(Candidate, u64)>,
    corpus: &Corpus,
    spellings: &Spellings,
    paths: &SharedPaths<'_>,
) -> Vec<Passage> {
    let place = |Span { tokens, lines }: &Span, len| {
        let corpus_file = corpus.file_at(tokens.start);
        Place {
            is_new: false,
            path: paths.get(corpus_file.file),
            first_line: u64::from(lines.start - corpus_file.lines.start) + 1,
            last_line: u64::from(lines.end - corpus_file.lines.start),
            repeats: tokens.end - tokens.start > len,
        }
    };
    let passage = |(Candidate { len, places }, redundant_lines)| Passage {
        id: spellings.passage_id(corpus.at(places[0].tokens.start, len)),
        kind: PassageKind::Exact,
        tokens: len.into(),
        places: places.iter().map(|span| place(span, len)).collect(),
        redundant_lines,
        excerpt: Vec::new(),
        quotes: Vec::new(),
    };
    chosen.into_par_iter().map(passage).collect()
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
