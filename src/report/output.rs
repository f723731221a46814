//! Where a report goes: standard output, or a file that appears whole or not at all.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tempfile::TempPath;

use crate::error::{Error, Result};

const STDOUT_NAME: &str = "(standard output)";

/// Unbuffered: callers write whole parcels.
#[derive(Debug)]
pub(crate) struct Output {
    file: File,
    name: PathBuf,
    /// The temporary file being written, and the path it will take.
    draft: Option<(TempPath, PathBuf)>,
}

impl Output {
    pub(crate) fn stdout() -> Result<Self> {
        let file = io::stdout()
            .as_fd()
            .try_clone_to_owned()
            .map_err(|cause| failure(STDOUT_NAME.as_ref(), cause))?;
        Ok(Self { file: file.into(), name: STDOUT_NAME.into(), draft: None })
    }

    pub(crate) fn create(path: &Path) -> Result<Self> {
        let existing = path.metadata().ok();
        let opened = match existing {
            // A device or a FIFO must be written to, never replaced.
            Some(metadata) if !metadata.is_file() => {
                File::options().write(true).open(path).map(|file| (file, None))
            }
            _ => draft(path, existing).map(|(file, draft)| (file, Some(draft))),
        };
        let (file, draft) = opened.map_err(|cause| failure(path, cause))?;
        Ok(Self { file, name: path.into(), draft })
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The files that this writes or will replace.
    pub(crate) fn files(&self) -> impl Iterator<Item = Metadata> {
        let replaced = self.draft.as_ref().and_then(|(_, target)| target.metadata().ok());
        self.file.metadata().into_iter().chain(replaced).filter(Metadata::is_file)
    }

    /// Even with nothing to write, fails if the reader of a pipe has gone.
    pub(crate) fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() && self.wait(Some(&Timespec::default())).contains(PollFlags::ERR) {
            return Err(failure(&self.name, ErrorKind::BrokenPipe.into()));
        }
        while !bytes.is_empty() {
            match self.file.write(bytes) {
                Ok(0) => return Err(failure(&self.name, ErrorKind::WriteZero.into())),
                Ok(written) => bytes = &bytes[written..],
                // Some parents leave their pipes non-blocking.
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => drop(self.wait(None)),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(failure(&self.name, cause)),
            }
        }
        Ok(())
    }

    /// Puts the file in its place. Dropping an `Output` instead leaves the old file as it was.
    pub(crate) fn publish(self) -> Result<()> {
        let Some((draft, target)) = self.draft else { return Ok(()) };
        self.file
            .sync_all()
            .and_then(|()| Ok(draft.persist(&target)?))
            .map_err(|cause| failure(&self.name, cause))?;
        // The file is whole either way, and some file systems cannot sync a directory.
        let _ = File::open(directory_of(&target)).and_then(|directory| directory.sync_all());
        Ok(())
    }

    fn wait(&self, timeout: Option<&Timespec>) -> PollFlags {
        let mut watched = [PollFd::new(&self.file, PollFlags::OUT)];
        poll(&mut watched, timeout).map_or(PollFlags::empty(), |_| watched[0].revents())
    }
}

fn failure(name: &Path, cause: io::Error) -> Error {
    Error::io("write", cause).at(name)
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
}

fn draft(path: &Path, existing: Option<Metadata>) -> io::Result<(File, (TempPath, PathBuf))> {
    // Write through a symbolic link, as a shell would.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let (file, draft) = tempfile::Builder::new()
        .prefix(".rollscan-")
        .make_in(directory_of(&target), create)?
        .into_parts();
    if let Some(existing) = existing {
        file.set_permissions(Permissions::from_mode(existing.permissions().mode() & 0o777))?;
    }
    Ok((file, (draft, target)))
}
