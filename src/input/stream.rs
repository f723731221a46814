//! Reading a pipe or a device without outliving the run.

use std::fs::File;
use std::io::{self, ErrorKind, Read};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

const CHECK_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// A reader that stops waiting for data, with an error, once `is_stopped` holds.
pub(crate) struct Stream<F> {
    file: File,
    is_stopped: F,
}

impl<F: Fn() -> bool> Stream<F> {
    pub(crate) fn new(file: File, is_stopped: F) -> Self {
        Self { file, is_stopped }
    }
}

impl<F: Fn() -> bool> Read for Stream<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !(self.is_stopped)() {
            if poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&CHECK_EVERY))? > 0 {
                match self.file.read(buffer) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    outcome => return outcome,
                }
            }
        }
        Err(io::Error::other("the run was stopped"))
    }
}
