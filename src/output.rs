//! Where a report goes: standard output, or a file that appears complete or not at all.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::sys::{self, AtomicFile, FileId};

/// How standard output is named in errors.
const STDOUT_NAME: &str = "(standard output)";

/// The destination of a report: standard output, or a file that is replaced in one step.
///
/// A file gets its new content only from [`publish`](Self::publish). If the `OutputFile` is dropped
/// instead, or the process dies, the old file stays as it was.
///
/// ```
/// use std::io::Write;
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("report.txt");
/// let mut output = rollscan::OutputFile::create(&path)?;
/// output.write_all(b"no findings\n")?;
/// assert!(!path.exists());
/// output.publish()?;
/// assert_eq!(std::fs::read(&path)?, b"no findings\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Writes are not buffered. An [`io::Error`] from a write or a flush has the kind of its cause and
/// wraps an [`Error`] with the path and advice, which [`io::Error::downcast`] gives back.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// The path to show in errors.
    name: PathBuf,
    /// `None` if writes go straight to their destination.
    replacement: Option<AtomicFile>,
    has_written_since_flush: bool,
}

impl OutputFile {
    /// Writes to standard output, bypassing the buffer of [`io::stdout`].
    pub fn stdout() -> Result<Self> {
        Self::new(STDOUT_NAME.as_ref(), sys::duplicate_stdout().map(|file| (file, None)))
    }

    /// Starts to replace or create the file at `path`. An existing file keeps its permissions, and
    /// also its owner and group where the process may set them. A symbolic link is followed.
    ///
    /// A device, a FIFO or a path that stands for an open file descriptor is never replaced. Writes
    /// go straight to it. For a FIFO, this waits until there is a reader.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(path.as_ref(), open(path.as_ref()))
    }

    /// Replaces or creates the file at `path` with `content`, in one step that survives a crash.
    pub fn replace(path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Result<()> {
        let mut output = Self::create(path)?;
        let written = output.write_all(content.as_ref()).and_then(|()| output.flush());
        written
            .map_err(|error| error.downcast().unwrap_or_else(|io| write_error(&output.name, io)))?;
        output.sync()?;
        output.publish()
    }

    fn new(name: &Path, opened: io::Result<(File, Option<AtomicFile>)>) -> Result<Self> {
        let (file, replacement) = opened.map_err(|cause| write_error(name, cause))?;
        Ok(Self { file, name: name.into(), replacement, has_written_since_flush: false })
    }

    /// Whether writes go to a terminal.
    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The regular files that this output writes to or will replace. Pass each to
    /// [`Walk::own_output`](crate::Walk::own_output), so that a run does not scan its own report.
    pub fn file_ids(&self) -> Vec<FileId> {
        let written = self.is_regular_file().then(|| FileId::of_file(&self.file));
        let target = self.replacement.as_ref().map(AtomicFile::target);
        let replaced = target.filter(|target| target.is_file()).map(FileId::of_path);
        written.into_iter().chain(replaced).flatten().collect()
    }

    /// Makes what was written survive a crash, if writes go straight to a regular file, as they do
    /// when standard output is redirected. Otherwise this does nothing:
    /// [`publish`](Self::publish) always syncs a file that it replaces.
    pub fn sync(&self) -> Result<()> {
        if self.replacement.is_some() || !self.is_regular_file() {
            return Ok(());
        }
        self.file.sync_all().map_err(|cause| write_error(&self.name, cause))
    }

    /// Ends the output. If a file is being replaced, this syncs the new content and puts it in place.
    pub fn publish(self) -> Result<()> {
        let Some(replacement) = self.replacement else { return Ok(()) };
        replacement.publish(&self.file).map_err(|cause| write_error(&self.name, cause))
    }

    fn is_regular_file(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    fn wrap_error(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), write_error(&self.name, cause))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        loop {
            match self.file.write(bytes) {
                Ok(0) => return Err(self.wrap_error(ErrorKind::WriteZero.into())),
                Ok(count) => {
                    self.has_written_since_flush = true;
                    return Ok(count);
                }
                // Some parent processes leave their pipes non-blocking.
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                    sys::wait_until_writable(&self.file);
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.wrap_error(cause)),
            }
        }
    }

    /// Fails with [`ErrorKind::BrokenPipe`] if nothing was written since the last flush and the
    /// reader of the pipe has gone. A run that is piped into `head` can therefore stop even while it
    /// has nothing to report. After a write, a flush makes no system call.
    fn flush(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.has_written_since_flush) && sys::is_reader_gone(&self.file) {
            return Err(self.wrap_error(ErrorKind::BrokenPipe.into()));
        }
        Ok(())
    }
}

/// Returns the file to write to, and the pending replacement if `path` is to be replaced.
fn open(path: &Path) -> io::Result<(File, Option<AtomicFile>)> {
    if let Some(file) = sys::open_descriptor_path(path) {
        return Ok((file?, None));
    }
    let existing = match path.metadata() {
        Ok(metadata) if metadata.is_file() => Some(metadata),
        Ok(_) => return Ok((File::options().write(true).open(path)?, None)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => None,
        // `AtomicFile` resolves links itself. It must not get to follow a link that the system
        // refuses to follow, such as another user's link in a shared temporary directory.
        Err(cause) => return Err(cause),
    };
    let (file, replacement) = AtomicFile::begin(path, existing.as_ref())?;
    Ok((file, Some(replacement)))
}

fn write_error(name: &Path, cause: io::Error) -> Error {
    Error::io("write", cause).at(name)
}
