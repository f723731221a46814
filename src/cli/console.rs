//! The one owner of standard output and standard error during a command.

use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::output_args::{Format, OutputArgs, When};
use super::progress::Progress;
use super::status::{Goal, Status};
use crate::error::{Error, Result};
use crate::pipeline::Control;
use crate::report::text::{self, Style};
use crate::report::{Output, jsonl};
use crate::source::{FileId, Walk};
use crate::summary::Summary;

/// How a command that got going ended.
pub(super) struct Outcome {
    pub(super) summary: Summary,
    /// The command's own totals, for the summary.
    pub(super) totals: Vec<(&'static str, u64)>,
    /// Whether anything was reported, as the exit status understands it.
    pub(super) reported: bool,
}

pub(super) struct Console {
    output: Output,
    format: Format,
    style: Style,
    progress: Progress,
    /// Write no report at all.
    pub(super) quiet: bool,
    /// Keep the errors of single files off standard error.
    pub(super) hide_errors: bool,
    /// The first failed write. Nothing is written after it.
    failure: Option<Error>,
}

/// Runs `command` with a console, then writes the summary and works out the status.
pub(super) fn run(
    args: &OutputArgs,
    usual_goal: Goal,
    command: impl FnOnce(&mut Console, &Control) -> Result<Outcome>,
) -> Status {
    run_concealing(args, usual_goal, |error| error, command)
}

/// The same, where an error that ends the run passes through `conceal` before it is shown.
pub(super) fn run_concealing(
    args: &OutputArgs,
    usual_goal: Goal,
    conceal: impl Fn(Error) -> Error,
    command: impl FnOnce(&mut Console, &Control) -> Result<Outcome>,
) -> Status {
    let finished = Console::open(args).and_then(|mut console| {
        match Control::new(args.threads).and_then(|control| command(&mut console, &control)) {
            Ok(outcome) => console.finish(&outcome, args.goal(usual_goal), args.stats),
            Err(error) => Err(console.abandon(conceal(error), args.output.is_none())),
        }
    });
    finished.unwrap_or_else(|error| {
        complain(&conceal(error));
        Status::Trouble
    })
}

impl Console {
    fn open(args: &OutputArgs) -> Result<Self> {
        let output = args
            .output
            .as_deref()
            .filter(|&path| path != "-")
            .map_or_else(Output::stdout, Output::create)?;
        let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let wants_color =
            is_set("NO_COLOR").is_none() && is_set("TERM").is_none_or(|term| term != "dumb");
        let color = args.color == When::Always
            || (args.color == When::Auto && output.is_terminal() && wants_color);
        Ok(Self {
            // Coloured output is bound for a terminal in the end.
            style: Style { color, escape: color || output.is_terminal() },
            output,
            format: args.format(),
            progress: Progress::new(args.progress),
            quiet: false,
            hide_errors: false,
            failure: None,
        })
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    pub(super) fn style(&self) -> Style {
        self.style
    }

    /// `walk` without the files that the report goes to.
    pub(super) fn keep_out_of(&self, walk: Walk) -> Walk {
        let redirected =
            Output::stdout().into_iter().flat_map(|stdout| stdout.files().collect::<Vec<_>>());
        self.output.files().chain(redirected).fold(walk, |walk, file| walk.own_output(&file))
    }

    /// Refuses to write the report over a file that the user named as an input.
    pub(super) fn check_inputs<'a>(
        &self,
        mut inputs: impl Iterator<Item = &'a Path>,
        args: &OutputArgs,
    ) -> Result<()> {
        let identify = |path: &Path| {
            path.metadata().ok().filter(|file| file.is_file()).map(|file| FileId::of(&file))
        };
        match args
            .output
            .as_deref()
            .and_then(identify)
            .and_then(|id| inputs.find(|path| identify(path) == Some(id)))
        {
            Some(input) => {
                Err(Error::invalid("--output would replace this input; write elsewhere").at(input))
            }
            None => Ok(()),
        }
    }

    /// Shows a progress bar, if one is due, while `work` reads the files of `walk`.
    pub(super) fn watch<T>(
        &mut self,
        control: &Control,
        walk: &Walk,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.progress.clone().watch(control, Some(walk), || work(self))
    }

    /// The same for `work` that tells `control` of its phases.
    pub(super) fn watch_phases<T>(
        &mut self,
        control: &Control,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.progress.clone().watch(control, None, || work(self))
    }

    /// Adds whole lines to the report. Breaks once the output has failed.
    pub(super) fn write(&mut self, lines: &[u8]) -> ControlFlow<()> {
        if self.failure.is_none() && !self.quiet {
            let under_bar = !lines.is_empty() && self.output.is_terminal();
            let mut write = || self.output.write(lines);
            self.failure = if under_bar { self.progress.suspend(write) } else { write() }.err();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Adds what `format` makes of each item, in few writes and little memory.
    pub(super) fn write_each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut format: impl FnMut(&mut Vec<u8>, T),
    ) {
        let mut lines = Vec::new();
        for item in items {
            format(&mut lines, item);
            if lines.len() >= 64 << 10 && self.write(&std::mem::take(&mut lines)).is_break() {
                return;
            }
        }
        let _ = self.write(&lines);
    }

    /// Reports something that could not be read, in a run that goes on.
    pub(super) fn error(&mut self, error: &Error) -> ControlFlow<()> {
        if !self.hide_errors {
            self.progress.suspend(|| complain(error));
        }
        let mut record = Vec::new();
        if self.format == Format::Jsonl {
            jsonl::error(&mut record, error);
        }
        self.write(&record)
    }

    pub(super) fn note(&self, note: &str) {
        self.progress.suspend(|| say(note.as_bytes()));
    }

    fn finish(mut self, outcome: &Outcome, goal: Goal, stats: bool) -> Result<Status> {
        let Outcome { summary, totals, reported } = outcome;
        if self.format == Format::Jsonl {
            self.write_each([summary], |out, summary| jsonl::summary(out, summary, totals));
        }
        // A reader that left early has not seen the run finish, so a check cannot pass.
        let cut_short = self.failure.is_some() && summary.stopped;
        match self.failure {
            Some(error)
                if error.io_error().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe) => {}
            Some(error) => return Err(error),
            None => {
                self.output.publish()?;
                if stats {
                    say(text::summary(summary).as_bytes());
                }
            }
        }
        // As in grep, a quiet search that found something succeeds whatever else happened.
        let is_excused = self.quiet && *reported && goal == Goal::ReportSomething;
        let is_unproven = cut_short && !reported;
        Ok(if (summary.errors > 0 && !is_excused) || is_unproven {
            Status::Trouble
        } else {
            goal.status(*reported)
        })
    }

    /// Ends a run that could not start. A stream of records still gets its summary.
    fn abandon(mut self, error: Error, is_stream: bool) -> Error {
        if self.format == Format::Jsonl && is_stream {
            let mut summary = Summary::default();
            summary.errors = 1;
            self.write_each([&error], |out, error| {
                jsonl::error(out, error);
                jsonl::summary(out, &summary, &[]);
            });
        }
        error
    }
}

fn complain(error: &Error) {
    match error.path() {
        Some(path) => {
            say(&[path.as_os_str().as_bytes(), b": ", error.message().as_bytes()].concat())
        }
        None => say(error.message().as_bytes()),
    }
}

/// Always escaped, since standard error ends up in terminals, logs and mail.
fn say(message: &[u8]) {
    // If this fails there is nowhere left to say so.
    let _ =
        std::io::stderr().write_all(format!("rollscan: {}\n", text::escaped(message)).as_bytes());
}
