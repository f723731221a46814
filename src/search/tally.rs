//! How often each pattern was found.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// One pattern's totals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tallied {
    pub(crate) pattern: u32,
    pub(crate) findings: u64,
    pub(crate) files: u64,
}

/// Findings and files for each pattern. Sums come out the same in any order, so workers add directly.
#[derive(Debug)]
pub(crate) struct Tally(Vec<[AtomicU64; 2]>);

impl Tally {
    pub(super) fn new(patterns: usize) -> Self {
        Self(std::iter::repeat_with(Default::default).take(patterns).collect())
    }

    pub(super) fn add_file(&self, counts: impl IntoIterator<Item = (u32, u64)>) {
        for (pattern, count) in counts {
            let [findings, files] = &self.0[pattern as usize];
            findings.fetch_add(count, Relaxed);
            files.fetch_add(1, Relaxed);
        }
    }

    /// Most findings first, and ties in list order.
    pub(crate) fn found(&self) -> Vec<Tallied> {
        let mut found: Vec<Tallied> = self.all().filter(|tallied| tallied.findings > 0).collect();
        found.sort_by_key(|tallied| Reverse(tallied.findings));
        found
    }

    /// In list order.
    pub(crate) fn missing(&self) -> impl Iterator<Item = u32> {
        self.all().filter(|tallied| tallied.findings == 0).map(|tallied| tallied.pattern)
    }

    fn all(&self) -> impl Iterator<Item = Tallied> {
        let tallied = |(pattern, [findings, files]): (u32, &[AtomicU64; 2])| Tallied {
            pattern,
            findings: findings.load(Relaxed),
            files: files.load(Relaxed),
        };
        (0..).zip(&self.0).map(tallied)
    }
}
