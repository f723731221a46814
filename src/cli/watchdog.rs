//! Ending a run from outside: on `--timeout`, SIGINT or SIGTERM, or when memory runs out.

use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, Thread};
use std::time::Duration;

use rollscan::{Error, ErrorKind, RunHandle};

use super::status::Status;
use crate::sys::{self, Signal, Signals};

/// How long a cancelled run gets to stop by itself. A run that is stuck in a read or a write cannot.
const GRACE_PERIOD: Duration = Duration::from_millis(1500);
/// How long the final error, metrics and summary of a stuck run may take to write.
const FINAL_WRITE_TIME: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug)]
pub(super) enum Interruption {
    Timeout(Duration),
    Signal(Signal),
}

impl Interruption {
    fn error(self) -> Error {
        let message = match self {
            Self::Timeout(limit) => format!(
                "the run timed out after {}, and is incomplete; raise --timeout, or scan less",
                humantime::format_duration(limit)
            ),
            Self::Signal(signal) => {
                format!("the run was stopped by {}, and is incomplete", signal.name())
            }
        };
        Error::new(ErrorKind::Cancelled, message)
    }

    /// If this is a signal, ends the process with it.
    pub(super) fn reraise(self) {
        if let Self::Signal(signal) = self {
            signal.reraise();
        }
    }
}

/// Cancels a run when it is interrupted, and ends the process if the run does not stop.
pub(super) struct Watchdog {
    handle: RunHandle,
    interruption: OnceLock<Interruption>,
    on_stuck: Box<dyn Fn(&Error) + Send + Sync>,
}

impl Watchdog {
    /// `on_stuck` is called with the reason just before the process is ended by force. `advice`
    /// says how to need less memory.
    pub(super) fn start(
        handle: RunHandle,
        timeout: Option<Duration>,
        advice: &'static str,
        on_stuck: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Arc<Self>, Error> {
        let watchdog =
            Arc::new(Self { handle, interruption: OnceLock::new(), on_stuck: Box::new(on_stuck) });
        let signals = Signals::watch().map_err(|cause| Error::io("watch for signals", cause))?;
        watchdog.interrupt_after(move |_| signals.wait().map(Interruption::Signal))?;
        let waiting = watchdog.interrupt_after(move |watchdog| {
            if sys::wait_for_exhaustion(timeout) {
                let message = format!("memory ran out, so the run is incomplete; {advice}");
                (watchdog.on_stuck)(&Error::new(ErrorKind::Limit, message));
                std::process::exit(Status::Trouble as i32);
            }
            timeout.map(Interruption::Timeout)
        })?;
        sys::report_exhaustion_to(waiting, Status::Trouble as i32);
        Ok(watchdog)
    }

    pub(super) fn interruption(&self) -> Option<Interruption> {
        self.interruption.get().copied()
    }

    fn interrupt_after(
        self: &Arc<Self>,
        wait: impl FnOnce(&Self) -> Option<Interruption> + Send + 'static,
    ) -> Result<Thread, Error> {
        // Starting a thread allocates, so it must be over before the run can use up the memory.
        let (watchdog, (has_started, start)) = (self.clone(), mpsc::sync_channel::<()>(0));
        let spawned = thread::Builder::new().name("watchdog".into()).spawn(move || {
            drop(has_started);
            wait(&watchdog).map(|cause| watchdog.interrupt(cause))
        });
        let _ = start.recv();
        spawned
            .map(|spawned| spawned.thread().clone())
            .map_err(|cause| Error::io("start a thread", cause))
    }

    /// Ending the process is safe at any point, because the output file and the state each change
    /// in one step.
    fn interrupt(self: Arc<Self>, cause: Interruption) {
        if self.interruption.set(cause).is_err() {
            return;
        }
        self.handle.cancel_with(cause.error());
        thread::sleep(GRACE_PERIOD);
        // These writes may get stuck too, so they have a thread of their own.
        let _ = thread::Builder::new().spawn(move || (self.on_stuck)(&cause.error()));
        thread::sleep(FINAL_WRITE_TIME);
        cause.reraise();
        std::process::exit(Status::Trouble as i32);
    }
}
