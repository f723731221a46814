//! What a report is about.

use serde::{Deserialize, Serialize};

/// What the records of a report are about. It decides a CSV header, for example.
// Shard reports store these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Topic {
    /// The findings of a search, or its lines.
    Matches,
    /// The files that a search lists.
    Files,
    /// Only the number of a search's findings.
    Total,
    /// How often each pattern was found.
    Tally,
    /// The patterns that were found nowhere.
    Missing,
    /// Identical files and directories.
    Dupes,
    /// Copied passages.
    Passages,
    /// What deduplication would save.
    Savings,
    /// The files that have no copy.
    Unique,
    /// Files that are nearly the same.
    Similar,
}

impl Topic {
    /// The command that makes such a report: `search`, `dupes`, `passages`, `similar` or `savings`.
    pub fn command(self) -> &'static str {
        match self {
            Self::Matches | Self::Files | Self::Total | Self::Tally | Self::Missing => "search",
            Self::Dupes | Self::Unique => "dupes",
            Self::Passages => "passages",
            Self::Similar => "similar",
            Self::Savings => "savings",
        }
    }

    /// The name under which a state or a baseline keeps the findings. Those of `dupes --unique` are kept
    /// apart from the groups of `dupes`, or each kind of run would drop what the other has recorded.
    pub(crate) fn stored_name(self) -> &'static str {
        if self == Self::Unique { "dupes_unique" } else { self.command() }
    }
}
