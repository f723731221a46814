//! The formats that a report can have.

use serde::{Deserialize, Serialize};

/// The format of a [`Report`](crate::Report). `docs/output.md` describes each one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Text for people. A search prints what grep would.
    #[default]
    Text,
    /// One JSON object for each [`Record`](crate::Record).
    JsonLines,
    /// A header, and a row for each finding or copy.
    Csv,
    /// SARIF 2.1.0, for code scanning.
    Sarif,
    /// One page that needs no network. It needs the `html` feature.
    #[cfg(feature = "html")]
    Html,
    /// Groups of identical files as bare paths, the way `fdupes` prints them.
    Fdupes,
    /// GitLab's Code Quality JSON, for any run but `savings`. An error is written as an
    /// issue of the highest severity, so that an incomplete report does not look clean.
    GitLab,
}

impl Format {
    /// Whether a report in this format says that its run was incomplete. A partial report in any
    /// other format could pass for a whole one.
    pub fn states_completeness(self) -> bool {
        match self {
            Self::JsonLines | Self::Sarif | Self::GitLab => true,
            #[cfg(feature = "html")]
            Self::Html => true,
            Self::Text | Self::Csv | Self::Fdupes => false,
        }
    }
}

/// What the report of a search has beside its findings. Shard reports store these names.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Extras {
    /// Lines around each finding, with `--` between their groups.
    pub(crate) context: bool,
    /// The commits of findings in git's history.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) commits: bool,
}
