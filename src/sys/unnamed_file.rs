//! Files that get their name only once they are complete, so that even SIGKILL leaves no partial
//! file behind. Only Linux has them (`O_TMPFILE`).

#[cfg(target_os = "linux")]
pub(super) use linux::{create, link};
#[cfg(not(target_os = "linux"))]
pub(super) use unsupported::{create, link};

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// Creates an unnamed file on the file system of `directory`. Returns `None` if that file system
    /// cannot do so, or if `/proc`, which [`link`] needs, is not mounted.
    pub(crate) fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(directory, flags, Mode::from_raw_mode(0o666)).ok()?);
        descriptor_path(&file).exists().then_some(file)
    }

    /// Gives an unnamed file the name `path`, which must not exist yet.
    pub(crate) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, descriptor_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor_path(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod unsupported {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(crate) fn create(_directory: &Path) -> Option<File> {
        None
    }

    pub(crate) fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
