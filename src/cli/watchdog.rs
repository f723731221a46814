//! Ending a run from outside: on `--timeout`, SIGINT or SIGTERM.

use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use super::status::Status;
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::sys::{Signal, Signals};

/// How long a run gets to stop by itself. One that is stuck in a read or a write cannot.
const GRACE: Duration = Duration::from_millis(1500);
const LAST_WORDS: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug)]
pub(super) enum Interruption {
    Timeout(Duration),
    Signal(Signal),
}

impl Interruption {
    pub(super) fn error(self) -> Error {
        Error::limit(match self {
            Self::Timeout(limit) => {
                format!(
                    "the run timed out after {}, and is incomplete; raise --timeout, or scan less",
                    humantime::format_duration(limit)
                )
            }
            Self::Signal(signal) => {
                format!("the run was stopped by {}, and is incomplete", signal.name())
            }
        })
    }

    /// A shell must see that a signal ended the process, or a loop around it would go on.
    pub(super) fn pass_on(self) {
        if let Self::Signal(signal) = self {
            signal.reraise();
        }
    }
}

pub(super) struct Watchdog {
    control: RunHandle,
    interruption: OnceLock<Interruption>,
    last_words: Box<dyn Fn(Interruption) + Send + Sync>,
}

impl Watchdog {
    /// `last_words` are said if the run has to be ended by force.
    pub(super) fn start(
        control: RunHandle,
        timeout: Option<Duration>,
        last_words: impl Fn(Interruption) + Send + Sync + 'static,
    ) -> Result<Arc<Self>> {
        let watchdog = Arc::new(Self {
            control,
            interruption: OnceLock::new(),
            last_words: Box::new(last_words),
        });
        let signals = Signals::watch().map_err(|cause| Error::io("watch for signals", cause))?;
        watchdog.after(move || signals.wait().map(Interruption::Signal))?;
        if let Some(limit) = timeout {
            watchdog.after(move || {
                thread::sleep(limit);
                Some(Interruption::Timeout(limit))
            })?;
        }
        Ok(watchdog)
    }

    pub(super) fn interruption(&self) -> Option<Interruption> {
        self.interruption.get().copied()
    }

    fn after(
        self: &Arc<Self>,
        wait: impl FnOnce() -> Option<Interruption> + Send + 'static,
    ) -> Result<()> {
        let watchdog = self.clone();
        let spawned = thread::Builder::new()
            .name("watchdog".into())
            .spawn(move || wait().map(|cause| watchdog.interrupt(cause)));
        spawned.map(drop).map_err(|cause| Error::io("start a thread", cause))
    }

    /// Ending at any point is safe: the output file and the state change only in one step.
    fn interrupt(self: Arc<Self>, cause: Interruption) {
        if self.interruption.set(cause).is_err() {
            return;
        }
        self.control.cancel_with(cause.error());
        thread::sleep(GRACE);
        // On a thread of their own, since they may get stuck too.
        let _ = thread::Builder::new().spawn(move || (self.last_words)(cause));
        thread::sleep(LAST_WORDS);
        cause.pass_on();
        std::process::exit(Status::Trouble as i32);
    }
}
