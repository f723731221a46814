//! The enum of all records.

use serde::{Deserialize, Serialize};

use super::search::{
    DigestRecord, FileRecord, LineRecord, MatchRecord, NameRecord, PatternRecord, TallyRecord,
};
use super::similar;
use super::summary::{ErrorRecord, SummaryRecord};
use super::{audit, dupes};
use crate::dupes::{DuplicateGroup, Overlap, UniqueFile};
use crate::input::Location;
use crate::passages::Passage;
use crate::savings::DirectorySavings;
use crate::similar::{SimilarGroup, SimilarPair};

/// One result of a run: a finding, an error, or the closing summary.
///
/// With serde it is read and written as one line of a JSON Lines report. Reading ignores fields
/// that a later version has added, and fails on a type of record that this version does not know.
///
/// ```
/// use rollscan::Record;
///
/// let line = r#"{"type":"file","path":"src/main.rs","lines":2}"#;
/// let record: Record<'_> = serde_json::from_str(line)?;
/// assert!(matches!(&record, Record::File(file) if file.lines == Some(2)));
/// assert_eq!(serde_json::to_string(&record)?, line);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Record<'a> {
    /// One occurrence of one pattern.
    Match(MatchRecord<'a>),
    /// A pattern in a [name](crate::Search::names).
    Name(NameRecord<'a>),
    /// A file whose digest is [listed](crate::PatternsBuilder::hashes).
    Digest(DigestRecord<'a>),
    /// A line without a finding, in an [inverted](crate::Search::invert) search.
    Line(LineRecord<'a>),
    /// A line that is shown as [context](crate::Search::context).
    Context(LineRecord<'a>),
    /// A file that the search lists.
    File(FileRecord<'a>),
    /// How often a pattern was found.
    Tally(TallyRecord<'a>),
    /// A pattern that was found nowhere.
    Missing(PatternRecord<'a>),
    /// Files with the same content.
    #[serde(rename = "files", with = "audit::files")]
    DuplicateFiles(DuplicateGroup),
    /// Directories with the same names and contents.
    #[serde(rename = "dirs", with = "audit::directories")]
    DuplicateDirectories(DuplicateGroup),
    /// Two directories that have much of their content in common.
    #[serde(with = "dupes::overlap")]
    Overlap(Overlap),
    /// A file that has no copy.
    #[serde(with = "dupes::unique")]
    Unique(UniqueFile),
    /// A copied passage.
    #[serde(with = "audit::passage")]
    Passage(Passage),
    /// A file, and the files that are nearly the same.
    #[serde(with = "similar::group")]
    Similar(SimilarGroup),
    /// Two files that are nearly the same.
    #[serde(with = "similar::pair")]
    Pair(SimilarPair),
    /// What deduplication would save in one directory.
    #[serde(with = "audit::SavingsFields")]
    Directory(DirectorySavings),
    /// Something that could not be read, or the reason why the run ended early.
    Error(ErrorRecord),
    /// The totals. This is always the last record.
    Summary(SummaryRecord),
    /// A line that holds findings. Only the text format asks for these, which it prints in place of
    /// [`Record::Match`] records.
    #[doc(hidden)]
    #[serde(skip)]
    MatchingLine(LineRecord<'a>),
}

impl Record<'_> {
    /// Copies whatever the record borrows, so that it can be kept.
    pub fn into_owned(self) -> Record<'static> {
        match self {
            Self::Match(found) => Record::Match(found.into_owned()),
            Self::Name(name) => Record::Name(name.into_owned()),
            Self::Digest(digest) => Record::Digest(digest.into_owned()),
            Self::Line(line) => Record::Line(line.into_owned()),
            Self::Context(line) => Record::Context(line.into_owned()),
            Self::MatchingLine(line) => Record::MatchingLine(line.into_owned()),
            Self::File(file) => Record::File(file.into_owned()),
            Self::Tally(tally) => Record::Tally(tally.into_owned()),
            Self::Missing(pattern) => Record::Missing(pattern.into_owned()),
            Self::DuplicateFiles(group) => Record::DuplicateFiles(group),
            Self::DuplicateDirectories(group) => Record::DuplicateDirectories(group),
            Self::Overlap(overlap) => Record::Overlap(overlap),
            Self::Unique(file) => Record::Unique(file),
            Self::Passage(passage) => Record::Passage(passage),
            Self::Similar(group) => Record::Similar(group),
            Self::Pair(pair) => Record::Pair(pair),
            Self::Directory(directory) => Record::Directory(directory),
            Self::Error(error) => Record::Error(error),
            Self::Summary(summary) => Record::Summary(summary),
        }
    }

    /// For a name or a digest: where it is, what reports call its kind, and the pattern.
    pub(crate) fn as_indicator(&self) -> Option<(&Location, &'static str, &PatternRecord<'_>)> {
        match self {
            Self::Name(name) => Some((&name.location, "name", &name.pattern)),
            Self::Digest(digest) => {
                Some((&digest.location, digest.algorithm.name(), &digest.pattern))
            }
            _ => None,
        }
    }

    pub(crate) fn of_group(group: DuplicateGroup) -> Self {
        if group.is_directory {
            Self::DuplicateDirectories(group)
        } else {
            Self::DuplicateFiles(group)
        }
    }
}
