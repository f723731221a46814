//! Following symbolic links.

use std::io;
use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::path::directory_of;

/// The longest chain of symbolic links that Linux follows.
pub(super) const MAX_LINKS: usize = 40;

/// Whether `error` says that a chain of symbolic links is circular or too long.
pub(crate) fn is_link_loop(error: &io::Error) -> bool {
    error.raw_os_error() == Some(Errno::LOOP.raw_os_error())
}

/// The path at the end of the chain of links that starts at `path`. Unlike
/// [`Path::canonicalize`], this also works if no file exists there yet.
pub(super) fn final_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..=MAX_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path = directory_of(&path).join(target);
    }
    Err(Errno::LOOP.into())
}
