//! The one owner of standard output and standard error during a command.

use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::output_args::{Format, OutputArgs, When};
use super::progress::Progress;
use super::status::Goal;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::output::OutputFile;
use crate::pipeline::RunHandle;
use crate::report::document::{Document, Topic};
use crate::report::jsonl;
use crate::report::shard::{Header, Trailer};
use crate::report::text::{self, Style};
use crate::state::{ScanState, State, StateOptions};
use crate::summary::Summary;
use crate::sys::{self, FileId};
use crate::walk::Walk;

pub(super) struct Console<'args> {
    pub(super) args: &'args OutputArgs,
    pub(super) lock: Option<State>,
    /// Write no report at all.
    pub(super) quiet: bool,
    /// Keep the errors of single files off standard error.
    pub(super) hide_errors: bool,
    output: OutputFile,
    topic: Option<Topic>,
    /// What records are turned into, unless they go out as they are.
    document: Option<Box<dyn Document>>,
    style: Style,
    progress: Progress,
    /// Held during each write.
    turn: Arc<Mutex<()>>,
    /// Counted only in a shard report.
    lines_written: Option<u64>,
    /// The first failed write. Nothing is written after it.
    failure: Option<Error>,
}

impl<'args> Console<'args> {
    pub(super) fn open(args: &'args OutputArgs, topic: Option<Topic>) -> Result<Self> {
        let output = args.file().map_or_else(OutputFile::stdout, OutputFile::create)?;
        let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let wants_color =
            is_set("NO_COLOR").is_none() && is_set("TERM").is_none_or(|term| term != "dumb");
        let color = args.color == When::Always
            || (args.color == When::Auto && output.is_terminal() && wants_color);
        let mut console = Self {
            args,
            lock: None,
            quiet: false,
            hide_errors: false,
            // Coloured output is bound for a terminal in the end.
            style: Style { color, escape: color || output.is_terminal() },
            output,
            topic: None,
            document: None,
            progress: Progress::new(args.progress),
            turn: Arc::default(),
            lines_written: None,
            failure: None,
        };
        topic.into_iter().try_for_each(|topic| console.set_topic(topic))?;
        Ok(console)
    }

    pub(super) fn set_topic(&mut self, topic: Topic) -> Result<()> {
        (self.topic, self.document) =
            (Some(topic), self.args.document(topic, self.output.is_terminal())?);
        Ok(())
    }

    pub(super) fn goal(&self) -> Goal {
        let is_search = self.topic.is_some_and(|topic| topic.command() == "search");
        self.args.goal(if is_search { Goal::ReportSomething } else { Goal::Finish })
    }

    pub(super) fn format(&self) -> Format {
        self.args.format()
    }

    pub(super) fn style(&self) -> Style {
        self.style
    }

    /// `walk` without the run's own files.
    pub(super) fn keep_out_of(&self, walk: Walk) -> Walk {
        let redirected = OutputFile::stdout().into_iter().flat_map(|stdout| stdout.file_ids());
        let options = &self.args.unattended;
        let metadata = |path: &Option<std::path::PathBuf>| FileId::of_path(path.as_ref()?).ok();
        let kept = [&options.baseline, &options.metrics]
            .into_iter()
            .filter_map(metadata)
            .chain(self.lock.iter().flat_map(State::file_ids));
        let walk = metadata(&options.config).into_iter().fold(walk, Walk::own_input);
        self.output
            .file_ids()
            .into_iter()
            .chain(redirected)
            .chain(kept)
            .fold(walk, Walk::own_output)
    }

    /// Refuses to write over a file that the user named as an input.
    pub(super) fn check_inputs<'a>(&self, inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
        let identify = |path: &Path| FileId::of_path(path).ok().filter(|_| path.is_file());
        let options = &self.args.unattended;
        let outputs = [("--output", self.args.file()), ("--metrics", options.metrics.as_deref())];
        let real = |path: &Path| {
            Some(
                std::path::absolute(path)
                    .ok()?
                    .parent()?
                    .canonicalize()
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        let written =
            outputs.iter().filter_map(|output| output.1).chain(options.baseline.as_deref());
        let mut written: Vec<_> =
            written.filter_map(real).filter(|path| path.is_file() || !path.exists()).collect();
        written.sort();
        if let Some(twice) = written.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::invalid(
                "--output, --metrics and --baseline each need a file of their own",
            )
            .at(&twice[0]));
        }
        let outputs: Vec<_> =
            outputs.into_iter().filter_map(|(flag, path)| Some((flag, identify(path?)?))).collect();
        let check = |input: &Path| match outputs.iter().find(|(_, id)| identify(input) == Some(*id))
        {
            Some((flag, _)) => {
                Err(Error::invalid(format!("{flag} would replace this input; write elsewhere"))
                    .at(input))
            }
            None => Ok(()),
        };
        options.baseline.iter().chain(&options.config).try_for_each(|path| check(path))?;
        inputs.into_iter().try_for_each(check)
    }

    /// What the state and the baseline hold, if the run has either.
    pub(super) fn recall(
        &mut self,
        walk: &Walk,
        mut conceal: impl FnMut(String) -> String,
    ) -> Result<Option<ScanState>> {
        let options = &self.args.unattended;
        let Some(topic) = self.topic.filter(|_| options.remembers()) else { return Ok(None) };
        let options = StateOptions {
            state: self.lock.take(),
            baseline: options.baseline.clone(),
            update_baseline: options.update_baseline,
            show_all: options.all,
        };
        let is_shard = self.args.unattended.shard.is_some();
        Ok(ScanState::load(options, topic.command(), walk, is_shard)?.map(|(memory, note)| {
            note.into_iter().for_each(|note| self.note(&conceal(note)));
            memory
        }))
    }

    /// Opens a shard report, if this is one. `settings` is a hash of all that the shards must share.
    pub(super) fn begin_shard(&mut self, settings: Key, memory: Option<&ScanState>, context: bool) {
        if let Some((shard, topic)) = self.args.shard_report().zip(self.topic) {
            self.lines_written = Some(0);
            let settings = settings ^ memory.map_or(0, ScanState::settings_key);
            let header = Header {
                index: shard.index(),
                count: shard.count(),
                topic,
                settings: format!("{settings:016x}"),
                context,
            };
            self.write_each([header], |out, header| header.write(out));
        }
    }

    /// Marks a shard report as having reached its end.
    pub(super) fn end_shard(&mut self, walk: Key) {
        let trailer =
            self.lines_written.map(|lines| Trailer { lines, walk: format!("{walk:016x}") });
        self.write_each(trailer, |out, trailer| trailer.write(out));
    }

    /// Shows a progress bar, if one is due, while `work` reads the files of `walk`.
    pub(super) fn watch<T>(
        &mut self,
        control: &RunHandle,
        walk: &Walk,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.progress.clone().watch(control, Some(walk), || work(self))
    }

    /// The same for `work` that tells `control` of its phases.
    pub(super) fn watch_phases<T>(
        &mut self,
        control: &RunHandle,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.progress.clone().watch(control, None, || work(self))
    }

    /// Adds whole lines to the report. Breaks once the output has failed.
    pub(super) fn write(&mut self, lines: &[u8]) -> ControlFlow<()> {
        if self.failure.is_none() && !self.quiet {
            let mut converted = Vec::new();
            self.document.iter_mut().for_each(|document| document.add_lines(lines, &mut converted));
            let lines = if self.document.is_some() { &converted } else { lines };
            self.lines_written
                .iter_mut()
                .for_each(|count| *count += memchr::memchr_iter(b'\n', lines).count() as u64);
            let _turn = self.turn.lock();
            let under_bar = !lines.is_empty() && self.output.is_terminal();
            let mut write = || self.output.write_and_flush(lines);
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
        if self.format() == Format::Records {
            jsonl::error(&mut record, error);
        }
        self.write(&record)
    }

    pub(super) fn note(&self, note: &str) {
        self.progress.suspend(|| say(note.as_bytes()));
    }

    pub(super) fn summary(&mut self, summary: &Summary, totals: &[(&str, u64)]) {
        // In CSV, the totals of a part would pass for those of the whole.
        if self.format() == Format::Records && (!summary.stopped || self.args.tells_completeness())
        {
            self.write_each([summary], |out, summary| jsonl::summary(out, summary, totals));
        }
        self.document
            .iter()
            .filter_map(|document| document.omission())
            .for_each(|note| self.note(&note));
    }

    /// Returns false if the reader of the report left early. With `durably`, the report survives a crash.
    pub(super) fn close(self, keeps_old_file: bool, durably: bool) -> Result<bool> {
        match self.failure {
            Some(error) if error.is_caused_by(ErrorKind::BrokenPipe) => Ok(false),
            Some(error) => Err(error),
            None if keeps_old_file => Ok(true),
            None => {
                if durably {
                    self.output.sync()?;
                }
                self.output.publish().map(|()| true)
            }
        }
    }

    /// Ends a run that could not start. A stream of records still gets its summary.
    pub(super) fn abandon(mut self, error: Error) -> Error {
        if self.args.tells_completeness()
            && self.args.file().is_none()
            && (self.args.is_jsonl() || self.document.is_some())
        {
            self.write_each([&error], jsonl::error);
            self.summary(&Summary::of_failure(), &[]);
        }
        error
    }

    /// If records go straight to standard output, the lock to take before adding some.
    pub(super) fn stream_of_records(&self) -> Option<Arc<Mutex<()>>> {
        (self.args.is_jsonl() && self.args.file().is_none()).then(|| self.turn.clone())
    }
}

pub(super) fn complain(error: &Error) {
    match error.path() {
        Some(path) => say(&[sys::path_bytes(&path), b": ", error.message().as_bytes()].concat()),
        None => say(error.message().as_bytes()),
    }
}

/// Always escaped, since standard error ends up in terminals, logs and mail.
pub(super) fn say(message: &[u8]) {
    // If this fails there is nowhere left to say so.
    let _ =
        std::io::stderr().write_all(format!("rollscan: {}\n", text::escaped(message)).as_bytes());
}
