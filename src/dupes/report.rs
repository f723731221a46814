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

/// Two directories that have much of their content in common. See
/// [`Dupes::overlap`](crate::Dupes::overlap).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The directory that counts as the original, and then the other.
    pub directories: [OverlapDirectory; 2],
    /// The bytes in those files of the smaller directory whose content the other has too.
    pub shared_bytes: u64,
    /// The disk space of the copies that this finding stands for. No other finding counts the same space.
    pub reclaimable: u64,
    /// Whether something in either directory was skipped or unreadable, and so was not compared.
    pub is_partial: bool,
}

/// One of the two directories of an [`Overlap`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OverlapDirectory {
    /// The path of the directory, starting with its root.
    pub path: PathBuf,
    /// The bytes in its files, at any depth.
    pub size: u64,
    /// Its files whose content the other directory does not have under any name, in the order of the walk.
    pub only: Vec<PathBuf>,
    /// Whether it has gained copies since the state's last run, or since the baseline. The original is
    /// never marked.
    pub is_new: bool,
}

/// A file for which no copy was found. See [`Dupes::unique`](crate::Dupes::unique).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UniqueFile {
    /// The path of the file, starting with its root.
    pub path: PathBuf,
    /// The bytes in the file.
    pub size: u64,
    /// Another path to the same stored bytes, such as a hard link, if there is one. That is no copy.
    pub link: Option<PathBuf>,
}

/// Two directories that hold many groups, and the `--overlap` that would make them one finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OverlapHint {
    pub(crate) directories: [PathBuf; 2],
    pub(crate) groups: u64,
    pub(crate) percent: u64,
}

/// What [`Dupes`](crate::Dupes) found.
///
/// With [`Dupes::unique`](crate::Dupes::unique), it has only `unique`, `unique_files`, `unique_bytes`,
/// `checked_files` and `summary`. Otherwise it has only the other fields and `summary`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DupesReport {
    /// The groups, with the most reclaimable space first.
    pub groups: Vec<DuplicateGroup>,
    /// The overlapping directories, if they were asked for, with the most reclaimable space first.
    pub overlaps: Vec<Overlap>,
    /// The files that have no copy, with the largest first.
    pub unique: Vec<UniqueFile>,
    /// The number of files that have no copy.
    pub unique_files: u64,
    /// The bytes in the files that have no copy. A file with several names counts once.
    pub unique_bytes: u64,
    /// The number of files for which a copy was looked for: all but those to compare against.
    pub checked_files: u64,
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
    pub(crate) hint: Option<OverlapHint>,
}

impl DupesReport {
    pub(crate) fn empty() -> Self {
        Self {
            groups: Vec::new(),
            overlaps: Vec::new(),
            unique: Vec::new(),
            unique_files: 0,
            unique_bytes: 0,
            checked_files: 0,
            redundant_files: 0,
            redundant_bytes: 0,
            reclaimable_bytes: 0,
            empty_files: 0,
            summary: Summary::default(),
            hint: None,
        }
    }

    pub(crate) fn findings(&self) -> usize {
        self.groups.len() + self.overlaps.len() + self.unique.len()
    }

    /// Puts the findings in the order of the report.
    pub(crate) fn sort(&mut self) {
        fn order(group: &DuplicateGroup) -> impl Ord {
            (Reverse((group.reclaimable, group.size)), group.copies[0].path.as_os_str())
        }
        self.groups.sort_unstable_by(|left, right| order(left).cmp(&order(right)));
        self.overlaps.sort_by_key(|overlap| Reverse((overlap.reclaimable, overlap.shared_bytes)));
        self.unique.sort_unstable_by(|left, right| {
            (right.size, left.path.as_os_str()).cmp(&(left.size, right.path.as_os_str()))
        });
    }
}
