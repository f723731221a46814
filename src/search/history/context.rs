//! What the steps of one repository's search share.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashSet;

use crate::error::{Error, Result};
use crate::git::{Body, Commit, Header, Kind, Object, ObjectId, ObjectReader, Store, damaged};
use crate::halt::Halt;
use crate::input::Location;
use crate::matcher::Scratch;
use crate::pipeline::{self, Control, Event, Job, ResultBuffer, ResultSender};
use crate::record::RecordBuffer;
use crate::search::counter::FindingCounter;
use crate::search::file::{FileSearcher, Worker};
use crate::search::names::Name;
use crate::search::records::Sender;
use crate::summary::{Skip, Summary};
use crate::walk::{HistoryFilter, Repository, Walk};

/// Beyond this many errors in one repository, only their number is reported.
const MAX_ERRORS: usize = 100;

pub(super) struct Context<'a> {
    pub(super) repository: &'a Repository,
    pub(super) store: &'a Store,
    pub(super) filter: &'a HistoryFilter<'a>,
    pub(super) walk: &'a Walk,
    pub(super) searcher: &'a FileSearcher<'a>,
    pub(super) control: &'a Control,
    /// An object was needed that a shallow or partial clone does not have.
    pub(super) lacks_objects: AtomicBool,
}

/// An object that may have findings, and where it belongs.
pub(super) struct Candidate {
    pub(super) id: ObjectId,
    /// The commit that added the file, or whose message this is.
    pub(super) commit: Option<ObjectId>,
    /// A file's path in the repository.
    pub(super) path: Option<Vec<u8>>,
    /// The blobs that the commit's parents have at that path.
    pub(super) earlier: Vec<ObjectId>,
    /// The path is new, and it is searched in place of the content.
    pub(super) is_name: bool,
}

impl Candidate {
    pub(super) fn without_path(id: ObjectId, commit: Option<ObjectId>) -> Self {
        Self { id, commit, path: None, earlier: Vec::new(), is_name: false }
    }

    /// The candidate for the path of this one.
    pub(super) fn name(&self) -> Self {
        Self { path: self.path.clone(), earlier: Vec::new(), is_name: true, ..*self }
    }
}

/// Puts the `files` that each of `commits` adds behind the commit's message, if that `is_wanted`. Each
/// file has the index of its commit.
pub(super) fn in_order(
    commits: &[Commit],
    is_wanted: impl Fn(&ObjectId) -> bool,
    files: Vec<(usize, Candidate)>,
) -> Vec<Candidate> {
    let (mut files, mut candidates) = (files.into_iter().peekable(), Vec::new());
    for (index, &Commit { id, .. }) in commits.iter().enumerate() {
        candidates.extend(is_wanted(&id).then(|| Candidate::without_path(id, Some(id))));
        candidates.extend(
            std::iter::from_fn(|| files.next_if(|file| file.0 == index)).map(|file| file.1),
        );
    }
    candidates
}

impl Context<'_> {
    pub(super) fn reader(&self) -> ObjectReader<'_> {
        ObjectReader::new(self.store, self.control.threads())
    }

    pub(super) fn worker(&self) -> Worker<'_> {
        Worker { shows_progress: false, ..self.searcher.worker(self.walk) }
    }

    /// Whether names are searched, and a `path` of the repository has a pattern.
    pub(super) fn has_pattern(&self, path: &[u8], scratch: &mut Scratch) -> bool {
        self.searcher.settings.matches_names
            && !Name { path, is_on_disk: false }.patterns(self.searcher.matcher, scratch).is_empty()
    }

    /// Searches a `path` of the repository. `counter` counts and drops the hits.
    pub(super) fn search_name<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        location: Location,
        path: &[u8],
        counter: FindingCounter,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<FindingCounter, Halt> {
        worker.counter = Some(counter);
        let outcome =
            self.searcher.search_name(worker, location, Name { path, is_on_disk: false }, sender);
        outcome.map(|()| worker.counter.take().expect("the counter was put there above"))
    }

    /// Searches a blob, or the message of a commit or a tag. `counter` counts and drops the hits.
    pub(super) fn search<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        location: Location,
        Object { kind, size, mut body, .. }: Object<'_>,
        counter: FindingCounter,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<FindingCounter, Halt> {
        let (with_tags, mut message);
        let reader: &mut dyn Read = match body {
            Body::Bytes(bytes) if kind != Kind::Blob => {
                let header;
                (header, message) = Header::split(bytes);
                if let Some(tags) = header.merged_tags() {
                    with_tags = [message, b"\n", tags].concat();
                    message = &with_tags;
                }
                &mut message
            }
            _ => &mut body,
        };
        worker.counter = Some(counter);
        let outcome = match kind {
            Kind::Blob if !self.filter.sizes().contains(&size) => Err(Skip::Size.into()),
            _ => self.searcher.search_reader(worker, location, reader, size, sender),
        };
        let counter = worker.counter.take().expect("the counter was put there above");
        sender.record_outcome(outcome).map(|()| counter)
    }

    /// Searches an object and reports nothing. Returns its occurrences, and what it adds to the totals.
    pub(super) fn count<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        object: Object<'_>,
        sender: &ResultSender<'_, 'job, impl ResultBuffer>,
    ) -> Result<(FindingCounter, Summary), Halt> {
        let (counter, mut sender) = (FindingCounter::default(), sender.discarding());
        let counter = self.search(worker, Location::of_file(""), object, counter, &mut sender)?;
        Ok((counter, sender.all_totals()))
    }

    /// Fails because the store does not have `id`, unless it is a shallow or partial clone.
    pub(super) fn missing(&self, id: &ObjectId) -> Result<()> {
        if self.store.is_incomplete {
            self.lacks_objects.store(true, Relaxed);
            return Ok(());
        }
        Err(damaged(format!("the object {id} is missing")).at(&self.repository.shown_git_dir))
    }
}

/// Where the records and the errors of one repository go, on the calling thread.
pub(super) struct Output<'a> {
    collect: &'a mut dyn FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
    control: &'a Control,
    pub(super) summary: Summary,
    /// The errors so far. Several steps may come upon the same damage.
    errors: HashSet<String>,
}

impl<'a> Output<'a> {
    pub(super) fn new(
        collect: &'a mut dyn FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
        control: &'a Control,
    ) -> Self {
        Self { collect, control, summary: Summary::default(), errors: HashSet::default() }
    }

    pub(super) fn records(&mut self, buffer: RecordBuffer) {
        self.send(Event::Results(buffer));
    }

    pub(super) fn error(&mut self, error: Error) {
        if self.errors.insert(error.to_string()) && self.errors.len() <= MAX_ERRORS {
            self.summary.errors += 1;
            self.send(Event::Error(error));
        }
    }

    /// Runs `job` on the pipeline. Its errors are passed on, and its results go to `take`.
    pub(super) fn run<J: Job>(
        &mut self,
        job: &J,
        items: impl Iterator<Item = J::Item> + Send,
        mut take: impl FnMut(&mut Self, J::Buffer),
    ) -> Result<Summary> {
        pipeline::run(job, items.map(Ok), self.control, |event| {
            match event {
                Event::Results(buffer) => take(self, buffer),
                Event::Error(error) => self.error(error),
            }
            ControlFlow::Continue(())
        })
    }

    pub(super) fn finish(mut self, repository: &Repository) -> Summary {
        if let Some(unnamed @ 1..) = self.errors.len().checked_sub(MAX_ERRORS) {
            let message = format!(
                "{unnamed} more errors in this repository are not shown; mend the others first"
            );
            self.summary.errors += 1;
            self.send(Event::Error(Error::limit(message).at(&repository.shown_git_dir)));
        }
        Summary { stopped: self.control.is_stopped(), ..self.summary }
    }

    fn send(&mut self, event: Event<RecordBuffer>) {
        if !self.control.is_stopped() && (self.collect)(event).is_break() {
            self.control.stop();
        }
    }
}
