//! `Passages` on random text, against a comparison of every position with every other.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::common::Sandbox;
use fastrand::Rng;
use rollscan::{Passages, PassagesReport, Place, Walk};

const WORDS: [&str; 7] = ["a", ",", "é", "a_word_of_over_sixteen_bytes", "字", "(", "b"];

/// A token, and the line that it is on.
type Token = (&'static str, u64);
type Lines = BTreeSet<(usize, u64)>;

struct Case {
    sandbox: Sandbox,
    files: Vec<Vec<Token>>,
    min_tokens: usize,
}

impl Case {
    /// Fresh text, copies of earlier text, and copies that overlap themselves.
    fn new(seed: u64, tokens_per_line: Option<usize>) -> Self {
        let mut random = Rng::with_seed(seed);
        let (sandbox, words) = (Sandbox::new(), &WORDS[..random.usize(2..=WORDS.len())]);
        let (mut all, mut files) = (Vec::new(), Vec::new());
        for name in 0..random.usize(1..5) {
            let start = all.len();
            for _ in 0..random.usize(..5) {
                all.extend((0..random.usize(1..12)).map(|_| words[random.usize(..words.len())]));
                let most = random.choice([3, 25, usize::MAX]).unwrap().min(all.len());
                let from = all.len() - random.usize(1..=most);
                (from..from + random.usize(..60)).for_each(|at| all.push(all[at]));
            }
            let (mut text, mut tokens, mut line) = (String::new(), Vec::new(), 1);
            for (index, &word) in all[start..].iter().enumerate() {
                let space = match tokens_per_line {
                    Some(count) => {
                        if (index + 1) % count == 0 {
                            "\n"
                        } else {
                            " "
                        }
                    }
                    None => random.choice([" ", "\t ", "\n", "\r\n", "\n\n"]).unwrap(),
                };
                text.extend([word, space]);
                tokens.push((word, line));
                line += space.matches('\n').count() as u64;
            }
            sandbox.write(name.to_string(), text);
            files.push(tokens);
        }
        Self { sandbox, files, min_tokens: random.usize(1..24) }
    }

    fn run(&self, passages: Passages) -> PassagesReport {
        let walk = Walk::new([self.sandbox.path("")]);
        passages.min_tokens(self.min_tokens).run(&walk, |error| panic!("{error}")).unwrap()
    }

    /// The lines of every run of `len` tokens that has a twin, in a file for which `counts` holds.
    fn covered(&self, len: usize, counts: impl Fn(usize, usize) -> bool) -> Lines {
        let windows: Vec<_> = (self.files.iter().enumerate())
            .flat_map(|(file, tokens)| {
                tokens.windows(len).enumerate().map(move |(at, window)| (file, at, window))
            })
            .collect();
        let mut lines = Lines::new();
        for &(file, at, window) in &windows {
            let is_twin = |&(other_file, other_at, other): &(usize, usize, &[Token])| {
                counts(file, other_file)
                    && (file != other_file || at.abs_diff(other_at) >= len)
                    && same(window, other)
            };
            if windows.iter().any(is_twin) {
                lines.extend((window[0].1..=window[len - 1].1).map(|line| (file, line)));
            }
        }
        lines
    }

    /// A blank line between two runs that touch may be in a place or not.
    fn differences(&self, found: &Lines, expected: &Lines) -> Vec<(usize, u64)> {
        let has_tokens =
            |&&(file, line): &&(usize, u64)| self.files[file].iter().any(|token| token.1 == line);
        expected.symmetric_difference(found).filter(has_tokens).copied().collect()
    }

    /// The runs of `len` tokens that fit a place's lines.
    fn readings(&self, place: &Place, len: usize) -> Vec<&[Token]> {
        let fits = |window: &&[Token]| {
            let (first, last) = (window[0].1, window[len - 1].1);
            let lines = place.first_line..=place.last_line;
            if place.repeats {
                lines.contains(&first) && lines.contains(&last)
            } else {
                lines == (first..=last)
            }
        };
        self.files[file_of(place)].windows(len).filter(fits).collect()
    }
}

fn same(left: &[Token], right: &[Token]) -> bool {
    left.iter().zip(right).all(|(left, right)| left.0 == right.0)
}

fn file_of(place: &Place) -> usize {
    place.path.file_name().unwrap().to_str().unwrap().parse().unwrap()
}

fn lines_of(report: &PassagesReport, files: Range<usize>) -> Lines {
    let places = report
        .passages
        .iter()
        .flat_map(|passage| &passage.places)
        .filter(|place| files.contains(&file_of(place)));
    places
        .flat_map(|place| (place.first_line..=place.last_line).map(|line| (file_of(place), line)))
        .collect()
}

#[test]
fn covered_lines_agree_with_the_oracle_and_every_place_is_real() {
    for seed in 0..600 {
        let case = Case::new(seed, (seed % 2 == 0).then_some(1));
        let report = case.run(Passages::new().threads(1 + seed as usize % 3));
        let expected = case.covered(case.min_tokens, |_, _| true);
        let found = lines_of(&report, 0..9);
        assert_eq!(case.differences(&found, &expected), [], "seed {seed}");
        assert_eq!(report.covered_lines, found.len() as u64, "seed {seed}");
        assert!(
            report.redundant_lines <= report.covered_lines && report.covered_lines <= report.lines
        );
        assert!(
            report.passages.is_sorted_by_key(|passage| std::cmp::Reverse(passage.redundant_lines))
        );

        for passage in &report.passages {
            let len = passage.tokens as usize;
            assert!(
                len >= case.min_tokens && (passage.places.len() > 1 || passage.places[0].repeats)
            );
            let readings: Vec<_> =
                passage.places.iter().map(|place| case.readings(place, len)).collect();
            let is_everywhere = |text: &&[Token]| {
                readings.iter().all(|place| place.iter().any(|other| same(text, other)))
            };
            assert!(readings[0].iter().any(is_everywhere), "seed {seed}: {passage:?}");
        }
    }
}

#[test]
fn a_passage_is_as_long_as_its_places_allow_and_they_do_not_overlap() {
    for seed in 0..200 {
        let case = Case::new(seed, Some(1));
        for passage in case.run(Passages::new()).passages {
            let pairs = passage.places.windows(2).filter(|pair| pair[0].path == pair[1].path);
            assert!(
                pairs.clone().all(|pair| pair[0].last_line < pair[1].first_line),
                "seed {seed}"
            );
            let abuts = pairs.clone().any(|pair| pair[0].last_line + 1 == pair[1].first_line);
            if abuts || passage.places.iter().any(|place| place.repeats) {
                continue;
            }
            for neighbour in
                [|place: &Place| place.first_line.wrapping_sub(2), |place: &Place| place.last_line]
            {
                let word = |place| {
                    case.files[file_of(place)].get(neighbour(place) as usize).map(|token| token.0)
                };
                let words: BTreeSet<_> = passage.places.iter().map(word).collect();
                assert!(words.len() > 1 || words.contains(&None), "seed {seed}: {passage:?}");
            }
        }
    }
}

#[test]
fn against_covers_just_what_the_reference_has() {
    for seed in 0..200 {
        let case = Case::new(seed, (seed % 2 == 0).then_some(1));
        let report = case.run(Passages::new().against(case.sandbox.path("0")));
        let expected = case.covered(case.min_tokens, |file, other| file > 0 && other == 0);
        let found = lines_of(&report, 1..9);
        assert_eq!(case.differences(&found, &expected), [], "seed {seed}");
        assert_eq!(
            [report.covered_lines, report.redundant_lines],
            [found.len() as u64; 2],
            "seed {seed}"
        );
    }
}

#[test]
fn min_lines_misses_no_run_that_has_enough() {
    for seed in 0..600 {
        let case = Case::new(seed, Some(1));
        let min_lines = case.min_tokens + seed as usize % 12;
        let report = case.run(Passages::new().min_lines(min_lines));
        let found = lines_of(&report, 0..9);
        assert!(found.is_superset(&case.covered(min_lines, |_, _| true)), "seed {seed}");
        assert!(found.is_subset(&case.covered(case.min_tokens, |_, _| true)), "seed {seed}");
        let mut places = report.passages.iter().flat_map(|passage| &passage.places);
        assert!(places.all(|place| place.last_line - place.first_line + 1 >= min_lines as u64));
    }
}
