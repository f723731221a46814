//! Standard output and standard error during a command.

use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rollscan::{Error, FileId, Format, OutputFile, Report, RunHandle, escape_for_terminal};

use super::output_args::{OutputArgs, When};
use super::progress::{ProgressDisplay, Total};
use super::usage::invalid;
use crate::sys;

/// Owns the report, the file that it goes to, and the progress bar that shares their terminal.
pub(super) struct Console {
    pub(super) report: Report<'static>,
    pub(super) handle: RunHandle,
    pub(super) is_quiet: bool,
    writer: Writer,
    /// The files that the report goes to or replaces.
    pub(super) output_ids: Vec<FileId>,
}

impl Console {
    /// With `hides_errors`, unreadable files are not named on standard error.
    pub(super) fn open(
        args: &OutputArgs,
        handle: RunHandle,
        hides_errors: bool,
    ) -> Result<Self, Error> {
        if args.unattended.state.is_some()
            && sys::was_stdout_closed()
            && args.file().is_none_or(sys::is_stdout_path)
        {
            return Err(invalid(
                "standard output is closed, so --state would remember findings that nobody saw; \
                 use --output FILE, or >/dev/null to discard them",
            ));
        }
        let file = args.file().map_or_else(OutputFile::stdout, OutputFile::create)?;
        let (is_terminal, output_ids) = (file.is_terminal(), file.file_ids());
        let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let wants_color =
            is_set("NO_COLOR").is_none() && is_set("TERM").is_none_or(|term| term != "dumb");
        let color =
            args.color == When::Always || (args.color == When::Auto && is_terminal && wants_color);
        let writer = Writer {
            output: Arc::new(Mutex::new(Output { file: Some(file), failure: None })),
            progress: ProgressDisplay::new(args.progress, handle.clone()),
            is_terminal,
        };
        let report = Report::new(args.format(), writer.clone()).color(color).terminal(is_terminal);
        let report = with_messages(report, &writer.progress, hides_errors);
        Ok(Self { report, handle, is_quiet: false, writer, output_ids })
    }

    /// Writes no report at all from now on.
    pub(super) fn make_quiet(&mut self, hides_errors: bool) {
        let report = Report::records(|_| ControlFlow::Continue(()));
        self.report = with_messages(report, &self.writer.progress, hides_errors);
        self.is_quiet = true;
    }

    /// Shows a progress bar, if one is due, while `work` writes the report. The bar gets its total
    /// from `total`, or without that from the run's phases.
    pub(super) fn with_progress<T>(
        &mut self,
        total: Option<Total<'_>>,
        work: impl FnOnce(&mut Report<'static>) -> T,
    ) -> T {
        self.writer.progress.show_during(total, || work(&mut self.report))
    }

    /// Returns a function that ends a JSON Lines report on standard output with an error, from
    /// another thread. It is for a run that is stuck, and it lets nothing be written afterwards.
    pub(super) fn emergency_ending(&self) -> impl Fn(&Error) + Send + Sync + use<> {
        let output = self.writer.output.clone();
        move |error| {
            let between_lines = output.lock();
            Report::new(Format::JsonLines, io::stdout()).fail(error);
            // The summary must stay the last line.
            std::mem::forget(between_lines);
        }
    }

    /// Returns the file that the report went to, or the error if a write to it failed.
    pub(super) fn close(self) -> Result<OutputFile, Error> {
        let mut output = self.writer.lock();
        match output.failure.take() {
            Some(cause) => Err(write_error(cause)),
            None => Ok(output.file.take().expect("only `close` takes the file")),
        }
    }
}

/// Makes `report` print its errors and notes on standard error.
fn with_messages(
    report: Report<'static>,
    bar: &ProgressDisplay,
    hides_errors: bool,
) -> Report<'static> {
    let (bar, other_bar) = (bar.clone(), bar.clone());
    report.on_note(move |note| other_bar.suspend(|| print_message(note))).on_error(move |error| {
        if !hides_errors || error.path().is_none() {
            bar.suspend(|| print_error(error));
        }
    })
}

struct Output {
    file: Option<OutputFile>,
    /// The first failed write, unless the reader only closed its pipe.
    failure: Option<io::Error>,
}

/// What the report writes to. Each write is of whole lines, and holds the lock until it is done.
#[derive(Clone)]
struct Writer {
    output: Arc<Mutex<Output>>,
    progress: ProgressDisplay,
    is_terminal: bool,
}

impl Writer {
    fn lock(&self) -> MutexGuard<'_, Output> {
        self.output.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports every write error to the run as `BrokenPipe`, so that it still returns its totals for
    /// `--metrics`. [`Console::close`] gives the real error.
    fn with_file(&self, write: impl FnOnce(&mut OutputFile) -> io::Result<()>) -> io::Result<()> {
        let Output { file, failure } = &mut *self.lock();
        file.as_mut().map_or(Ok(()), write).map_err(|cause| {
            *failure = Some(cause).filter(|cause| cause.kind() != ErrorKind::BrokenPipe);
            ErrorKind::BrokenPipe.into()
        })
    }
}

impl Write for Writer {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        // The reader of a pipe may print on the same terminal.
        self.progress.remove_if_finished();
        let written = self.with_file(|file| match self.is_terminal {
            true => self.progress.suspend(|| file.write_all(lines)),
            false => file.write_all(lines),
        });
        written.map(|()| lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_file(OutputFile::flush)
    }
}

/// The error, with its path and advice, that a failed write to an [`OutputFile`] holds.
pub(super) fn write_error(cause: io::Error) -> Error {
    cause.downcast().unwrap_or_else(|cause| Error::io("write", cause))
}

pub(super) fn print_error(error: &Error) {
    let path = error.path().map(|path| [sys::path_bytes(path), b": "].concat());
    print_message([&path.unwrap_or_default(), error.message().as_bytes()].concat());
}

/// The message is always escaped, because standard error ends up in terminals, logs and mail.
pub(super) fn print_message(message: impl AsRef<[u8]>) {
    let line = format!("rollscan: {}\n", escape_for_terminal(message.as_ref()));
    // If this fails, there is nowhere left to say so.
    let _ = io::stderr().write_all(line.as_bytes());
}
