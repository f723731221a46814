//! Writing the shard report of a search.

use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{MARKER, Part};
use crate::pipeline::{Job, Outlet};
use crate::report::jsonl::Record;
use crate::report::{SearchFormat, SearchJsonl, SearchText};
use crate::search::{Input, Line, Occurrence, Report, Tallied};
use crate::source::{Entry, Halt, Shard};
use crate::state::key;

/// Each record, and then the same as text.
pub(crate) struct ShardFormat<'a> {
    pub(crate) records: SearchJsonl<'a>,
    pub(crate) text: SearchText<'a>,
}

impl ShardFormat<'_> {
    fn both(&self, out: &mut Vec<u8>, write: impl Fn(&dyn SearchFormat, &mut Vec<u8>)) {
        write(&self.records, out);
        let mut text = Vec::new();
        write(&self.text, &mut text);
        if !text.is_empty() {
            Record::new(out, "shard_text").exact("text", &text).end();
        }
    }
}

impl Report for ShardFormat<'_> {
    type Parcel = Vec<u8>;

    fn occurrence(&self, out: &mut Vec<u8>, input: &Input<'_>, found: &Occurrence<'_>) {
        self.both(out, |format, out| format.occurrence(out, input, found));
    }

    fn line(&self, out: &mut Vec<u8>, input: &Input<'_>, line: &Line<'_>) {
        self.both(out, |format, out| format.line(out, input, line));
    }

    fn file(&self, out: &mut Vec<u8>, input: &Input<'_>, lines: Option<u64>) {
        self.both(out, |format, out| format.file(out, input, lines));
    }
}

impl SearchFormat for ShardFormat<'_> {
    /// The summary has it.
    fn total(&self, _out: &mut Vec<u8>, _findings: u64) {}

    fn tallied(&self, out: &mut Vec<u8>, tallied: &Tallied) {
        Part { pattern: true, at: tallied.pattern.into() }.write(out);
        self.both(out, |format, out| format.tallied(out, tallied));
    }

    fn missing(&self, out: &mut Vec<u8>, pattern: u32) {
        Part { pattern: true, at: pattern.into() }.write(out);
        self.both(out, |format, out| format.missing(out, pattern));
    }
}

/// A search of one shard's files.
pub(crate) struct ShardJob<'a, J> {
    search: &'a J,
    shard: Shard,
    writes_markers: bool,
    walk_hash: AtomicU64,
}

impl<'a, J> ShardJob<'a, J> {
    pub(crate) fn new(search: &'a J, shard: Shard, writes_markers: bool) -> Self {
        Self { search, shard, writes_markers, walk_hash: AtomicU64::new(0) }
    }

    /// The shard's own files, with their places in the whole walk. Every shard reports what the walk
    /// could not read, since another may have been able to.
    pub(crate) fn select(
        &self,
        walk: impl Iterator<Item = Result<Entry, Halt>>,
    ) -> impl Iterator<Item = Result<(Part, Result<Entry, Halt>), Halt>> {
        let (mut files, shard, walk_hash) = (0, self.shard, &self.walk_hash);
        walk.filter_map(move |item| {
            let is_ours = match &item {
                Ok(entry) => {
                    let hash = key(&[entry.below_root().as_os_str().as_bytes()]);
                    walk_hash.fetch_add(hash, Relaxed);
                    files += 1;
                    shard.owns(hash)
                }
                Err(Halt::Skipped(_)) => shard.counts_skips(),
                Err(_) => true,
            };
            // Files take the odd places, and what comes between them the even ones.
            is_ours.then(|| {
                Ok((Part { pattern: false, at: 2 * files - u64::from(item.is_ok()) }, item))
            })
        })
    }

    pub(crate) fn walk_hash(&self) -> u64 {
        self.walk_hash.load(Relaxed)
    }
}

impl<J: Job<Item = Entry, Parcel = Vec<u8>>> Job for ShardJob<'_, J> {
    type Item = (Part, Result<Entry, Halt>);
    type Parcel = Vec<u8>;
    type Worker<'job>
        = J::Worker<'job>
    where
        Self: 'job;

    fn worker(&self) -> Self::Worker<'_> {
        self.search.worker()
    }

    fn run<'job>(
        &'job self,
        worker: &mut Self::Worker<'job>,
        (part, entry): Self::Item,
        outlet: &mut Outlet<'_, 'job, Vec<u8>>,
    ) -> Result<(), Halt> {
        if self.writes_markers {
            part.write(&mut outlet.parcel);
        }
        self.search.run(worker, entry?, outlet)
    }
}

/// Drops the markers of the files that have nothing to report. Only the collector can know which.
#[derive(Debug, Default)]
pub(crate) struct MarkerFilter {
    held: Vec<u8>,
}

impl MarkerFilter {
    pub(crate) fn filter(&mut self, lines: &[u8]) -> Vec<u8> {
        let mut kept = Vec::new();
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            if line.starts_with(MARKER) {
                line.clone_into(&mut self.held);
            } else {
                kept.append(&mut self.held);
                kept.extend_from_slice(line);
            }
        }
        kept
    }

    /// The marker that must come before an error.
    pub(crate) fn release(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.held)
    }
}
