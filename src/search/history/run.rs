//! Searching one repository, as the settings ask.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::additions::{in_commits, staged};
use super::context::{Context, Output};
use super::report::report;
use super::whole::search_history;
use crate::error::Result;
use crate::git::{MAX_OBJECT_BYTES, Store};
use crate::key::{Key, KeyBuilder};
use crate::pipeline::{Control, Event};
use crate::record::RecordBuffer;
use crate::search::file::FileSearcher;
use crate::state::{FileRecorder, HistoryRecorder};
use crate::summary::{Skip, Summary};
use crate::sys;
use crate::walk::{Repository, Walk};

/// Searches `repository`. On the calling thread, `collect` gets the encoded records and the errors.
pub(in crate::search) fn search_repository<'a>(
    repository: &Repository,
    (walk, searcher): (&'a Walk, &'a FileSearcher<'a>),
    recorder: Option<&'a FileRecorder<'a>>,
    control: &Control,
    collect: &mut dyn FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
) -> Result<Summary> {
    let (settings, mut errors) = (searcher.settings, Vec::new());
    let max_bytes = settings.archive_limits.unpacked_bytes.unwrap_or(MAX_OBJECT_BYTES);
    let store = Store::open(repository, max_bytes, &mut errors);
    // If the patterns are secrets, then committing their list is a leak too.
    let filter = walk.history_filter(!settings.redact)?;
    let lacks_objects = AtomicBool::new(settings.git.history && store.is_incomplete);
    let context = Context {
        repository,
        store: &store,
        filter: &filter,
        walk,
        searcher,
        control,
        lacks_objects,
    };
    let recorder = recorder.map(|files| {
        HistoryRecorder::new(files, repository, selection(walk, repository, settings.redact))
    });
    let mut output = Output::new(collect, control);
    errors.into_iter().for_each(|error| output.error(error));

    let mut saw_all = false;
    if settings.git.history {
        saw_all = search_history(&context, recorder.as_ref(), &mut output)?;
    } else {
        let candidates = match settings.git.staged {
            true => staged(&context, &mut output),
            false => in_commits(&context, &settings.git, &mut output),
        };
        match candidates {
            Ok(candidates) => report(&context, recorder.as_ref(), candidates, false, &mut output)?,
            Err(error) => output.error(error),
        }
    }
    if context.lacks_objects.into_inner() {
        output.summary.skip(Skip::AbsentHistory);
    }
    let summary = output.finish(repository);
    let saw_all = saw_all && summary.errors == 0 && repository.is_whole() && !filter.has_globs;
    recorder.into_iter().for_each(|recorder| recorder.finish(saw_all));
    Ok(summary)
}

/// The bytes that the objects of `repository` take on disk, by which progress is measured.
pub(in crate::search) fn stored_bytes(repository: &Repository) -> u64 {
    Store::open(repository, 0, &mut Vec::new()).size()
}

/// A hash of the rules that choose the paths of `repository`.
fn selection(walk: &Walk, repository: &Repository, is_redacted: bool) -> Key {
    let mut key = KeyBuilder::default();
    for scope in &repository.scopes {
        key.bytes(sys::path_bytes(&scope.prefix)).bytes(sys::path_bytes(&scope.below_root));
    }
    key.number(walk.rules_key()).flag(is_redacted).finish()
}
