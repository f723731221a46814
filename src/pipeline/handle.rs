//! Watching and cancelling a run from another thread.

use std::io;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};

use crate::error::{Error, ErrorKind};
use crate::threads::lock;

/// Lets another thread watch the progress of a run, or cancel the run.
///
/// All clones of a handle refer to the same run. A cancelled handle stays cancelled, so a run that
/// starts with it stops at once.
///
/// ```
/// let handle = rollscan::RunHandle::new();
/// let watcher = handle.clone();
/// std::thread::spawn(move || {
///     eprintln!("giving up after {} files", watcher.progress().files);
///     watcher.cancel();
/// })
/// .join()
/// .unwrap();
/// assert!(handle.is_cancelled());
/// ```
#[derive(Clone, Debug, Default)]
pub struct RunHandle(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    /// Set only after `reason` is. Workers check this often, so it needs no lock.
    is_cancelled: AtomicBool,
    reason: Mutex<Option<Error>>,
    files: AtomicU64,
    bytes: AtomicU64,
    phase: Mutex<Option<Phase>>,
    is_finished: AtomicBool,
}

/// How far a run has come. If the run has phases, the counts start from zero in each phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The files processed so far.
    pub files: u64,
    /// The bytes processed so far.
    pub bytes: u64,
    /// The current phase of an audit, such as `"Hashing"`. The name is for display, and may change
    /// between releases. A search has no phases.
    pub phase: Option<&'static str>,
    /// The bytes that the current phase will read in all, if that is known.
    pub total_bytes: Option<u64>,
    /// Whether the run has stopped reading. The end of its report may still have to be written.
    pub is_finished: bool,
}

/// One step of a run that has several, such as listing the files or hashing them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Phase {
    pub(crate) name: &'static str,
    /// The bytes that the phase will read, if that is known.
    pub(crate) total_bytes: Option<u64>,
}

impl RunHandle {
    /// A handle that is not cancelled and shows no progress yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the run to stop, with an error of kind [`ErrorKind::Cancelled`] as the reason. Does not
    /// wait for the run to end.
    pub fn cancel(&self) {
        let message = "the run was cancelled, and is incomplete";
        self.cancel_with(Error::new(ErrorKind::Cancelled, message));
    }

    /// Like [`cancel`](Self::cancel), with a reason of your own, such as a timeout. If the handle
    /// is cancelled more than once, the first reason is kept.
    pub fn cancel_with(&self, reason: Error) {
        lock(&self.0.reason).get_or_insert(reason);
        self.0.is_cancelled.store(true, SeqCst);
    }

    /// Whether this handle, or a clone of it, has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(SeqCst)
    }

    /// How far the run has come. Cheap enough to call many times a second.
    pub fn progress(&self) -> Progress {
        // The lock is held while the counts are read, so that they belong to this phase.
        let phase = lock(&self.0.phase);
        Progress {
            files: self.0.files.load(Relaxed),
            bytes: self.0.bytes.load(Relaxed),
            phase: phase.map(|phase| phase.name),
            total_bytes: phase.and_then(|phase| phase.total_bytes),
            is_finished: self.0.is_finished.load(Relaxed),
        }
    }

    /// A copy of the reason for cancelling. It is `Some` whenever [`Self::is_cancelled`] is true.
    pub(crate) fn reason(&self) -> Option<Error> {
        lock(&self.0.reason).as_ref().map(copy_error)
    }

    /// Enters `phase`, and sets the counts to zero.
    pub(super) fn reset_progress(&self, phase: Option<Phase>) {
        let mut current = lock(&self.0.phase);
        self.0.files.store(0, Relaxed);
        self.0.bytes.store(0, Relaxed);
        self.0.is_finished.store(false, Relaxed);
        *current = phase;
    }

    pub(crate) fn finish_progress(&self) {
        self.0.is_finished.store(true, Relaxed);
    }

    pub(super) fn advance(&self, files: u64, bytes: u64) {
        self.0.files.fetch_add(files, Relaxed);
        self.0.bytes.fetch_add(bytes, Relaxed);
    }
}

/// An `io::Error` cannot be cloned, so the copy's cause has only the same kind and text.
fn copy_error(error: &Error) -> Error {
    let copy = match error.io_error() {
        Some(cause) => Error::io("", io::Error::new(cause.kind(), cause.to_string())),
        None => Error::new(error.kind(), ""),
    };
    copy.reworded(error.path().map(Into::into), error.message().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_reason_is_kept_and_can_be_read_again() {
        let handle = RunHandle::new();
        assert!(!handle.is_cancelled() && handle.reason().is_none());
        let first = Error::io("write", io::ErrorKind::BrokenPipe.into()).at("report");
        let text = first.to_string();
        handle.clone().cancel_with(first);
        handle.cancel();
        assert!(handle.is_cancelled());
        for reason in [handle.reason().unwrap(), handle.reason().unwrap()] {
            assert_eq!((reason.kind(), reason.to_string()), (ErrorKind::Io, text.clone()));
            assert_eq!(reason.io_error().unwrap().kind(), io::ErrorKind::BrokenPipe);
        }
    }

    #[test]
    fn the_default_reason_says_that_the_run_is_incomplete() {
        let handle = RunHandle::new();
        handle.cancel();
        let reason = handle.reason().unwrap();
        assert_eq!(reason.kind(), ErrorKind::Cancelled);
        assert_eq!(reason.message(), "the run was cancelled, and is incomplete");
    }
}
