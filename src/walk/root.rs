//! Where a walk starts.

use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub(super) enum Root {
    /// A file or a directory.
    Path(PathBuf),
    /// A file or a directory that an audit compares the other roots against.
    Reference(PathBuf),
    /// `.`, whose files are shown without a leading `./`, as grep shows them when given no path.
    CurrentDirectory,
    Stdin,
}

impl Root {
    /// `None` for standard input.
    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) | Self::Reference(path) => Some(path),
            Self::CurrentDirectory => Some(Path::new(".")),
            Self::Stdin => None,
        }
    }
}
