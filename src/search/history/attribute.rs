//! Step 2: finding the oldest commit that holds each blob.
//!
//! That commit differs from all its parents at the blob's path, or a parent would hold the blob too. So
//! it is enough to compare each commit with its parents, and the commits can be compared in parallel.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::{HashMap, HashSet};

use super::context::{Candidate, Context, Output};
use crate::error::Result;
use crate::git::{Change, Commit, Header, Kind, ObjectId, ObjectReader, TreeDiff};
use crate::halt::Halt;
use crate::matcher::Scratch;
use crate::pipeline::{Job, ResultSender};
use crate::summary::Skip;

/// Neighbouring commits share most of their trees, so each worker takes a run of them.
const COMMITS_PER_TASK: usize = 512;

#[derive(Default)]
pub(super) struct Attributed {
    /// The blobs and the new paths with a pattern that were met, oldest first, each with the index of its commit.
    pub(super) files: Vec<(usize, Candidate)>,
    /// The blobs that were met only at paths that are left out, with the reason.
    pub(super) left_out: HashMap<ObjectId, Option<Skip>>,
}

/// `commits` must be oldest first. In a whole history, only the `wanted` blobs are looked for. Without
/// those, the commits are a range, and each blob is wanted unless its commit only renames it.
pub(super) fn attribute(
    context: &Context<'_>,
    commits: &[Commit],
    wanted: Option<&HashSet<ObjectId>>,
    output: &mut Output<'_>,
) -> Result<Attributed> {
    let (mut attributed, mut met) = (Attributed::default(), HashSet::default());
    let (matches_names, mut names) = (context.searcher.settings.matches_names, HashSet::default());
    if wanted.is_some_and(HashSet::is_empty) && !matches_names {
        return Ok(attributed);
    }
    let trees = commits.iter().map(|commit| (commit.id, commit.tree)).collect();
    let job = AttributeJob { context, commits, trees, wanted, has_met_all: AtomicBool::new(false) };
    let tasks = (0..commits.len())
        .step_by(COMMITS_PER_TASK)
        .map(|start| start..commits.len().min(start + COMMITS_PER_TASK));
    output.run(&job, tasks, |_, results| {
        for (commit, candidate, selection) in results {
            match selection {
                _ if candidate.is_name => {
                    attributed.files.extend(
                        names.insert(candidate.path.clone()).then_some((commit, candidate)),
                    );
                }
                _ if met.contains(&candidate.id) => {}
                Ok(()) => {
                    met.insert(candidate.id);
                    attributed.left_out.remove(&candidate.id);
                    attributed.files.push((commit, candidate));
                }
                Err(reason) => _ = attributed.left_out.insert(candidate.id, reason),
            }
        }
        job.has_met_all.store(
            wanted.is_some_and(|wanted| wanted.len() == met.len()) && !matches_names,
            Relaxed,
        );
    })?;
    Ok(attributed)
}

/// The index of a commit, a blob that it adds, and whether that blob's path is left out.
type Met = (usize, Candidate, Result<(), Option<Skip>>);

struct AttributeJob<'a> {
    context: &'a Context<'a>,
    commits: &'a [Commit],
    /// The tree of each of those commits.
    trees: HashMap<ObjectId, ObjectId>,
    wanted: Option<&'a HashSet<ObjectId>>,
    has_met_all: AtomicBool,
}

impl Job for AttributeJob<'_> {
    type Item = Range<usize>;
    type Buffer = Vec<Met>;
    type Worker<'job>
        = ObjectReader<'job>
    where
        Self: 'job;
    type Opened = Range<usize>;

    fn worker(&self) -> ObjectReader<'_> {
        self.context.reader()
    }

    fn open<'job>(&'job self, _: &mut ObjectReader<'job>, commits: Range<usize>) -> Range<usize> {
        commits
    }

    fn run<'job>(
        &'job self,
        reader: &mut ObjectReader<'job>,
        commits: Range<usize>,
        sender: &mut ResultSender<'_, 'job, Vec<Met>>,
    ) -> Result<(), Halt> {
        let mut scratch = Scratch::default();
        for index in commits.take_while(|_| !self.has_met_all.load(Relaxed)) {
            sender.check_stop()?;
            self.compare(reader, &mut scratch, index, sender)?;
        }
        Ok(())
    }

    fn weight(&self, commits: &Range<usize>) -> usize {
        commits.len()
    }
}

impl AttributeJob<'_> {
    fn compare(
        &self,
        reader: &mut ObjectReader<'_>,
        scratch: &mut Scratch,
        index: usize,
        sender: &mut ResultSender<'_, '_, Vec<Met>>,
    ) -> Result<(), Halt> {
        let (Context { repository, filter, control, .. }, commit) =
            (self.context, &self.commits[index]);
        let (mut parents, mut missing) = (Vec::new(), Vec::new());
        for parent in &commit.parents {
            match self.tree_of(reader, parent) {
                Ok(Some(tree)) => parents.push(tree),
                Ok(None) => missing.push(*parent),
                Err(error) => sender.send_error(error)?,
            }
        }
        let enters = |directory: &[u8]| repository.reaches_into(directory) && !control.is_stopped();
        let select = |path: &[u8]| filter.shown_path(repository, path).map(drop);
        let (mut diff, mut removed) =
            (TreeDiff::new(reader, &enters), HashMap::<ObjectId, u32>::default());
        if let ([parent], None) = (&parents[..], self.wanted) {
            diff.changes(parent, &[commit.tree], &mut |Change { path, blob, .. }| {
                *removed.entry(blob.into()).or_default() += u32::from(select(path).is_ok());
                false
            });
            // Whatever is wrong with the parent's tree only makes fewer blobs count as renamed.
            diff.errors.clear();
        }
        let (mut sent, matches_names) =
            (HashSet::default(), self.context.searcher.settings.matches_names);
        diff.changes(&commit.tree, &parents, &mut |Change { path, blob, earlier }| {
            let id = ObjectId::from(blob);
            let candidate = || Candidate {
                path: Some(path.into()),
                earlier: earlier.into(),
                ..Candidate::without_path(id, Some(commit.id))
            };
            if earlier.is_empty() && self.context.has_pattern(path, scratch) && select(path).is_ok()
            {
                sender.buffer.push((index, candidate().name(), Ok(())));
            }
            if self.wanted.is_some_and(|wanted| !wanted.contains(&id)) || sent.contains(&(id, true))
            {
                return !matches_names;
            }
            let selection = select(path);
            // Of a file that was both renamed and copied, only one is the renamed file.
            if let Some(count @ 1..) = removed.get_mut(&id).filter(|_| selection.is_ok()) {
                *count -= 1;
                return false;
            }
            if sent.insert((id, selection.is_ok())) {
                sender.buffer.push((index, candidate(), selection));
            }
            selection.is_ok() && !matches_names
        });
        // In a whole history every blob has been searched, so nothing can hide behind a missing tree.
        let missing = missing.iter().chain(&diff.missing).filter(|_| self.wanted.is_none());
        let missing: Vec<_> = missing.filter_map(|id| self.context.missing(id).err()).collect();
        diff.errors.into_iter().chain(missing).try_for_each(|error| sender.send_error(error))
    }

    fn tree_of(
        &self,
        reader: &mut ObjectReader<'_>,
        commit: &ObjectId,
    ) -> Result<Option<ObjectId>> {
        if let Some(&tree) = self.trees.get(commit) {
            return Ok(Some(tree));
        }
        let loaded = reader.load(commit)?.filter(|(kind, _)| *kind == Kind::Commit);
        Ok(loaded
            .and_then(|(_, bytes)| Commit::new(*commit, Header::split(&bytes).0))
            .map(|commit| commit.tree))
    }
}
