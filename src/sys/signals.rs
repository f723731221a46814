//! Catching the signals that ask the process to end.

use std::io;

use signal_hook::consts::{SIGINT, SIGTERM};

/// A request to end the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// Ctrl-C at a terminal.
    Interrupt,
    /// What `kill` and service managers send.
    Terminate,
}

impl Signal {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Interrupt => "SIGINT",
            Self::Terminate => "SIGTERM",
        }
    }

    /// Ends the process as the signal would have if it had not been caught. A shell must see that
    /// a signal ended the process, or a loop around the command would go on.
    pub(crate) fn reraise(self) {
        let _ = signal_hook::low_level::emulate_default_handler(match self {
            Self::Interrupt => SIGINT,
            Self::Terminate => SIGTERM,
        });
    }
}

/// A subscription to every [`Signal`].
#[derive(Debug)]
pub(crate) struct Signals(signal_hook::iterator::Signals);

impl Signals {
    /// Starts catching signals. From now on, they no longer end the process by themselves.
    pub(crate) fn watch() -> io::Result<Self> {
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM]).map(Self)
    }

    /// Blocks until the first signal since [`Self::watch`]. Returns `None` if no signal can arrive
    /// any more.
    pub(crate) fn wait(mut self) -> Option<Signal> {
        let number = self.0.forever().next()?;
        Some(if number == SIGINT { Signal::Interrupt } else { Signal::Terminate })
    }
}
