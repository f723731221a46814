//! The result of `passages`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::quotes::Quote;
use crate::summary::Summary;

/// Where one copy of a [`Passage`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The path of the file, starting with its root.
    pub path: Arc<Path>,
    /// The line of the first token, counting from 1.
    pub first_line: u64,
    /// The line of the last token.
    pub last_line: u64,
    /// Whether this is a region that holds the passage over and over, such as a table of zeros.
    pub repeats: bool,
    /// Whether the passage has gained this copy since the state's last run, or since the baseline.
    pub is_new: bool,
}

/// How closely the copies of a [`Passage`] agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PassageKind {
    /// All copies have the same tokens.
    #[default]
    Exact,
    /// Some copies have other names or literals.
    Renamed,
    /// In some copies, lines were added, removed or changed. Names may differ too.
    Edited,
}

/// A sequence of tokens that occurs more than once, and all its copies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    /// A hash of the tokens. It is the same in every run, and does not depend on where the copies
    /// are or how they are laid out.
    pub id: [u8; 16],
    /// How closely the copies agree.
    pub kind: PassageKind,
    /// The number of tokens in the passage.
    pub tokens: u64,
    /// Two or more places, or one that [repeats](Place::repeats). The first counts as the original.
    pub places: Vec<Place>,
    /// The number of lines in its later copies, without those that an earlier passage of the report
    /// has counted.
    pub redundant_lines: u64,
    /// Whether an audit of [code](crate::Passages::code) takes it for a list or for declarations,
    /// and not for logic.
    pub is_list: bool,
    /// The number of lines in its later copies that hold no code, and so are in no total.
    pub(crate) uncounted_lines: u64,
    /// A few of its lines, if [asked for](crate::Passages::excerpts).
    pub excerpt: Vec<String>,
    /// The text of its first places, if a format asked for it.
    pub(crate) quotes: Vec<Quote>,
}

/// What [`Passages`](crate::Passages) found. The totals leave out the files that were
/// compared against.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassagesReport {
    /// The passages, with the most redundant lines first.
    pub passages: Vec<Passage>,
    /// The number of lines in all files, without the blank lines at the start and end of each file.
    pub lines: u64,
    /// The number of lines that are in any copy of any passage.
    pub covered_lines: u64,
    /// The number of lines that are in a copy other than a passage's first.
    pub redundant_lines: u64,
    /// The totals of the files that were read, skipped or unreadable.
    pub summary: Summary,
    /// A directory that holds most of the redundant lines, and the number of them that it holds.
    pub(crate) hotspot: Option<(PathBuf, u64)>,
    /// A sentence that names a flag which would clearly improve the report.
    pub(crate) advice: Option<String>,
}
