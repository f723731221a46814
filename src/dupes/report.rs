//! The result of `dupes`.

use std::cmp::Reverse;
use std::path::PathBuf;

use crate::summary::Summary;

/// One of the copies in a [`DuplicateGroup`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Duplicate {
    /// The path of the file or directory, starting with its root.
    pub path: PathBuf,
    /// Other paths to the same stored bytes, such as hard links.
    pub links: Vec<PathBuf>,
    /// Whether the group has gained this copy since the state's last run, or since the baseline.
    pub is_new: bool,
}

/// Files with the same content, or directories with the same names and contents throughout.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DuplicateGroup {
    /// Whether the copies are directories.
    pub is_directory: bool,
    /// The BLAKE3 hash of a file's content, or of the names and contents in a directory.
    pub digest: [u8; 32],
    /// The bytes in one copy.
    pub size: u64,
    /// Two or more copies. The first counts as the original.
    pub copies: Vec<Duplicate>,
    /// The disk space that the other copies take. No other group counts the same space.
    pub reclaimable: u64,
}

/// What [`Dupes`](crate::Dupes) found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DupesReport {
    /// The groups, with the most reclaimable space first.
    pub groups: Vec<DuplicateGroup>,
    /// The number of redundant files: all copies of each content except the original.
    pub redundant_files: u64,
    /// The bytes in the redundant files.
    pub redundant_bytes: u64,
    /// The disk space of the redundant files, in allocated blocks. Holes take none.
    pub reclaimable_bytes: u64,
    /// The number of empty files. They are in no group.
    pub empty_files: u64,
    /// The totals of the files that were audited, skipped or unreadable.
    pub summary: Summary,
}

impl DupesReport {
    pub(crate) fn empty() -> Self {
        Self {
            groups: Vec::new(),
            redundant_files: 0,
            redundant_bytes: 0,
            reclaimable_bytes: 0,
            empty_files: 0,
            summary: Summary::default(),
        }
    }

    /// Puts the groups in the order of the report.
    pub(crate) fn sort(&mut self) {
        fn order(group: &DuplicateGroup) -> impl Ord {
            (Reverse((group.reclaimable, group.size)), group.copies[0].path.as_os_str())
        }
        self.groups.sort_unstable_by(|left, right| order(left).cmp(&order(right)));
    }
}
