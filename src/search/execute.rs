//! Running a search on the pipeline.

use std::fmt;
use std::ops::ControlFlow;

use super::file::FileSearcher;
use super::incremental::IncrementalSearch;
use super::job::{SearchJob, items_for_run};
use super::records::pattern_record;
use super::settings::{Mode, Settings};
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::key::{Key, KeyBuilder};
use crate::matcher::Matcher;
use crate::patterns::{Catalog, Patterns, Redactor};
use crate::pipeline::{self, Control, Event, RunHandle};
use crate::record::{Encode, PatternRecord, RecordBuffer};
use crate::state::{Changes, ScanState};
use crate::summary::Summary;
use crate::walk::{Shard, Walk, stdin_used_twice};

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
        let (entries, control) = (walk.entries()?, Control::new(settings.threads, handle)?);
        let job = SearchJob {
            walk: &walk,
            searcher: FileSearcher::new(matcher, catalog, settings, encoder, state.is_some()),
            incremental: state
                .map(|state| IncrementalSearch::new(state, catalog, self.cache_key())),
        };
        let mut redactor = settings.redact.then(|| Redactor::new(matcher));
        let collect = |event| match event {
            Event::Results(buffer) => {
                let is_last = settings.stop_at_first && !RecordBuffer::is_empty(&buffer);
                collect(Event::Results(buffer))?;
                if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
            Event::Error(error) => {
                state.inspect(|state| state.mark_unreadable(error.path()));
                collect(Event::Error(match &mut redactor {
                    Some(redactor) => redactor.error(error),
                    None => error,
                }))
            }
        };
        let mut walk_hash = 0;
        let items = items_for_run(entries, shard, &mut walk_hash);
        let summary = pipeline::run(&job, items, &control, collect)?;
        let changes = job.incremental.as_ref().map(IncrementalSearch::finish);
        Ok(Searched { summary, tally: job.searcher.into_tally(), changes, walk_hash })
    }

    /// Refuses a search whose result would be wrong.
    fn check(&self, walk: &Walk) -> Result<()> {
        let Settings { mode, invert, max_lines, .. } = self.settings;
        if (invert && mode.counts_patterns()) || (max_lines.is_some() && mode == Mode::Missing) {
            return Err(Error::invalid(
                "counting by pattern needs every finding; do not invert the search or limit its lines",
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
