//! The public face of a run.

use std::borrow::BorrowMut;
use std::path::{Path, PathBuf};

use super::options::{Options, refuse};
use super::outcome::{Outcome, Results};
use super::{audits, merge, search};
use crate::dupes::Dupes;
use crate::error::Result;
use crate::passages::Passages;
use crate::pipeline::RunHandle;
use crate::report::{Format, Report};
use crate::savings::Savings;
use crate::search::Search;
use crate::similar::Similar;
#[cfg(feature = "state")]
use crate::state::State;
use crate::walk::{Shard, Walk};

/// One run of a search, an audit or a merge that writes a [`Report`]. It can hide what earlier runs
/// found, do one shard of the work, and be watched or cancelled from another thread.
///
/// Each method that starts the run takes the report by value or as `&mut`. It returns an error if
/// the run cannot start or the report cannot be written. An input that cannot be read is no such
/// error: it goes to the report, and the run goes on.
///
/// ```
/// use rollscan::{Format, Matcher, Report, Run, Search, Walk};
///
/// let folder = tempfile::tempdir()?;
/// let (file, baseline) = (folder.path().join("a.txt"), folder.path().join("baseline"));
/// let (matcher, walk) = (Matcher::new(["token"])?, Walk::new([folder.path()]));
/// let search = Search::new(&matcher);
///
/// // Accept what is there today.
/// std::fs::write(&file, "old token\n")?;
/// let run = Run::new().baseline(&baseline).update_baseline(true);
/// run.search(&search, &walk, Report::new(Format::Text, std::io::sink()))?.save()?;
///
/// // Later runs report only what was added.
/// std::fs::write(&file, "old token\nnew token\n")?;
/// let mut text = Vec::new();
/// let report = Report::new(Format::Text, &mut text);
/// let outcome = Run::new().baseline(&baseline).search(&search, &walk, report)?;
/// assert!(outcome.has_findings() && outcome.summary().is_complete());
/// assert_eq!(String::from_utf8(text)?, format!("{}:2:new token\n", file.display()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct Run {
    options: Options,
}

impl Run {
    /// A run that reports everything, and remembers nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets another thread watch the run's progress, and cancel it, through a clone of `handle`.
    pub fn handle(mut self, handle: RunHandle) -> Self {
        self.options.handle = handle;
        self
    }

    /// Reports only what the last finished run with this state did not have, and skips unchanged
    /// files. [`Outcome::save`] stores what this run finds. It needs the `state` feature.
    #[cfg(feature = "state")]
    pub fn state(mut self, state: State) -> Self {
        self.options.state.state = Some(state);
        self
    }

    /// Hides the findings that are recorded in the baseline at `path`.
    pub fn baseline(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.state.baseline = Some(path.into());
        self
    }

    /// Accepts all current findings, and reports none. [`Outcome::save`] writes them to the baseline.
    pub fn update_baseline(mut self, yes: bool) -> Self {
        self.options.state.update_baseline = yes;
        self
    }

    /// Also reports the findings that the state has seen before. Without a state, it reports those
    /// in the baseline.
    pub fn show_all(mut self, yes: bool) -> Self {
        self.options.state.show_all = yes;
        self
    }

    /// Accepts a root or a mount point that held files in the state's last run, and is now another
    /// directory with none. Otherwise that is an error, since it is how a missing mount looks.
    pub fn allow_empty(mut self, yes: bool) -> Self {
        self.options.state.allow_empty = yes;
        self
    }

    /// Makes it an error if the run reads no file, or passes over content that it could not see:
    /// an archive, a document or a git history that was not opened, an archive without its end marker, a
    /// clone that lacks history, or a file that vanished.
    pub fn strict(mut self, yes: bool) -> Self {
        self.options.is_strict = yes;
        self
    }

    /// Whether a run that reports nothing gives a [note](Report::on_note) if it read no file, or left
    /// an archive, a document or a git history unopened. The default is true.
    pub fn coverage_notes(mut self, yes: bool) -> Self {
        self.options.hides_coverage_notes = !yes;
        self
    }

    /// Does only this part of a search or of `dupes`. In JSON Lines, the report is then a shard
    /// report, which [`Self::merge`] takes.
    pub fn shard(mut self, shard: Shard) -> Self {
        self.options.shard = Some(shard);
        self
    }

    /// Names the run that this shard or this merge belongs to, so that a report left over from an
    /// earlier run cannot stand in for a shard that failed.
    ///
    /// A [shard](Self::shard) writes `id` in its report. A [merge](Self::merge) always refuses reports
    /// whose ids differ. With an id of its own, it also refuses any report that does not have that id.
    ///
    /// The run fails if `id` is empty, or if it neither writes a shard report nor merges.
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.options.id = Some(id.into());
        self
    }

    /// Searches the files of `walk`.
    ///
    /// # Errors
    ///
    /// See [`Run`]. A search that does not report every finding cannot use a state or a baseline.
    pub fn search<'r>(
        self,
        search: &Search<'_>,
        walk: &Walk,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        let query = &search.query;
        self.scan(report, |options, report| search::run(options, query, walk, report))
            .map_err(|error| query.mask_error(error))
    }

    /// Finds the identical files and directories of `walk`, or the files that have no copy.
    ///
    /// # Errors
    ///
    /// See [`Run`]. [`Report::top`] cannot go with a state or a shard. [`Dupes::overlap`] cannot go
    /// with a shard or with [`Format::Fdupes`].
    pub fn dupes<'r>(
        self,
        dupes: &Dupes,
        walk: &Walk,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        self.scan(report, |options, report| audits::dupes(options, dupes, walk, report))
    }

    /// Finds the copied passages in the files of `walk`.
    ///
    /// # Errors
    ///
    /// See [`Run`]. It takes no shard, and [`Report::top`] cannot go with a state.
    pub fn passages<'r>(
        self,
        passages: &Passages,
        walk: &Walk,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        self.scan(report, |options, report| audits::passages(options, passages, walk, report))
    }

    /// Finds the text files of `walk` that are nearly the same.
    ///
    /// # Errors
    ///
    /// See [`Run`]. It takes no shard, and [`Report::top`] cannot go with a state.
    pub fn similar<'r>(
        self,
        similar: &Similar,
        walk: &Walk,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        self.scan(report, |options, report| audits::similar(options, similar, walk, report))
    }

    /// Measures what deduplicating the files of `walk` would save.
    ///
    /// # Errors
    ///
    /// See [`Run`]. It takes no state, baseline or shard.
    pub fn savings<'r>(
        self,
        savings: &Savings,
        walk: &Walk,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        self.scan(report, |options, report| audits::savings(options, savings, walk, report))
    }

    /// Joins shard reports, given in any order, into the report that one run would have written.
    /// All the files are open at once. The path `-` is standard input.
    ///
    /// # Errors
    ///
    /// See [`Run`]. A shard is missing, repeated, cut off, or from another run. It takes no state,
    /// baseline or shard.
    pub fn merge<'r>(
        self,
        shards: impl IntoIterator<Item = impl AsRef<Path>>,
        report: impl BorrowMut<Report<'r>>,
    ) -> Result<Outcome> {
        self.run(report, |options, report| merge::run(options, shards, report))
    }

    /// Runs any command but a merge.
    fn scan<'r>(
        self,
        report: impl BorrowMut<Report<'r>>,
        command: impl FnOnce(&mut Options, &mut Report<'r>) -> Result<Results>,
    ) -> Result<Outcome> {
        self.run(report, |options, report| {
            let is_shard_report = options.shard.is_some() && report.format() == Some(Format::JsonLines);
            refuse(
                options.id.is_some() && !is_shard_report,
                "--run stamps a shard report, so it needs --shard K/N and --json; add them, or leave it out",
            )?;
            command(options, report)
        })
    }

    fn run<'r>(
        mut self,
        mut report: impl BorrowMut<Report<'r>>,
        command: impl FnOnce(&mut Options, &mut Report<'r>) -> Result<Results>,
    ) -> Result<Outcome> {
        let report = report.borrow_mut();
        // An empty id usually comes from a variable that was not set, and would be the same each night.
        let has_empty_id = self.options.id.as_deref() == Some("");
        let results =
            refuse(has_empty_id, "the id of --run is empty; give each run an id of its own")
                .and_then(|()| command(&mut self.options, report));
        self.options.handle.finish_progress();
        results?.finish(&self.options, report)
    }
}
