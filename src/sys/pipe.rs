//! Waiting on pipes and devices.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// How long a read waits for data before it checks for cancellation again: 50 ms.
pub(super) const CHECK_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
/// A pause is announced no sooner than this after the first read since the previous pause. A fast pipe
/// is often empty for a moment, and would be slowed down if each such moment counted.
const PAUSE_DELAY: Duration = Duration::from_millis(20);

/// Reads a pipe, a device or any other file from its current position. A read waits for data, but
/// fails soon after `is_cancelled` returns true.
pub(crate) struct CancellableReader<F> {
    file: File,
    is_cancelled: F,
    announces_pauses: bool,
    /// From this time on, an empty pipe counts as a pause. `None` if nothing was read since the last.
    pause_from: Option<Instant>,
}

impl<F: Fn() -> bool> CancellableReader<F> {
    pub(crate) fn new(file: File, is_cancelled: F) -> Self {
        Self { file, is_cancelled, announces_pauses: false, pause_from: None }
    }

    /// Makes one read fail with [`ErrorKind::Interrupted`] when data has stopped arriving, so that the
    /// caller can deal with what it has. The next read waits as usual.
    pub(crate) fn announcing_pauses(self) -> Self {
        Self { announces_pauses: true, ..self }
    }
}

impl<F: Fn() -> bool> Read for CancellableReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !(self.is_cancelled)() {
            let until_pause = self.pause_from.and_then(|from| {
                Timespec::try_from(from.saturating_duration_since(Instant::now())).ok()
            });
            let timeout = until_pause.unwrap_or(CHECK_INTERVAL);
            if poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&timeout))? > 0 {
                if self.announces_pauses {
                    self.pause_from.get_or_insert_with(|| Instant::now() + PAUSE_DELAY);
                }
                match self.file.read(buffer) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    outcome => return outcome,
                }
            } else if self.pause_from.take().is_some() {
                return Err(ErrorKind::Interrupted.into());
            }
        }
        Err(cancelled())
    }
}

/// The error of a wait that was cancelled.
pub(super) fn cancelled() -> io::Error {
    io::Error::other("the run was stopped")
}

/// Waits until a write to `file` is worth trying again after [`ErrorKind::WouldBlock`].
pub(crate) fn wait_until_writable(file: &File) {
    poll_for_writing(file, None);
}

/// Whether `file` is a pipe whose reading end has been closed. Does not wait.
pub(crate) fn is_reader_gone(file: &File) -> bool {
    poll_for_writing(file, Some(&Timespec::default())).contains(PollFlags::ERR)
}

fn poll_for_writing(file: &File, timeout: Option<&Timespec>) -> PollFlags {
    let mut polled = [PollFd::new(file, PollFlags::OUT)];
    poll(&mut polled, timeout).map_or(PollFlags::empty(), |_| polled[0].revents())
}
