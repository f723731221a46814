//! Running a search on the pipeline.

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::file::FileSearcher;
use super::history::search_repository;
use super::incremental::IncrementalSearch;
use super::job::{CountJob, Item, SearchJob, items_for_run};
use super::names::Name;
use super::records::pattern_record;
use super::settings::{Mode, Settings};
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::input::Preprocessor;
use crate::key::{Key, KeyBuilder};
use crate::matcher::{Matcher, Scratch};
use crate::patterns::{Catalog, Patterns, Redactor};
use crate::pipeline::{self, Control, Event, RunHandle};
use crate::record::{Encode, PatternRecord, RecordBuffer};
use crate::state::{Changes, ScanState, watch_roots};
use crate::summary::{Skip, Summary};
use crate::sys;
use crate::walk::{Shard, Walk, stdin_used_twice, targets, with_names};

/// What to look for, and how.
#[derive(Clone)]
pub(crate) struct Query<'a> {
    pub(crate) matcher: &'a Matcher,
    pub(super) catalog: &'a Catalog,
    /// `None` for a bare matcher.
    pub(crate) patterns: Option<&'a Patterns>,
    pub(crate) settings: Settings,
}

/// What one run adds to a [`Query`].
pub(crate) struct SearchContext<'a> {
    pub(crate) handle: &'a RunHandle,
    pub(crate) state: Option<&'a ScanState>,
    pub(crate) shard: Option<Shard>,
    pub(crate) encoder: &'a dyn Encode,
}

/// What is known once all files are done.
pub(crate) struct Searched {
    pub(crate) summary: Summary,
    /// This is empty unless the mode counts by pattern.
    pub(crate) tally: Tally,
    pub(crate) changes: Option<Changes>,
    /// This is equal in shards whose walks met the same files.
    pub(crate) walk_hash: Key,
}

impl Query<'_> {
    /// Searches the files of `walk`. On the calling thread and in walk order, `collect` gets the
    /// encoded records, and the errors. It ends the search early by breaking.
    pub(crate) fn execute(
        &self,
        walk: &Walk,
        SearchContext { handle, state, shard, encoder }: SearchContext<'_>,
        mut collect: impl FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
    ) -> Result<Searched> {
        let Self { matcher, catalog, settings, .. } = self;
        self.check(walk)?;
        // Every pattern would be found in the list that it came from.
        let lists = self.patterns.into_iter().flat_map(Patterns::list_ids);
        let walk = lists.copied().fold(walk.clone(), Walk::own_input);
        let control = Control::new(settings.threads, handle)?;
        let targets: Box<dyn Iterator<Item = _> + Send> = if settings.git.reads_files() {
            let visits = watch_roots(
                state,
                walk.entries()?.with_read_ahead(control.read_ahead().map(Arc::as_ref)).visits(),
            );
            if settings.matches_names {
                let mut scratch = Scratch::default();
                let has_pattern = move |path: &Path| {
                    !Name { path: sys::path_bytes(path), is_on_disk: true }
                        .patterns(matcher, &mut scratch)
                        .is_empty()
                };
                Box::new(targets(with_names(visits, has_pattern), settings.git.history))
            } else {
                Box::new(targets(visits, settings.git.history))
            }
        } else {
            // The files are not looked at, so their findings are not resolved.
            state.inspect(|state| state.mark_unread(None));
            Box::new(walk.repositories()?.into_iter().map(|repository| Ok(repository.into())))
        };
        let searcher = FileSearcher::new(matcher, catalog, settings, encoder, state.is_some());
        let incremental =
            state.map(|state| IncrementalSearch::new(state, &searcher, self.cache_key()));
        let job = SearchJob { walk: &walk, searcher: &searcher, incremental: incremental.as_ref() };

        let (mut redactor, mut vanished) = (settings.redact.then(|| Redactor::new(matcher)), 0);
        let collect = |event| match event {
            Event::Results(buffer) => {
                let is_last = settings.stop_at_first && !RecordBuffer::is_empty(&buffer);
                collect(Event::Results(buffer))?;
                if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
            Event::Error(error) if walk.is_live && error.is_vanished() => {
                state.inspect(|state| state.mark_unread(error.path()));
                vanished += 1;
                ControlFlow::Continue(())
            }
            Event::Error(error) => {
                state.inspect(|state| state.mark_error(error.path()));
                collect(Event::Error(match &mut redactor {
                    Some(redactor) => redactor.error(error),
                    None => error,
                }))
            }
        };
        let (mut walk_hash, mut moved) = (0, 0);
        let items = items_for_run(targets, shard, &mut walk_hash);
        let counts_first = |incremental: &&IncrementalSearch<'_>| {
            settings.git.reads_files() && incremental.recorder.has_earlier_findings()
        };
        let mut summary = match job.incremental.filter(counts_first) {
            Some(incremental) => {
                let (count_job, mut pending) =
                    (CountJob { walk: &walk, searcher: &searcher, incremental }, Vec::new());
                let mut summary = pipeline::run(&count_job, items.map(Ok), &control, |event| {
                    // The job passes its errors on as items.
                    if let Event::Results(items) = event {
                        pending.extend(items);
                    }
                    ControlFlow::Continue(())
                })?;
                if !summary.stopped {
                    moved = incremental
                        .compare(pending.iter_mut().filter_map(|item| item.counted.as_deref_mut()));
                    summary.add(&search_items(&job, pending.into_iter(), &control, collect)?);
                }
                summary
            }
            None => search_items(&job, items, &control, collect)?,
        };
        summary.errors -= vanished;
        (0..vanished).for_each(|_| summary.skip(Skip::Vanished));
        let changes = incremental.map(|incremental| incremental.finish(moved, &control));
        Ok(Searched { summary, tally: searcher.into_tally(), changes, walk_hash })
    }

    /// Refuses a search whose result would be wrong.
    pub(crate) fn check(&self, walk: &Walk) -> Result<()> {
        let Settings { mode, invert, max_lines, .. } = self.settings;
        if (invert && mode.counts_patterns()) || (max_lines.is_some() && mode == Mode::Missing) {
            return Err(Error::invalid(
                "counting by pattern needs every finding; do not invert the search or limit its lines",
            ));
        }
        if invert && (self.settings.matches_names || !self.matcher.digest_algorithms().is_empty()) {
            return Err(Error::invalid(
                "-v reports lines, so it has no place for --names or for digests; leave one out",
            ));
        }
        Preprocessor::new(&self.settings.preprocessor, self.settings.redact)?;
        let git = &self.settings.git;
        if u8::from(git.history) + u8::from(git.staged) + u8::from(git.has_commits()) > 1 {
            return Err(Error::invalid(
                "--history, --commits and --staged each choose what to search; give one of them",
            ));
        }
        if git.is_set() && (invert || mode == Mode::FilesWithoutFindings) {
            return Err(Error::invalid(
                "-v and -L report what has no finding, but --history, --commits and --staged report what was added; leave one out",
            ));
        }
        if self.settings.allow.iter().any(Vec::is_empty) {
            return Err(Error::invalid(
                "an empty --allow would drop every finding; give it some text",
            ));
        }
        if invert && !self.settings.allow.is_empty() {
            return Err(Error::invalid(
                "-v reports lines without a finding, so --allow has none to drop; leave one out",
            ));
        }
        if self.patterns.is_some_and(|patterns| patterns.has_read_stdin) && walk.uses_of_stdin() > 0
        {
            return Err(stdin_used_twice());
        }
        Ok(())
    }

    pub(crate) fn pattern_record(&self, id: u32) -> PatternRecord<'_> {
        pattern_record(self.matcher, self.catalog, id)
    }

    /// Masks the patterns in `error`, if the search is redacted.
    pub(crate) fn mask_error(&self, error: Error) -> Error {
        if self.settings.redact { Redactor::new(self.matcher).error(error) } else { error }
    }

    /// Masks the patterns in `path`, if the search is redacted.
    pub(crate) fn mask_path(&self, path: &[u8]) -> Vec<u8> {
        if self.settings.redact { Redactor::new(self.matcher).bytes(path) } else { path.into() }
    }

    /// Masks the patterns in `note`, if the search is redacted.
    pub(crate) fn mask_note(&self, note: &str) -> String {
        if self.settings.redact { Redactor::new(self.matcher).text(note) } else { note.into() }
    }

    /// A hash of everything that decides what is found in a file. What a state has cached holds only
    /// while this stays the same.
    fn cache_key(&self) -> Key {
        let mut key = KeyBuilder::default();
        key.bytes(env!("CARGO_PKG_VERSION").as_bytes()).number(self.matcher.fingerprint());
        self.settings.hash_reading(&mut key);
        key.finish()
    }

    /// Adds everything that decides which records the search makes of a file.
    pub(crate) fn hash_into(&self, key: &mut KeyBuilder) {
        self.settings.hash_reporting(key.number(self.cache_key()));
    }
}

/// Searches the files among `items` with `job`. Each repository takes all workers, between the files
/// before it and those after it.
fn search_items(
    job: &SearchJob<'_>,
    mut items: impl Iterator<Item = Item> + Send,
    control: &Control,
    mut collect: impl FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
) -> Result<Summary> {
    let mut summary = Summary::default();
    loop {
        let mut next = None;
        let files = items.by_ref().map_while(|mut item| {
            next = item.repository.take().map(|repository| (repository, item.position));
            next.is_none().then_some(Ok(item))
        });
        summary.add(&pipeline::run(job, files.fuse(), control, &mut collect)?);
        let Some((repository, position)) = next.filter(|_| !summary.stopped) else {
            return Ok(summary);
        };
        let mut start = RecordBuffer::default();
        start.file_starts.extend(position.map(|position| (0, position)));
        if collect(Event::Results(start)).is_break() {
            control.stop();
        }
        let recorder = job.incremental.map(|incremental| &incremental.recorder);
        summary.add(&search_repository(
            &repository,
            (job.walk, job.searcher),
            recorder,
            control,
            &mut collect,
        )?);
    }
}

impl fmt::Debug for Query<'_> {
    /// Leaves out the catalog, whose labels may be secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Query");
        fields
            .field("matcher", self.matcher)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
