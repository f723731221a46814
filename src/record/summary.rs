//! The records that every command has: errors, and the closing summary.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::fields::exact_path;
use crate::dupes::OverlapHint;
use crate::error::{Error, ErrorKind};
use crate::human::{self, counted};
use crate::state::Changes;
use crate::summary::Summary;

/// The `version` in the summary of a JSON Lines report.
const VERSION: u32 = 1;

/// An error, as a report holds it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ErrorRecord {
    /// The file or directory concerned, if there is one.
    #[serde(flatten, with = "exact_path")]
    pub path: Option<PathBuf>,
    /// The cause and the advice, without the path.
    pub message: String,
}

impl ErrorRecord {
    /// A report does not say what kind an error was, so the kind is lost.
    pub(crate) fn to_error(&self) -> Error {
        let error = Error::new(ErrorKind::Invalid, &self.message);
        self.path.iter().fold(error, Error::at)
    }
}

impl From<&Error> for ErrorRecord {
    fn from(error: &Error) -> Self {
        Self { path: error.path().map(Into::into), message: error.message().into() }
    }
}

impl fmt::Display for ErrorRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.iter().try_for_each(|path| write!(f, "{}: ", path.display()))?;
        f.write_str(&self.message)
    }
}

/// A number that only some runs have in their summary.
// A summary lists its totals in the order of these variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Total {
    /// The distinct patterns of a search.
    Patterns,
    /// The patterns found nowhere, in [`Mode::Missing`](crate::Mode::Missing).
    Missing,
    /// The findings that were dropped by [`Search::allow`](crate::Search::allow).
    Allowed,
    /// See [`DupesReport::redundant_files`](crate::DupesReport::redundant_files) and
    /// [`SimilarReport::redundant_files`](crate::SimilarReport::redundant_files).
    RedundantFiles,
    /// See [`DupesReport::redundant_bytes`](crate::DupesReport::redundant_bytes) and
    /// [`SimilarReport::redundant_bytes`](crate::SimilarReport::redundant_bytes).
    RedundantBytes,
    /// See [`DupesReport::reclaimable_bytes`](crate::DupesReport::reclaimable_bytes).
    ReclaimableBytes,
    /// See [`DupesReport::empty_files`](crate::DupesReport::empty_files) and
    /// [`SimilarReport::empty_files`](crate::SimilarReport::empty_files).
    EmptyFiles,
    /// See [`PassagesReport::lines`](crate::PassagesReport::lines).
    Lines,
    /// See [`PassagesReport::covered_lines`](crate::PassagesReport::covered_lines).
    CoveredLines,
    /// See [`PassagesReport::redundant_lines`](crate::PassagesReport::redundant_lines).
    RedundantLines,
    /// See [`SavingsReport::unique_file_bytes`](crate::SavingsReport::unique_file_bytes).
    UniqueFileBytes,
    /// See [`SavingsReport::unique_chunk_bytes`](crate::SavingsReport::unique_chunk_bytes).
    UniqueChunkBytes,
    /// See [`SavingsReport::chunks`](crate::SavingsReport::chunks).
    Chunks,
    /// See [`SavingsReport::unique_chunks`](crate::SavingsReport::unique_chunks).
    UniqueChunks,
    /// See [`SavingsReport::chunk_size`](crate::SavingsReport::chunk_size).
    ChunkSize,
    /// The fewest bytes in a chunk, apart from a file's last one.
    MinChunkSize,
    /// The most bytes in a chunk.
    MaxChunkSize,
    /// The findings that neither the state nor the baseline knew.
    New,
    /// The findings that the state or the baseline knew.
    Known,
    /// The findings that the state or the baseline knew, and that are gone.
    Resolved,
    /// The files that were not read, because the state showed that they had not changed.
    CachedFiles,
    /// The known findings of a search that have left one file and appeared in another.
    Moved,
    /// See [`DupesReport::checked_files`](crate::DupesReport::checked_files).
    CheckedFiles,
    /// See [`DupesReport::unique_files`](crate::DupesReport::unique_files).
    UniqueFiles,
    /// See [`DupesReport::unique_bytes`](crate::DupesReport::unique_bytes).
    UniqueBytes,
}

impl fmt::Display for Total {
    /// Writes the name that the total has in a JSON Lines report.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The totals that one run has.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Totals(BTreeMap<Total, u64>);

impl<'de> Deserialize<'de> for Totals {
    /// Ignores the fields that a later version has added to the summary.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut totals = Self::default();
        for (name, value) in BTreeMap::<String, Value>::deserialize(deserializer)? {
            if let Ok(total) = serde_json::from_value(name.into()) {
                totals.set(total, u64::deserialize(value).map_err(D::Error::custom)?);
            }
        }
        Ok(totals)
    }
}

impl Totals {
    /// Returns `None` if the run does not have this total.
    pub fn get(&self, total: Total) -> Option<u64> {
        self.0.get(&total).copied()
    }

    /// Each total that the run has, in the order of a report.
    pub fn iter(&self) -> impl Iterator<Item = (Total, u64)> {
        self.0.iter().map(|(&total, &value)| (total, value))
    }

    pub(crate) fn of(totals: impl IntoIterator<Item = (Total, u64)>) -> Self {
        Self(totals.into_iter().collect())
    }

    pub(crate) fn set(&mut self, total: Total, value: u64) {
        self.0.insert(total, value);
    }

    pub(crate) fn or_zero(&self, total: Total) -> u64 {
        self.get(total).unwrap_or(0)
    }

    pub(crate) fn set_changes(&mut self, changes: Changes) {
        self.0.extend([
            (Total::New, changes.new),
            (Total::Known, changes.known),
            (Total::Resolved, changes.resolved),
            (Total::CachedFiles, changes.cached_files),
        ]);
        self.0.extend(changes.moved.map(|moved| (Total::Moved, moved)));
    }

    /// Whether the run compared its findings with a state or a baseline.
    pub(crate) fn has_changes(&self) -> bool {
        self.0.contains_key(&Total::New)
    }
}

/// The last record of a report. It displays as the line that `--stats` prints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SummaryRecord {
    /// The totals that every run has.
    pub summary: Summary,
    /// The totals of this kind of run.
    pub totals: Totals,
    /// For `passages`, a directory that holds most of the redundant lines, and how many it holds.
    pub(crate) hotspot: Option<(PathBuf, u64)>,
    /// For `passages`, a sentence that names a flag which would clearly improve the report.
    pub(crate) advice: Option<Box<str>>,
    /// For `dupes`, two directories that `--overlap` would make one finding.
    pub(crate) overlap_hint: Option<Box<OverlapHint>>,
}

impl SummaryRecord {
    pub(crate) fn new(summary: Summary, totals: Totals) -> Self {
        Self { summary, totals, hotspot: None, advice: None, overlap_hint: None }
    }

    /// The summary of a run that could not start.
    pub(crate) fn of_failure() -> Self {
        Self::new(Summary { errors: 1, ..Summary::default() }, Totals::default())
    }

    /// The counts of what was skipped, such as "binary 2, symlink 1".
    pub(crate) fn skipped_text(&self) -> Option<String> {
        let describe = |(reason, count)| format!("{reason} {}", human::count(count));
        let skipped: Vec<String> = self.summary.skipped().map(describe).collect();
        (!skipped.is_empty()).then(|| skipped.join(", "))
    }
}

impl fmt::Display for SummaryRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { summary, totals, .. } = self;
        let (findings, files) =
            (counted(summary.findings, "finding"), counted(summary.files, "file"));
        let (size, errors) = (human::size(summary.bytes), counted(summary.errors, "error"));
        write!(f, "{findings} in {files} ({size}), {errors}")?;
        if let Some(skipped) = self.skipped_text() {
            write!(f, "; skipped: {skipped}")?;
        }
        if totals.has_changes() {
            let [new, known, resolved] =
                [Total::New, Total::Known, Total::Resolved].map(|total| totals.or_zero(total));
            let cached = counted(totals.or_zero(Total::CachedFiles), "file");
            write!(f, "; {new} new, {known} known, {resolved} resolved, {cached} cached")?;
        }
        for total in [Total::Moved, Total::Allowed] {
            if let count @ 1.. = totals.or_zero(total) {
                write!(f, "; {count} {total}")?;
            }
        }
        if !summary.is_complete() {
            f.write_str("; incomplete")?;
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct SummaryFields<'a> {
    version: u32,
    files: u64,
    bytes: u64,
    findings: u64,
    skipped: BTreeMap<Cow<'a, str>, u64>,
    errors: u64,
    complete: bool,
    #[serde(flatten)]
    totals: Cow<'a, Totals>,
}

impl Serialize for SummaryRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let summary = &self.summary;
        let fields = SummaryFields {
            version: VERSION,
            files: summary.files,
            bytes: summary.bytes,
            findings: summary.findings,
            skipped: summary.skipped().map(|(reason, count)| (reason.into(), count)).collect(),
            errors: summary.errors,
            complete: summary.is_complete(),
            totals: Cow::Borrowed(&self.totals),
        };
        fields.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SummaryRecord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let SummaryFields { files, bytes, findings, skipped, errors, complete, totals, .. } =
            SummaryFields::deserialize(deserializer)?;
        let stopped = !complete && errors == 0;
        let mut summary = Summary { files, bytes, findings, errors, stopped, ..Summary::default() };
        skipped.iter().for_each(|(reason, &count)| summary.add_skipped(reason, count));
        Ok(Self::new(summary, totals.into_owned()))
    }
}
