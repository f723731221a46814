//! Finding identical files and directories, as the library offers it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::audit::{AuditContext, AuditOptions};
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::summary::Summary;
use crate::walk::Walk;

/// One of the copies in a [`DuplicateGroup`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Duplicate {
    /// The file or directory, starting with its root.
    pub path: PathBuf,
    /// Other paths to the same stored bytes, such as hard links.
    pub links: Vec<PathBuf>,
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
    /// Two or more. The first counts as the original.
    pub copies: Vec<Duplicate>,
    /// The disk space that the other copies take. No other group counts the same space.
    pub reclaimable: u64,
}

/// What [`Dupes`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DupesReport {
    /// The largest saving first.
    pub groups: Vec<DuplicateGroup>,
    /// Files that repeat another: all copies of each content but one.
    pub redundant_files: u64,
    /// The bytes in those files.
    pub redundant_bytes: u64,
    /// The disk space of those files, in allocated blocks. Holes take none.
    pub reclaimable_bytes: u64,
    /// Files of no bytes. They are in no group.
    pub empty_files: u64,
    /// What was looked at, passed over and unreadable.
    pub summary: Summary,
}

/// Finds identical files and directories. It only reads.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Dupes, Walk};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a"), "same")?;
/// std::fs::write(folder.path().join("b"), "same")?;
///
/// let report = Dupes::new().run(&Walk::new([folder.path()]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!((report.groups[0].copies.len(), report.redundant_bytes), (2, 4));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Dupes {
    pub(super) common: AuditOptions,
    pub(super) files_only: bool,
    pub(super) verify: bool,
}

impl Dupes {
    /// An audit of files and directories, with a thread for each core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.common.threads = threads;
        self
    }

    /// Leaves out binary files.
    pub fn skip_binary(mut self, yes: bool) -> Self {
        self.common.skip_binary = yes;
        self
    }

    /// Reports each file of a copied directory, instead of the directory.
    pub fn files_only(mut self, yes: bool) -> Self {
        self.files_only = yes;
        self
    }

    /// Also compares the bytes of files whose hashes are equal.
    pub fn verify(mut self, yes: bool) -> Self {
        self.verify = yes;
        self
    }

    /// Keeps only what also exists under `path`, and counts that copy as the original.
    /// Each call adds a path.
    pub fn against(mut self, path: impl Into<PathBuf>) -> Self {
        self.common.against.push(path.into());
        self
    }

    /// Audits the files of `walk`. On the calling thread, `on_error` gets an error for each file
    /// that could not be read or that changed meanwhile; the audit goes on without that file,
    /// unless `on_error` breaks.
    ///
    /// # Errors
    ///
    /// The audit could not start: a glob is malformed, a path to compare against is missing, or no
    /// thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<DupesReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }
}
