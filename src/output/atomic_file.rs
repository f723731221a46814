//! Replacing a file in one step: write, sync, rename, sync the directory.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// As many symbolic links in a row as Linux follows.
pub(super) const MAX_LINKS: usize = 40;

#[derive(Debug)]
pub(super) struct AtomicFile {
    pub(super) target: PathBuf,
    /// `None` while the file has no name, so that even SIGKILL leaves nothing behind.
    name: Option<TempPath>,
}

impl AtomicFile {
    pub(super) fn begin(path: &Path, existing: Option<Metadata>) -> io::Result<(File, Self)> {
        let target = end_of_links(path)?;
        let (file, name) = match nameless::create(directory_of(&target)) {
            Some(file) => (file, None),
            None => {
                let create = |name: &Path| File::options().write(true).create_new(true).open(name);
                let (file, name) = beside(&target, create)?.into_parts();
                (file, Some(name))
            }
        };
        if let Some(existing) = existing {
            file.set_permissions(Permissions::from_mode(existing.permissions().mode() & 0o777))?;
        }
        Ok((file, Self { target, name }))
    }

    pub(super) fn publish(self, file: &File) -> io::Result<()> {
        file.sync_all()?;
        let name = match self.name {
            Some(name) => name,
            None => beside(&self.target, |name| nameless::link(file, name))?.into_temp_path(),
        };
        name.persist(&self.target)?;
        // The file is whole either way, and some file systems cannot sync a directory.
        let _ = File::open(directory_of(&self.target)).and_then(|directory| directory.sync_all());
        Ok(())
    }
}

/// A symbolic link is written through, as a shell would, even if its target has yet to be made.
fn end_of_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..=MAX_LINKS {
        let Ok(target) = path.read_link() else { return Ok(path) };
        path = directory_of(&path).join(target);
    }
    Err(rustix::io::Errno::LOOP.into())
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
}

fn beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".rollscan-").make_in(directory_of(target), make)
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` where the file system, or the lack of `/proc`, does not allow it.
    pub(super) fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(directory, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub(super) fn create(_directory: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
