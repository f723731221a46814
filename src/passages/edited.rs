//! Finding edited copies, whose pieces may each be shorter than a passage.
//!
//! The usual steps run once more with a shorter window, and give short repeats. Each copy of such a
//! repeat is [aligned](super::alignment) with a few of the other copies, and keeps its longest
//! alignment. Text that an alignment has covered is not tried again, so a thousand copies cost
//! about a thousand steps. Last, the alignments that have the same original become one candidate.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::alignment::{Aligner, Alignment, GapRules};
use super::bits::Bits;
use super::candidates::{Candidate, Rules, Span};
use super::corpus::Corpus;
use super::repeats::{self, Repeat};
use super::report::PassageKind;
use super::side::Side;
use super::windows::Windows;
use super::{seeds, winnow};
use crate::hash::RollingHash;

/// A copy of a short repeat is aligned with up to this many of the other copies.
const MAX_PARTNERS: usize = 8;

/// The fewest tokens in any piece of an edited copy, and in its longest piece. Shorter stretches
/// often agree by chance, and more often with renaming.
fn min_piece_lengths(min_tokens: u32, is_renamed: bool) -> (u32, u32) {
    let (any, rare) = if is_renamed { (8, 32) } else { (5, 16) };
    let longest = min_tokens.div_ceil(4).max(min_tokens.div_ceil(2).min(rare));
    (any.min(longest), longest)
}

/// The candidates in which some copy differs from the first in stretches of up to `max_gap` lines.
pub(super) fn find(rules: &Rules<'_>, max_gap: u32, hash: &RollingHash) -> Vec<Candidate> {
    let Windows { corpus, len: min_tokens } = rules.windows;
    let (min_piece, len) = min_piece_lengths(min_tokens, corpus.is_renamed());
    let windows = Windows { corpus, len };
    let repeats = short_repeats(rules, windows, hash);

    // The repeats with most copies come first, since they lead many copies to the same original.
    let mut copies: Vec<ShortCopy> = (repeats.par_iter().enumerate())
        .flat_map_iter(|(repeat, Repeat { starts, .. })| {
            let outside_references = starts.partition_point(|&start| start < corpus.reference_end);
            (outside_references..starts.len()).map(move |index| ShortCopy {
                file: corpus.file_index_at(starts[index]) as u32,
                repeat: repeat as u32,
                index: index as u32,
            })
        })
        .collect();
    copies.par_sort_unstable();

    let gap_rules = GapRules {
        corpus,
        line_starts: corpus.first_tokens_of_lines(),
        max_lines: max_gap,
        min_piece,
    };
    let alignments = copies
        .par_chunk_by(|left, right| left.file == right.file)
        .map_init(
            || Aligner::new(&gap_rules),
            |aligner, copies| align_file(rules, windows, aligner, &repeats, copies),
        )
        .flatten_iter()
        .collect();
    group(corpus, alignments, max_gap)
}

/// The repeats of at least one window, in an order that depends only on the text.
fn short_repeats(rules: &Rules<'_>, windows: Windows<'_>, hash: &RollingHash) -> Vec<Repeat> {
    let corpus = windows.corpus;
    let anchors = (0..corpus.files.len()).into_par_iter().map_init(Vec::new, |grams, file| {
        let Range { start, end } = corpus.tokens_of(file);
        let anchors = winnow::anchors(corpus.at(start, end - start), windows.len as _, hash, grams);
        anchors.into_iter().map(move |anchor| anchor.moved_by(start))
    });
    let seeds = seeds::find(windows, anchors.flatten_iter().collect(), hash);
    let mut repeats = repeats::grow_all(windows, seeds, |repeat, out| {
        out.extend(rules.spans_both_sides(&repeat).then_some(repeat));
    });
    repeats.par_sort_unstable_by(|left, right| {
        let size = |repeat: &Repeat| Reverse((repeat.starts.len(), repeat.len));
        size(left).cmp(&size(right)).then_with(|| left.starts.cmp(&right.starts))
    });
    repeats
}

/// One copy of a short repeat. The fields are indices.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ShortCopy {
    file: u32,
    repeat: u32,
    index: u32,
}

/// The alignments that cover one file, given its copies of short repeats.
fn align_file(
    rules: &Rules<'_>,
    windows: Windows<'_>,
    aligner: &mut Aligner<'_>,
    repeats: &[Repeat],
    copies: &[ShortCopy],
) -> Vec<Alignment> {
    let corpus = rules.windows.corpus;
    let file = corpus.tokens_of(copies[0].file as usize);
    let in_file = |tokens: Range<u32>| tokens.start - file.start..tokens.end - file.start;
    let (mut alignments, mut covered) = (Vec::new(), Bits::new(file.len()));
    // One piece may hold many short repeats, and it is enough to fail once. A piece is known by its ends.
    let mut failed = HashSet::default();
    // The alignments that have enough tokens and too few lines, by each line of the shorter copy.
    let mut too_few_lines = HashMap::<u32, Vec<[Range<u32>; 2]>>::default();
    for &ShortCopy { repeat, index, .. } in copies {
        let Repeat { starts, len } = &repeats[repeat as usize];
        let start = starts[index as usize];
        if covered.contains_all(in_file(start..start + len)) {
            continue;
        }
        let references = starts.partition_point(|&start| start < corpus.reference_end);
        let others = if rules.has_reference { &starts[..references] } else { starts };
        let aligned = partners(others, index as usize).filter_map(|partner| {
            let ends = [start + len, partner + len];
            let further = windows.agreement(Side::After, ends, rules.windows.len);
            let piece = ends.map(|end| end + further);
            let starts = [start.min(partner), start.max(partner)];
            let was_too_short = |&start: &u32| {
                let known = too_few_lines.get(&corpus.line_of(start)).into_iter().flatten();
                known.rev().any(|[first, second]| {
                    first.contains(&starts[0]) && second.contains(&starts[1])
                })
            };
            if failed.contains(&piece) || (rules.min_lines > 1 && starts.iter().any(was_too_short))
            {
                return None;
            }
            let alignment = aligner.align(starts);
            if alignment.shared < rules.windows.len {
                failed.insert(piece);
                return None;
            }
            let mut lines = alignment.copies.iter().map(|copy| corpus.lines_of(copy));
            if let Some(lines) = lines.find(|lines| lines.len() < rules.min_lines) {
                lines.for_each(|line| {
                    too_few_lines.entry(line).or_default().push(alignment.copies.clone())
                });
                return None;
            }
            let own = alignment.copies[usize::from(partner < start)].clone();
            Some((own, aligner.with_pieces(alignment)))
        });
        // Of equally long alignments, this takes the one with the earliest partner.
        if let Some((own, alignment)) = aligned.min_by_key(|(own, _)| Reverse(own.len())) {
            covered.insert(in_file(own));
            alignments.push(alignment);
        }
    }
    alignments
}

/// The starts with which to align the one at `index`, in order. If there are too many, they are the
/// first few, which may be originals, and the nearest few, which lie in related files.
fn partners(starts: &[u32], index: usize) -> impl Iterator<Item = u32> {
    let half = MAX_PARTNERS / 2;
    let last_near = starts.len().saturating_sub(half + 1);
    let near = index.saturating_sub(half / 2).min(last_near).max(half);
    let indices = (0..half).chain(near..=near + half);
    indices.filter(move |&other| other != index).filter_map(|other| starts.get(other).copied())
}

/// Joins the alignments that have the same original, and keeps the groups that have a gap.
fn group(corpus: &Corpus, mut alignments: Vec<Alignment>, max_gap: u32) -> Vec<Candidate> {
    let bounds = |Alignment { copies: [original, copy], shared, .. }: &Alignment| {
        (original.start, Reverse(original.end), copy.start, Reverse(copy.end), *shared)
    };
    alignments.par_sort_unstable_by_key(bounds);
    alignments.dedup();
    let span =
        |tokens: &Range<u32>| Span { lines: corpus.lines_of(tokens), tokens: tokens.clone() };
    // One copy may have an edit so near the end of the original that its alignment stops earlier.
    // The tokens may differ by no more than an eighth, since a line may be very long.
    let is_same = |first: &Range<u32>, other: &Range<u32>| {
        let is_near = |ours: u32, theirs: u32| {
            ours.abs_diff(theirs) as usize <= first.len() / 8
                && corpus.line_of(ours).abs_diff(corpus.line_of(theirs)) <= max_gap
        };
        is_near(first.start, other.start) && is_near(first.end - 1, other.end - 1)
    };
    let mut groups: Vec<Vec<Alignment>> = Vec::new();
    for alignment in alignments {
        let mut recent = groups.iter_mut().rev().take(MAX_PARTNERS);
        match recent.find(|group| is_same(&group[0].copies[0], &alignment.copies[0])) {
            Some(group) => group.push(alignment),
            None => groups.push(vec![alignment]),
        }
    }

    let mut candidates = Vec::new();
    let mut add = |group: &[Alignment]| {
        let originals = group.iter().map(|alignment| alignment.copies[0].clone());
        let original = originals.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end));
        let len = group.iter().map(|alignment| alignment.shared).min();
        if let Some((original, len)) = original.zip(len)
            && group.iter().any(Alignment::has_gap)
        {
            let copies = group.iter().map(|alignment| span(&alignment.copies[1]));
            let places = std::iter::once(span(&original)).chain(copies).collect();
            let pieces = group.iter().flat_map(|alignment| &alignment.pieces).cloned().collect();
            candidates.push(Candidate { len, places, kind: PassageKind::Edited, pieces });
        }
    };
    for mut group in groups {
        group.sort_by_key(|alignment| alignment.copies[1].start);
        // The places of a passage must not overlap, so such a copy stays a pair with its original.
        let mut end = group.iter().map(|alignment| alignment.copies[0].end).max().unwrap_or(0);
        let overlaps = |Alignment { copies: [_, copy], .. }: &mut Alignment| {
            let overlaps = copy.start < end;
            end = if overlaps { end } else { copy.end };
            overlaps
        };
        group.extract_if(.., overlaps).for_each(|alignment| add(&[alignment]));
        add(&group);
    }
    candidates
}
