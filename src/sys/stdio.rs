//! The standard streams as unbuffered files, and the paths that stand for them.
//!
//! A duplicate of a stream shares its position with the original. Dropping the duplicate leaves
//! the original open.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::links::MAX_LINKS;

pub(crate) fn duplicate_stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

pub(crate) fn duplicate_stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Opens a file that the user named for reading. The path `-` means standard input.
pub(crate) fn open_input(path: &Path) -> io::Result<File> {
    if path == "-" { duplicate_stdin() } else { File::open(path) }
}

/// Opens a path such as `/dev/stdout` or `/dev/fd/3` for writing. Returns `None` if `path` does not
/// lead to an open file descriptor.
///
/// The file behind a descriptor belongs to whoever opened it, so it is never truncated.
pub(crate) fn open_descriptor_path(path: &Path) -> Option<io::Result<File>> {
    let link = descriptor_link(path)?;
    // Unlike reopening, duplicating keeps the shell's position and also works for a socket.
    Some(match own_descriptor(&link) {
        Some("0") => duplicate_stdin(),
        Some("1") => duplicate_stdout(),
        Some("2") => duplicate(io::stderr()),
        _ => File::options().append(true).open(&link),
    })
}

/// Whether `path` stands for this process's standard output, as `/dev/stdout` does.
pub(crate) fn is_stdout_path(path: &Path) -> bool {
    descriptor_link(path).is_some_and(|link| own_descriptor(&link) == Some("1"))
}

/// Follows `path` until it reaches an entry in a directory of file descriptors, such as `/dev/fd`.
fn descriptor_link(path: &Path) -> Option<PathBuf> {
    let mut link = std::path::absolute(path).ok()?;
    for _ in 0..MAX_LINKS {
        let directory = link.parent()?.canonicalize().ok()?;
        if directory == Path::new("/dev/fd")
            || (directory.starts_with("/proc") && directory.ends_with("fd"))
        {
            return Some(directory.join(link.file_name()?));
        }
        link = directory.join(link.read_link().ok()?);
    }
    None
}

/// The number of the descriptor that `link` names, unless it belongs to another process.
fn own_descriptor(link: &Path) -> Option<&str> {
    let own_directory = Path::new("/dev/fd").canonicalize().ok()?;
    link.strip_prefix(own_directory).ok()?.to_str()
}
