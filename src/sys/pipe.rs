//! Waiting on pipes and devices.

use std::fs::File;
use std::io::{self, ErrorKind, Read};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// How long a read waits for data before it checks for cancellation again: 50 ms.
pub(super) const CHECK_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// Reads a pipe, a device or any other file from its current position. A read waits for data, but
/// fails soon after `is_cancelled` returns true.
pub(crate) struct CancellableReader<F> {
    file: File,
    is_cancelled: F,
}

impl<F: Fn() -> bool> CancellableReader<F> {
    pub(crate) fn new(file: File, is_cancelled: F) -> Self {
        Self { file, is_cancelled }
    }
}

impl<F: Fn() -> bool> Read for CancellableReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !(self.is_cancelled)() {
            if poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&CHECK_INTERVAL))? > 0 {
                match self.file.read(buffer) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    outcome => return outcome,
                }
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
