//! Step 3: reporting the occurrences that each candidate adds.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use super::context::{Candidate, Context, Output};
use crate::error::Result;
use crate::git::{Header, Kind, ObjectId, ObjectReader};
use crate::halt::Halt;
use crate::input::{GitKind, GitOrigin, Location};
use crate::key::Key;
use crate::pipeline::Job;
use crate::record::RecordBuffer;
use crate::search::counter::FindingCounter;
use crate::search::file::Worker;
use crate::search::records::Sender;
use crate::state::{Hidden, HistoryRecorder, Seen, Version, Visibility};
use crate::summary::Summary;
use crate::threads::lock;

/// Sends the records of `candidates`, in their order. Unless they `are_counted` already, they are
/// also added to the totals and the progress.
pub(super) fn report(
    context: &Context<'_>,
    recorder: Option<&HistoryRecorder<'_>>,
    candidates: Vec<Candidate>,
    are_counted: bool,
    output: &mut Output<'_>,
) -> Result<()> {
    if candidates.is_empty() {
        return Ok(());
    }
    let job = ReportJob { context, recorder, totals: (!are_counted).then(Mutex::default) };
    output.summary.findings += output.run(&job, candidates.into_iter(), Output::records)?.findings;
    job.totals.into_iter().for_each(|totals| {
        output.summary.add(&totals.into_inner().unwrap_or_else(PoisonError::into_inner))
    });
    Ok(())
}

struct ReportJob<'a> {
    context: &'a Context<'a>,
    recorder: Option<&'a HistoryRecorder<'a>>,
    /// What the candidates add to the totals, apart from findings and errors.
    totals: Option<Mutex<Summary>>,
}

impl Job for ReportJob<'_> {
    type Item = Candidate;
    type Buffer = RecordBuffer;
    type Worker<'job>
        = (Worker<'job>, ObjectReader<'job>)
    where
        Self: 'job;
    type Opened = Candidate;

    fn worker(&self) -> Self::Worker<'_> {
        (self.context.worker(), self.context.reader())
    }

    fn open<'job>(&'job self, _: &mut Self::Worker<'job>, candidate: Candidate) -> Candidate {
        candidate
    }

    fn run<'job>(
        &'job self,
        (worker, reader): &mut Self::Worker<'job>,
        candidate: Candidate,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let (context, id) = (self.context, &candidate.id);
        let name = candidate.path.as_deref().filter(|_| candidate.is_name);
        let counted = match name {
            Some(path) => {
                let (location, counter) = (Location::of_file(""), FindingCounter::default());
                let counted =
                    context.search_name(worker, location, path, counter, &mut sender.discarding());
                Some((Kind::Blob, counted.map(|counter| (counter, Summary::default()))))
            }
            None => {
                reader.read(id, |object| (object.kind, context.count(worker, object, sender)))?
            }
        };
        let Some((kind, counted)) = counted else { return Ok(context.missing(id)?) };
        let (counter, mut totals) = counted?;
        let (mut seen, has_errors) = (counter.seen(), std::mem::take(&mut totals.errors) > 0);
        if let Some(sum) = &self.totals {
            lock(sum).add(&totals);
            sender.control.advance(totals.files, totals.bytes);
        }
        if !seen.is_empty() {
            self.mark_inherited(worker, reader, &candidate.earlier, &mut seen, sender)?;
        }
        let has_work =
            |seen: &[Seen]| has_errors || seen.iter().any(|seen| seen.known < seen.count);
        if !has_work(&seen) {
            return Ok(());
        }
        let location = self.location(reader, &candidate, kind);
        if let Some(recorder) = self.recorder {
            let path = candidate.path.as_deref().unwrap_or_default();
            let version =
                Version { path, shown: location.as_path(), is_staged: location.git().is_none() };
            recorder.record(&version, &mut seen, |id| {
                context.searcher.caption(worker, &counter, id, path)
            });
        }
        if has_work(&seen) {
            let visibility = Visibility { new: true, ..Visibility::default() };
            let counter =
                FindingCounter::new(Hidden::of(&seen), visibility, worker.redactor.is_some());
            match name {
                Some(path) => _ = context.search_name(worker, location, path, counter, sender)?,
                None => {
                    _ = reader
                        .read(id, |object| {
                            context.search(worker, location, object, counter, sender)
                        })?
                        .transpose()?
                }
            }
        }
        Ok(())
    }
}

impl ReportJob<'_> {
    /// Marks the occurrences as known that any of the `earlier` versions has on the same line as often.
    fn mark_inherited<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        reader: &mut ObjectReader<'_>,
        earlier: &[ObjectId],
        seen: &mut [Seen],
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let mut inherited = HashMap::<(Key, Key), u64>::default();
        for id in earlier {
            // A version that cannot be read hides nothing.
            let counted = match reader.read(id, |object| self.context.count(worker, object, sender))
            {
                Ok(counted) => counted.transpose()?,
                Err(error) => sender.send_error(error).map(|()| None)?,
            };
            let mut counts = HashMap::<(Key, Key), u64>::default();
            for Seen { key, count, .. } in counted.iter().flat_map(|(counter, _)| counter.seen()) {
                *counts.entry((key.id, key.line)).or_default() += count;
            }
            for (line, count) in counts {
                inherited.entry(line).and_modify(|most| *most = count.max(*most)).or_insert(count);
            }
        }
        for seen in seen {
            if let Some(left) = inherited.get_mut(&(seen.key.id, seen.key.line)) {
                seen.known = seen.count.min(*left);
                *left -= seen.known;
            }
        }
        Ok(())
    }

    fn location(
        &self,
        reader: &mut ObjectReader<'_>,
        candidate: &Candidate,
        kind: Kind,
    ) -> Location {
        let Context { repository, filter, .. } = self.context;
        let shown =
            candidate.path.as_ref().and_then(|path| filter.shown_path(repository, path).ok());
        let location = Location::of_file(shown.as_ref().unwrap_or(&repository.shown_git_dir));
        let (kind, signed) = match (kind, &candidate.path, candidate.commit) {
            // A staged file is shown as any other file is.
            (_, Some(_), None) => return location,
            (_, Some(_), commit) => (GitKind::File, commit),
            (Kind::Commit, ..) => (GitKind::Message, Some(candidate.id)),
            (Kind::Tag, ..) => (GitKind::Tag, Some(candidate.id)),
            _ => (GitKind::Unreachable, None),
        };
        let signed = signed.and_then(|id| reader.load(&id).ok()?);
        let (author, date) =
            signed.map(|(_, bytes)| Header::split(&bytes).0.author_and_date()).unwrap_or_default();
        let top =
            if repository.shown == Path::new("") { Path::new(".") } else { &repository.shown };
        location.in_git(GitOrigin {
            repository: top.to_string_lossy().into(),
            kind,
            commit: candidate.commit.map(|id| id.to_string()),
            object: candidate.id.to_string(),
            author,
            date,
        })
    }
}
