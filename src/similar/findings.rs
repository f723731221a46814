//! Turning matches into the groups or the pairs of the report.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::compare::Compared;
use super::contents::Content;
use super::join::Match;
use super::options::Options;
use super::report::{SimilarCopy, SimilarGroup, SimilarPair, SimilarReport};
use crate::audit::{FileIndex, SharedPaths};
use crate::quotes::{QuoteLimits, QuoteRequest};

/// The matches of files that follow from the matches of `contents`.
pub(super) fn file_matches(
    contents: &[Content],
    compared: &Compared,
    options: &Options,
) -> Vec<Match> {
    let mut matches = Vec::new();
    let mut add = |original, copies: &[FileIndex], score| {
        matches.extend(copies.iter().map(|&copy| Match { original, copy, score }));
    };
    // In a group, only the first file of a content can be the original.
    let originals = if options.pairs { usize::MAX } else { 1 };
    let mut is_left_out = vec![options.has_reference(); contents.len()];
    compared.lost.iter().for_each(|&content| is_left_out[content as usize] = true);
    for &Match { original, copy, score } in &compared.matches {
        for &original in contents[original as usize].files.iter().take(originals) {
            add(original, &contents[copy as usize].files, score);
        }
        is_left_out[copy as usize] |= !options.pairs;
    }
    for (content, _) in contents.iter().zip(is_left_out).filter(|(_, is_left_out)| !is_left_out) {
        for (index, &original) in content.files.iter().enumerate().take(originals) {
            add(original, &content.files[index + 1..], 1.0);
        }
    }
    matches
}

/// Sorts `matches`, and returns the findings in the order of the report. A finding is one match with
/// [`Options::pairs`], and otherwise all the matches of one original.
pub(super) fn sorted_findings<'a>(
    matches: &'a mut [Match],
    options: &Options,
    size: impl Fn(FileIndex) -> u64,
    is_new: impl Fn(FileIndex) -> bool,
) -> Vec<&'a [Match]> {
    if options.pairs {
        for Match { original, copy, .. } in matches.iter_mut().filter(|_| !options.has_reference())
        {
            if (is_new(*original), *original) > (is_new(*copy), *copy) {
                std::mem::swap(original, copy);
            }
        }
        // The bits of positive numbers are in the order of the numbers.
        matches.sort_unstable_by_key(|pair| {
            (Reverse((pair.score.to_bits(), size(pair.copy))), pair.original, pair.copy)
        });
        return matches.chunks(1).collect();
    }
    matches.sort_unstable_by_key(|found| (found.original, is_new(found.copy), found.copy));
    let mut groups: Vec<_> =
        matches.chunk_by(|left, right| left.original == right.original).collect();
    groups.sort_by_cached_key(|group| {
        Reverse(group.iter().map(|found| size(found.copy)).sum::<u64>())
    });
    groups
}

/// Counts the redundant files of `findings`.
pub(super) fn totals(findings: &[&[Match]], size: impl Fn(FileIndex) -> u64) -> SimilarReport {
    let copies: HashSet<_> = findings.iter().copied().flatten().map(|found| found.copy).collect();
    SimilarReport {
        redundant_files: copies.len() as u64,
        redundant_bytes: copies.into_iter().map(size).sum(),
        ..SimilarReport::default()
    }
}

pub(super) fn group(
    matches: &[Match],
    paths: &SharedPaths<'_>,
    size: impl Fn(FileIndex) -> u64,
    is_new: impl Fn(FileIndex) -> bool,
) -> SimilarGroup {
    let copy = |&Match { copy, score, .. }| SimilarCopy {
        path: paths.get(copy),
        score,
        is_new: is_new(copy),
    };
    SimilarGroup {
        original: paths.get(matches[0].original),
        copies: matches.iter().map(copy).collect(),
        redundant_bytes: matches.iter().map(|found| size(found.copy)).sum(),
        quotes: Vec::new(),
    }
}

pub(super) fn pair(
    Match { original, copy, score }: Match,
    paths: &SharedPaths<'_>,
    is_new: impl Fn(FileIndex) -> bool,
) -> SimilarPair {
    let paths = [original, copy].map(|file| paths.get(file));
    SimilarPair { paths, score, is_new: [original, copy].map(is_new), quotes: Vec::new() }
}

/// Asks for the original of each of the first `findings`, and for the copies that a reader most wants
/// to see: the new ones, and then those that differ.
pub(super) fn quote_requests(
    findings: &[&[Match]],
    limits: QuoteLimits,
    is_new: impl Fn(FileIndex) -> bool,
) -> Vec<QuoteRequest> {
    let mut requests = Vec::new();
    for (finding, matches) in findings.iter().enumerate().take(limits.findings) {
        let mut copies: Vec<(usize, &Match)> = (1..).zip(*matches).collect();
        copies.sort_by_key(|(_, found)| (!is_new(found.copy), found.score == 1.0));
        let copies = copies.into_iter().map(|(place, found)| (place, found.copy));
        let places = [(0, matches[0].original)].into_iter().chain(copies).take(limits.places);
        requests.extend(places.map(|(place, file)| QuoteRequest {
            finding,
            place,
            file,
            lines: 0..usize::MAX,
        }));
    }
    requests
}
