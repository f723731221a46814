//! The result of `similar`.

use std::path::Path;
use std::sync::Arc;

use crate::quotes::Quote;
use crate::summary::Summary;

/// A file that is nearly the same as the original of its [`SimilarGroup`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimilarCopy {
    /// The path of the file, starting with its root.
    pub path: Arc<Path>,
    /// Its score against the original, from above 0 to 1.
    pub score: f64,
    /// Whether this copy has appeared since the state's last run, or since the baseline.
    pub is_new: bool,
}

// A score is always a number, so it equals itself.
impl Eq for SimilarCopy {}

/// One file, and the files that reach the minimum score against it. No file is in two groups.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SimilarGroup {
    /// The first of the files in the order of the walk, or the one that was compared against.
    pub original: Arc<Path>,
    /// One or more copies, in the order of the walk. New copies come last.
    pub copies: Vec<SimilarCopy>,
    /// The bytes in all the copies.
    pub redundant_bytes: u64,
    /// The text of the original and of some copies, if a format asked for it.
    pub(crate) quotes: Vec<Quote>,
}

/// Two files that reach the minimum score against each other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimilarPair {
    /// The paths of the files. The first counts as the original.
    pub paths: [Arc<Path>; 2],
    /// Their score, from above 0 to 1.
    pub score: f64,
    /// For each file, whether it has appeared since the state's last run, or since the baseline.
    pub is_new: [bool; 2],
    /// The text of the files, if a format asked for it.
    pub(crate) quotes: Vec<Quote>,
}

impl Eq for SimilarPair {}

/// What [`Similar`](crate::Similar) found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SimilarReport {
    /// The groups, with the most redundant bytes first. There are none if pairs were asked for.
    pub groups: Vec<SimilarGroup>,
    /// The pairs, if they were [asked for](crate::Similar::pairs), with the highest score first.
    pub pairs: Vec<SimilarPair>,
    /// The number of files that are a copy in a group, or the second file of a pair.
    pub redundant_files: u64,
    /// The bytes in the redundant files.
    pub redundant_bytes: u64,
    /// The number of files that have no tokens. They are not compared.
    pub empty_files: u64,
    /// The totals of the files that were read, skipped or unreadable.
    pub summary: Summary,
}
