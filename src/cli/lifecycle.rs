//! The steps of every command that writes a report.
//!
//! 1. Lock the state directory, start watching for a timeout or a signal, and open the output.
//! 2. Do the command's own work, which writes the report.
//! 3. Publish the report, and only then save the state and the baseline.
//! 4. Write the metrics, and give the exit status.

use std::io::IsTerminal;
use std::sync::{Arc, OnceLock};

use rollscan::{
    Error, ErrorKind, Format, Metrics, Outcome, Report, Run, RunHandle, TextLayout, Topic,
};

use super::console::{Console, print_error, print_message};
use super::output_args::OutputArgs;
use super::status::{Goal, Status};
use super::watchdog::{Interruption, Watchdog};

/// What those steps need to know about a command.
pub(super) struct Command<'a> {
    pub(super) args: &'a OutputArgs,
    /// `None` for `merge`, which learns its topic from the shards.
    pub(super) topic: Option<Topic>,
    pub(super) layout: TextLayout,
    pub(super) top: Option<usize>,
    /// Do not name unreadable files on standard error.
    pub(super) hides_errors: bool,
    /// Masks the secrets in an error that ends the run.
    pub(super) mask: &'a dyn Fn(Error) -> Error,
    /// Whether the run found something, as far as the exit status is concerned.
    pub(super) has_findings: &'a dyn Fn(&Outcome) -> bool,
}

impl<'a> Command<'a> {
    pub(super) fn new(args: &'a OutputArgs, topic: Option<Topic>) -> Self {
        Self {
            args,
            topic,
            layout: TextLayout::default(),
            top: None,
            hides_errors: false,
            mask: &|error| error,
            has_findings: &Outcome::has_findings,
        }
    }

    /// `work` is the command's own part. It is given the run to start.
    pub(super) fn run(
        &self,
        work: impl FnOnce(&mut Console, Run) -> Result<Outcome, Error>,
    ) -> Status {
        let options = &self.args.unattended;
        let name = self.topic.map_or("merge", Topic::command);
        let metrics = options.metrics.as_ref().map(|path| Metrics::new(path, name));
        let trouble = |error| {
            print_error(&(self.mask)(error));
            Status::Trouble
        };
        let run = match options.run(self.topic) {
            // The run that holds the lock owns the output and the metrics, so neither is touched.
            Err(busy) if busy.kind() == ErrorKind::Busy => {
                trouble(busy);
                return Status::Busy;
            }
            run => run,
        };

        let (mut outcome, mut watchdog) = (None, None);
        let status = self.open_console(metrics.clone(), &mut watchdog).and_then(|mut console| {
            let ran = run.and_then(|run| {
                // A cron job without a state would get the same notes every night.
                let is_read = options.state.is_some() || std::io::stderr().is_terminal();
                let run = run
                    .handle(console.handle.clone())
                    .coverage_notes(is_read && !self.hides_errors);
                work(&mut console, run)
            });
            match ran {
                Ok(ran) => {
                    let interruption =
                        watchdog.as_ref().and_then(|watchdog| watchdog.interruption());
                    self.finish(console, outcome.insert(ran), interruption)
                }
                // A reader of standard output must learn of the failure. A file keeps its old content.
                Err(error) if self.args.file().is_none() => {
                    let error = (self.mask)(error);
                    console.report.fail(&error);
                    Err(error)
                }
                Err(error) => Err(error),
            }
        });
        let status = status.unwrap_or_else(trouble);
        let written = metrics.map_or(Ok(()), |metrics| match &outcome {
            Some(outcome) => metrics.write(outcome, status as u8),
            None => metrics.write_failure(),
        });
        let status = written.map_or_else(trouble, |()| status);
        if let Some(interruption) = watchdog.and_then(|watchdog| watchdog.interruption()) {
            interruption.reraise();
        }
        // Freeing a large state entry by entry would only delay the exit.
        std::mem::forget(outcome);
        status
    }

    /// Starts `watchdog` first, because opening a FIFO waits for a reader that may never come.
    fn open_console(
        &self,
        metrics: Option<Metrics>,
        watchdog: &mut Option<Arc<Watchdog>>,
    ) -> Result<Console, Error> {
        let handle = RunHandle::new();
        // This is set once the output is open.
        let end_report = Arc::new(OnceLock::<Option<Box<dyn Fn(&Error) + Send + Sync>>>::new());
        let on_stuck = {
            let end_report = end_report.clone();
            move |error: &Error| {
                print_error(error);
                let _ = metrics.as_ref().map(Metrics::write_failure);
                match end_report.get() {
                    Some(end_report) => end_report.iter().for_each(|end_report| end_report(error)),
                    None => {
                        print_message("--output never opened; if it is a FIFO, start its reader")
                    }
                }
            }
        };
        let advice = match self.topic.map(Topic::command) {
            Some("search") => "split the list of patterns, use fewer threads, or allow more memory",
            _ => "take fewer files at a time, use fewer threads, or allow more memory",
        };
        *watchdog =
            Some(Watchdog::start(handle.clone(), self.args.unattended.timeout, advice, on_stuck)?);

        let mut console = Console::open(self.args, handle, self.hides_errors)?;
        let streams_records = self.args.format() == Format::JsonLines && self.args.file().is_none();
        let _ = end_report.set(streams_records.then(|| Box::new(console.emergency_ending()) as _));
        console.report = self.top.into_iter().fold(console.report.layout(self.layout), Report::top);
        if let Some(Err(error)) = self.topic.map(|topic| console.report.set_topic(topic)) {
            if self.args.file().is_none() {
                console.report.fail(&error);
            }
            return Err(error);
        }
        Ok(console)
    }

    /// Step 3, for a run that reached the end of its report.
    fn finish(
        &self,
        console: Console,
        outcome: &mut Outcome,
        interruption: Option<Interruption>,
    ) -> Result<Status, Error> {
        let (args, is_quiet) = (self.args, console.is_quiet);
        let file = console.close()?;
        let keeps_old_file = match interruption.filter(|_| outcome.was_cancelled()) {
            // After a timeout, a report that says it is incomplete is of more use than the last one.
            Some(Interruption::Timeout(_)) => !args.format().states_completeness(),
            signal => signal.is_some(),
        };
        if outcome.was_delivered() && !keeps_old_file {
            // The state will treat these findings as reported, so the report must survive a crash.
            if args.unattended.state.is_some() {
                file.sync()?;
            }
            file.publish()?;
        }
        if args.stats && outcome.was_delivered() {
            print_message(outcome.to_string());
        }
        outcome.save()?;

        let is_search = outcome.topic().command() == "search";
        let goal = args.goal(if is_search { Goal::ReportSomething } else { Goal::Finish });
        let has_findings = (self.has_findings)(outcome);
        // As in grep, a quiet search that found something succeeds whatever else happened.
        let ignores_errors = is_quiet && has_findings && goal == Goal::ReportSomething;
        // If the reader left before anything was found, nobody knows whether the rest is clean.
        let is_undecided = !outcome.was_delivered() && outcome.was_stopped() && !has_findings;
        Ok(if (outcome.summary().errors > 0 && !ignores_errors) || is_undecided {
            Status::Trouble
        } else {
            goal.status(has_findings)
        })
    }
}
