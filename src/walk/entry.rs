//! A file that the walk found.

use std::io;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::sys;

/// How standard input is named in reports.
pub(crate) const STDIN_NAME: &str = "(standard input)";

/// How the walk came to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The file was listed in a directory.
    Walked {
        /// The index in the path's bytes at which the part below the root starts.
        below_root: u32,
    },
    /// The file is itself a root.
    Named,
    Stdin,
}

/// A file to read. It has not been opened yet.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The path as reports show it.
    pub(crate) path: PathBuf,
    pub(crate) origin: Origin,
    /// It is a directory, a link or a special file, of which only the name is searched.
    pub(crate) is_only_name: bool,
}

impl Entry {
    pub(crate) fn new(path: PathBuf, origin: Origin) -> Self {
        Self { path, origin, is_only_name: false }
    }

    /// The path relative to the root: `b/c` for the file `a/b/c` under the root `a`. A file that is
    /// itself a root gives its whole path.
    pub(crate) fn below_root(&self) -> &Path {
        let start =
            if let Origin::Walked { below_root } = self.origin { below_root as usize } else { 0 };
        sys::path_from_bytes(&sys::path_bytes(&self.path)[start..])
    }

    pub(crate) fn is_stdin(&self) -> bool {
        self.origin == Origin::Stdin
    }

    pub(super) fn is_root(&self) -> bool {
        !matches!(self.origin, Origin::Walked { .. })
    }

    /// An [`Error::io`] that names this file.
    pub(crate) fn error(&self, action: &str, cause: io::Error) -> Error {
        let error = if self.is_root() { Error::io } else { Error::of_listed };
        error(action, cause).at(&self.path)
    }
}

/// A second reader would find standard input empty, and the run would look clean.
pub(crate) fn stdin_used_twice() -> Error {
    Error::invalid("standard input (-) can be read only once; put one of its uses in a file")
}
