//! Paths as bytes, which is how they are matched, hashed and printed.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

/// What stands between the paths in an environment variable.
pub(crate) const PATH_LIST_SEPARATOR: u8 = b':';

/// The bytes of a path, a file name or an argument. They need not be UTF-8.
#[inline]
pub(crate) fn path_bytes(path: &(impl AsRef<OsStr> + ?Sized)) -> &[u8] {
    path.as_ref().as_bytes()
}

/// The inverse of [`path_bytes`].
#[inline]
pub(crate) fn path_from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// The same as [`path_from_bytes`], without copying bytes that are already owned.
pub(crate) fn path_from_vec(bytes: Vec<u8>) -> PathBuf {
    OsString::from_vec(bytes).into()
}

/// The directory that contains `path`, which is `.` for a bare file name.
pub(super) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
}
