//! Where a report goes: standard output, or a file that appears whole or not at all.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::atomic_file::{AtomicFile, MAX_LINKS};
use crate::error::{Error, Result};

const STDOUT_NAME: &str = "(standard output)";

/// Unbuffered: callers write whole parcels.
#[derive(Debug)]
pub(crate) struct Output {
    file: File,
    name: PathBuf,
    draft: Option<AtomicFile>,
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
        let opened = match (open_descriptor(path), path.metadata()) {
            (Some(file), _) => file.map(|file| (file, None)),
            // A device or a FIFO must be written to, never replaced.
            (_, Ok(metadata)) if !metadata.is_file() => {
                File::options().write(true).open(path).map(|file| (file, None))
            }
            // A draft follows links itself, even one that the system refuses, as another user's in /tmp.
            (_, Err(cause)) if cause.kind() != ErrorKind::NotFound => Err(cause),
            (_, existing) => {
                AtomicFile::begin(path, existing.ok()).map(|(file, draft)| (file, Some(draft)))
            }
        };
        let (file, draft) = opened.map_err(|cause| failure(path, cause))?;
        Ok(Self { file, name: path.into(), draft })
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The files that this writes or will replace.
    pub(crate) fn files(&self) -> impl Iterator<Item = Metadata> {
        let replaced = self.draft.as_ref().and_then(|draft| draft.target.metadata().ok());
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
    /// With `durably`, a redirected standard output is synced too.
    pub(crate) fn publish(self, durably: bool) -> Result<()> {
        let published = match self.draft {
            Some(draft) => draft.publish(&self.file),
            None if durably && self.file.metadata().is_ok_and(|file| file.is_file()) => {
                self.file.sync_all()
            }
            None => Ok(()),
        };
        published.map_err(|cause| failure(&self.name, cause))
    }

    /// Makes `content` that of the file at `path`, in one step.
    pub(crate) fn replace(path: &Path, content: &[u8]) -> Result<()> {
        let mut output = Self::create(path)?;
        output.write(content)?;
        output.publish(true)
    }

    fn wait(&self, timeout: Option<&Timespec>) -> PollFlags {
        let mut watched = [PollFd::new(&self.file, PollFlags::OUT)];
        poll(&mut watched, timeout).map_or(PollFlags::empty(), |_| watched[0].revents())
    }
}

/// `None` unless `path` leads to a descriptor, as `/dev/stdout` and `/dev/fd/3` do. The file behind
/// one belongs to whoever opened it, and keeps what it holds.
fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    let mut link = std::path::absolute(path).ok()?;
    for _ in 0..MAX_LINKS {
        let directory = link.parent()?.canonicalize().ok()?;
        if directory == Path::new("/dev/fd")
            || (directory.starts_with("/proc") && directory.ends_with("fd"))
        {
            let is_own = Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == directory);
            // A duplicate shares its position with the shell's, and works for a socket too.
            return Some(match link.file_name()?.to_str().filter(|_| is_own) {
                Some("0") => io::stdin().as_fd().try_clone_to_owned().map(File::from),
                Some("1") => io::stdout().as_fd().try_clone_to_owned().map(File::from),
                Some("2") => io::stderr().as_fd().try_clone_to_owned().map(File::from),
                _ => File::options().append(true).open(&link),
            });
        }
        link = directory.join(link.read_link().ok()?);
    }
    None
}

fn failure(name: &Path, cause: io::Error) -> Error {
    Error::io("write", cause).at(name)
}
