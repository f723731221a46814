//! Step 1: searching each object of a history once, to learn which have a hit.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use rayon::prelude::*;

use super::context::{Context, Output};
use crate::error::Result;
use crate::git::{Body, Commit, Forest, Header, Kind, Object, ObjectId, ObjectReader, Root, Store};
use crate::halt::Halt;
use crate::key::{Key, key_of_numbers};
use crate::pipeline::{Job, ResultSender};
use crate::search::file::Worker;
use crate::summary::{Summary, Unseen};

/// A tree of deltas weighs 1 in a batch for each this many bytes.
const BYTES_PER_WEIGHT: u64 = 16 << 10;

/// A file that holds objects.
pub(super) enum ObjectFile {
    /// A pack, by its number in the store.
    Pack(usize),
    Loose(ObjectId, PathBuf),
}

impl ObjectFile {
    pub(super) fn path<'a>(&'a self, store: &'a Store) -> &'a Path {
        match self {
            Self::Pack(number) => &store.packs[*number].path,
            Self::Loose(_, path) => path,
        }
    }
}

/// An object that the report may have to name.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) kind: Kind,
    /// The index of the file that holds it.
    pub(super) file: usize,
    /// A hash of its occurrences and their lines. It is `None` if searching the object gave an error.
    pub(super) occurrences: Option<Key>,
    /// The archives and documents in it that were not opened, if these count only where its path is not left out.
    pub(super) unopened: Unseen,
}

#[derive(Default)]
pub(super) struct Scanned {
    pub(super) hits: HashMap<ObjectId, Hit>,
    pub(super) commits: Vec<Commit>,
    /// What each file adds to the run's totals.
    pub(super) totals: Vec<Summary>,
}

/// Reads the objects of `files`. With `only_commits`, it searches nothing and only lists the commits.
pub(super) fn scan(
    context: &Context<'_>,
    files: &[ObjectFile],
    only_commits: bool,
    output: &mut Output<'_>,
) -> Result<Scanned> {
    let Context { store, control, .. } = *context;
    let check = |(file, stored): (usize, &ObjectFile)| {
        let (ObjectFile::Pack(number), mut errors) = (stored, Vec::new()) else { return None };
        let forest = Forest::of(store, *number, &|| control.is_stopped(), &mut errors);
        Some((file, forest, errors))
    };
    let read: Vec<_> =
        control.pool().install(|| files.par_iter().enumerate().filter_map(check).collect());
    let mut forests = Vec::new();
    for (file, forest, errors) in read {
        errors.into_iter().for_each(|error| output.error(error));
        forests.extend(forest.map(|forest| (file, forest)).map_err(|error| output.error(error)));
    }

    let mut tasks = Vec::new();
    for (file, forest) in &forests {
        for &root in &forest.roots {
            match root.kind {
                Kind::Tree if !only_commits => control.advance(0, forest.packed_bytes(root)),
                kind if only_commits && kind != Kind::Commit => {}
                _ => tasks.push(Task::Tree(*file, forest, root)),
            }
        }
    }
    // Results are taken in order, so a long task among short ones would keep the other workers waiting.
    tasks.sort_by_key(|task| Reverse((task.bytes() >> 20).checked_ilog2()));
    let loose = files.iter().enumerate().filter_map(|(file, stored)| match stored {
        ObjectFile::Loose(id, path) => Some(Task::Loose(file, id, path)),
        ObjectFile::Pack(_) => None,
    });

    let mut scanned =
        Scanned { totals: vec![Summary::default(); files.len()], ..Scanned::default() };
    output.run(
        &ScanJob { context, only_commits },
        tasks.into_iter().chain(loose),
        |_, results| {
            for Learned { file, totals, hits, commits } in results {
                scanned.totals[file].add(&totals);
                scanned.hits.extend(hits);
                scanned.commits.extend(commits);
            }
        },
    )?;
    Ok(scanned)
}

/// Each has the index of its file first.
enum Task<'a> {
    Tree(usize, &'a Forest<'a>, Root),
    Loose(usize, &'a ObjectId, &'a Path),
}

impl Task<'_> {
    fn bytes(&self) -> u64 {
        if let Self::Tree(.., root) = self { root.bytes } else { 0 }
    }
}

/// What was learned from some objects of one file.
#[derive(Default)]
struct Learned {
    file: usize,
    totals: Summary,
    hits: Vec<(ObjectId, Hit)>,
    commits: Vec<Commit>,
}

struct ScanJob<'a> {
    context: &'a Context<'a>,
    only_commits: bool,
}

impl<'a> Job for ScanJob<'a> {
    type Item = Task<'a>;
    type Buffer = Vec<Learned>;
    type Worker<'job>
        = (Worker<'job>, ObjectReader<'job>)
    where
        Self: 'job;
    type Opened = Task<'a>;

    fn worker(&self) -> Self::Worker<'_> {
        (self.context.worker(), self.context.reader())
    }

    fn open<'job>(&'job self, _: &mut Self::Worker<'job>, task: Task<'a>) -> Task<'a> {
        task
    }

    fn run<'job>(
        &'job self,
        (worker, reader): &mut Self::Worker<'job>,
        task: Task<'a>,
        sender: &mut ResultSender<'_, 'job, Vec<Learned>>,
    ) -> Result<(), Halt> {
        let (Task::Tree(file, ..) | Task::Loose(file, ..)) = task;
        let mut learned = sender
            .buffer
            .pop_if(|last| last.file == file)
            .unwrap_or(Learned { file, ..Learned::default() });
        let files_before = learned.totals.files;
        let mut take = |object: Result<Object<'_>>| match object {
            Ok(object) => self.take(worker, object, &mut learned, sender),
            Err(error) => sender.send_error(error),
        };
        let bytes = match task {
            Task::Tree(_, forest, root) => {
                forest.read_tree(root, reader, &mut take)?;
                forest.packed_bytes(root)
            }
            Task::Loose(_, id, path) => {
                reader
                    .read_loose(id, path, |object| take(Ok(object)))
                    .unwrap_or_else(|error| take(Err(error)))?;
                path.metadata().map_or(0, |file| file.len())
            }
        };
        if !self.only_commits {
            sender.control.advance(learned.totals.files - files_before, bytes);
        }
        sender.buffer.push(learned);
        Ok(())
    }

    fn weight(&self, task: &Task<'a>) -> usize {
        1 + (task.bytes() / BYTES_PER_WEIGHT).min(1 << 20) as usize
    }
}

impl ScanJob<'_> {
    fn take<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        object: Object<'_>,
        learned: &mut Learned,
        sender: &ResultSender<'_, 'job, Vec<Learned>>,
    ) -> Result<(), Halt> {
        let (Object { id, kind, .. }, Context { repository, filter, .. }) = (&object, self.context);
        let (id, kind) = (*id, *kind);
        if let (Kind::Commit, Body::Bytes(bytes)) = (kind, &object.body) {
            learned.commits.extend(Commit::new(id, Header::split(bytes).0));
        }
        // A message is at no path, so it is not below a root that is only a part of the repository.
        if self.only_commits || kind == Kind::Tree || (kind != Kind::Blob && !repository.is_whole())
        {
            return sender.check_stop();
        }
        let (counter, mut totals) = self.context.count(worker, object, sender)?;
        let (seen, has_errors) = (counter.seen(), std::mem::take(&mut totals.errors) > 0);
        let chooses_paths = filter.has_globs || !repository.is_whole();
        let unopened = if chooses_paths { totals.take_unseen() } else { Unseen::default() };
        learned.totals.add(&totals);
        if has_errors || unopened != Unseen::default() || !seen.is_empty() {
            let hashes =
                seen.iter().map(|seen| key_of_numbers([seen.key.id, seen.key.line, seen.count]));
            let occurrences = (!has_errors).then(|| hashes.fold(0, Key::wrapping_add));
            learned.hits.push((id, Hit { kind, file: learned.file, occurrences, unopened }));
        }
        Ok(())
    }
}
