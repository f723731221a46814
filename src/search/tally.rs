//! How often each pattern was found, in one file and in all.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

/// One pattern's totals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatternCount {
    pub(crate) pattern: u32,
    pub(crate) findings: u64,
    pub(crate) files: u64,
}

/// What has been found in one file or member.
#[derive(Debug, Default)]
pub(super) struct FileCounts {
    pub(super) findings: u64,
    /// The selected lines. A name or a digest that is found counts as one.
    pub(super) lines: u64,
    /// This is empty unless the mode counts by pattern.
    pub(super) by_pattern: HashMap<u32, u64>,
    /// Its text was read to the end, so it holds no more findings than these.
    pub(super) was_read: bool,
    /// An inverted search cannot show the lines of a binary file, so it lists the file.
    pub(super) is_listed_in_place_of_lines: bool,
}

impl FileCounts {
    pub(super) fn add(&mut self, other: Self) {
        (self.findings, self.lines) = (self.findings + other.findings, self.lines + other.lines);
        other
            .by_pattern
            .into_iter()
            .for_each(|(pattern, count)| *self.by_pattern.entry(pattern).or_default() += count);
        self.was_read |= other.was_read;
    }
}

/// The number of findings and of files for each pattern. A sum does not depend on the order of its
/// terms, so the workers add to it directly.
#[derive(Debug)]
pub(crate) struct Tally(Vec<[AtomicU64; 2]>);

impl Tally {
    pub(super) fn new(patterns: usize) -> Self {
        Self(std::iter::repeat_with(Default::default).take(patterns).collect())
    }

    /// Adds the number of findings that one file has for each pattern id.
    pub(super) fn add_file(&self, counts: impl IntoIterator<Item = (u32, u64)>) {
        for (pattern, count) in counts {
            let [findings, files] = &self.0[pattern as usize];
            findings.fetch_add(count, Relaxed);
            files.fetch_add(1, Relaxed);
        }
    }

    /// The patterns that were found. The one with most findings is first, and ties are in list order.
    pub(crate) fn found(&self) -> Vec<PatternCount> {
        let mut found: Vec<PatternCount> = self.all().filter(|count| count.findings > 0).collect();
        found.sort_by_key(|count| Reverse(count.findings));
        found
    }

    /// The ids of the patterns that were not found, in list order.
    pub(crate) fn missing(&self) -> impl Iterator<Item = u32> {
        self.all().filter(|count| count.findings == 0).map(|count| count.pattern)
    }

    fn all(&self) -> impl Iterator<Item = PatternCount> {
        let count = |(pattern, [findings, files]): (u32, &[AtomicU64; 2])| PatternCount {
            pattern,
            findings: findings.load(Relaxed),
            files: files.load(Relaxed),
        };
        (0..).zip(&self.0).map(count)
    }
}
