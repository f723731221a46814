//! Catching the signals that ask the process to end.

use std::io;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::inherited::is_signal_ignored;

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
        let number = match self {
            Self::Interrupt => SIGINT,
            Self::Terminate => SIGTERM,
        };
        // Process 1, as in a container, cannot be ended by a signal that it sends itself. It exits
        // with the status that a shell would show for the signal.
        if std::process::id() == 1 {
            std::process::exit(128 + number);
        }
        let _ = signal_hook::low_level::emulate_default_handler(number);
    }
}

/// A subscription to every [`Signal`].
#[derive(Debug)]
pub(crate) struct Signals(signal_hook::iterator::Signals);

impl Signals {
    /// Starts catching signals. From now on, they no longer end the process by themselves.
    ///
    /// A signal that the parent ignores stays ignored. That is how a shell keeps Ctrl-C from its
    /// background jobs.
    pub(crate) fn watch() -> io::Result<Self> {
        let wanted = [SIGINT, SIGTERM].into_iter().filter(|&number| !is_signal_ignored(number));
        signal_hook::iterator::Signals::new(wanted).map(Self)
    }

    /// Blocks until the first signal since [`Self::watch`]. Returns `None` if no signal can arrive
    /// any more.
    pub(crate) fn wait(mut self) -> Option<Signal> {
        let number = self.0.forever().next()?;
        Some(if number == SIGINT { Signal::Interrupt } else { Signal::Terminate })
    }
}
