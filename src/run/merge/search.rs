//! Merging the shards of a search.
//!
//! Each shard's parts are in walk order, so taking the earliest part of any shard, again and again,
//! gives the order of one whole run. The parts about patterns come last, and are added up first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::ControlFlow;

use bstr::ByteSlice;

use super::shard_set::ShardSet;
use crate::error::Result;
use crate::pipeline::RunHandle;
use crate::record::{ErrorRecord, Record, Topic, Total, Totals};
use crate::report::Report;
use crate::report::shard::{MarkedText, Part, ShardEntry, ShardReader};
use crate::run::outcome::Results;
use crate::summary::Summary;

pub(super) fn merge(
    set: &mut ShardSet,
    summary: Summary,
    handle: &RunHandle,
    report: &mut Report<'_>,
) -> Result<Results> {
    let (topic, shard_count) = (set.header().topic, set.shards.len());
    let mut merger = Merger {
        report,
        summary,
        topic,
        shard_count,
        has_records: false,
        patterns: BTreeMap::new(),
        missing: 0,
    };
    merger.interleave(&mut set.shards, handle)?;

    let pattern_count = set.shards[0].summary.totals.or_zero(Total::Patterns);
    let mut totals = Totals::of([(Total::Patterns, pattern_count)]);
    set.sum(Total::Allowed).into_iter().for_each(|allowed| totals.set(Total::Allowed, allowed));
    // The counts from only some of the shards would mislead.
    if !merger.summary.stopped {
        merger.write_patterns();
        if topic == Topic::Missing {
            totals.set(Total::Missing, merger.missing);
        }
    }
    let has_findings = merger.has_records || (topic == Topic::Total && merger.summary.findings > 0);
    Ok(Results::new(topic, merger.summary, totals, has_findings))
}

/// What the shards say of one pattern.
struct MergedPattern {
    /// A tally with the counts of all shards, or the record of a missing pattern.
    record: Record<'static>,
    /// The line of text that one shard printed for it.
    shard_text: Vec<u8>,
    /// How many shards have a record of it.
    shards: usize,
}

impl MergedPattern {
    fn add(&mut self, record: Record<'static>) {
        if let (Record::Tally(sum), Record::Tally(tally)) = (&mut self.record, record) {
            sum.findings = sum.findings.saturating_add(tally.findings);
            sum.files = sum.files.saturating_add(tally.files);
        }
        self.shards += 1;
    }

    fn findings(&self) -> u64 {
        if let Record::Tally(tally) = &self.record { tally.findings } else { 0 }
    }

    /// A tally's line starts with the shard's two counts, which are replaced by the sums.
    fn text(&self) -> Vec<u8> {
        let Record::Tally(tally) = &self.record else { return self.shard_text.clone() };
        let name = self.shard_text.splitn_str(3, "\t").last().unwrap_or_default();
        [format!("{}\t{}\t", tally.findings, tally.files).as_bytes(), name].concat()
    }
}

struct Merger<'a, 'r> {
    report: &'a mut Report<'r>,
    summary: Summary,
    topic: Topic,
    shard_count: usize,
    has_records: bool,
    /// The patterns that have been read and not yet written.
    patterns: BTreeMap<Part, Box<MergedPattern>>,
    missing: u64,
}

impl Merger<'_, '_> {
    /// Writes the parts about files in order, and gathers the parts about patterns.
    fn interleave(&mut self, shards: &mut [ShardReader], handle: &RunHandle) -> Result<()> {
        let next =
            |index: usize, shard: &ShardReader| shard.part().map(|part| Reverse((part, index)));
        let mut queue: BinaryHeap<_> =
            shards.iter().enumerate().filter_map(|(index, shard)| next(index, shard)).collect();
        // Every shard reports the errors of the walk. These are the errors at the current position,
        // each with the shard that reported it first.
        let (mut position, mut errors) = (Part::default(), Vec::<(usize, ErrorRecord)>::new());
        while let Some(Reverse((part, index))) = queue.pop() {
            if std::mem::replace(&mut position, part) != part {
                errors.clear();
                // Missing patterns come in their final order, so they need not be kept.
                if self.topic == Topic::Missing {
                    self.write_patterns();
                }
            }
            while let Some(entry) = shards[index].next_entry()? {
                if handle.is_cancelled() {
                    self.summary.stopped = true;
                    return Ok(());
                }
                match entry {
                    ShardEntry::Record(Record::Error(error)) => {
                        if !errors.iter().any(|(shard, seen)| *shard != index && *seen == error) {
                            self.summary.errors += 1;
                            let _ = self.report.error(&error.to_error());
                            errors.push((index, error));
                        }
                    }
                    entry if part.is_pattern => self.add_to_pattern(part, entry),
                    entry => self.write(entry),
                }
            }
            queue.extend(next(index, &shards[index]));
        }
        Ok(())
    }

    /// Writes the patterns that were gathered, the one with most findings first.
    fn write_patterns(&mut self) {
        let mut patterns: Vec<_> = std::mem::take(&mut self.patterns).into_values().collect();
        if self.topic == Topic::Missing {
            patterns.retain(|pattern| pattern.shards == self.shard_count);
            self.missing += patterns.len() as u64;
        }
        patterns.sort_by_key(|pattern| Reverse(pattern.findings()));
        for pattern in patterns {
            let text = pattern.text();
            self.write(ShardEntry::Record(pattern.record));
            self.write(ShardEntry::Text(MarkedText::plain_line(&text)));
        }
    }

    fn add_to_pattern(&mut self, part: Part, entry: ShardEntry) {
        match (entry, self.patterns.get_mut(&part)) {
            (ShardEntry::Record(record), Some(pattern)) => pattern.add(record),
            (ShardEntry::Record(record), None) => {
                self.patterns.insert(
                    part,
                    Box::new(MergedPattern { record, shard_text: Vec::new(), shards: 1 }),
                );
            }
            (ShardEntry::Text(text), Some(pattern)) => pattern.shard_text = text.text,
            (ShardEntry::Text(_), None) => {}
        }
    }

    fn write(&mut self, entry: ShardEntry) {
        let flow = match entry {
            ShardEntry::Record(record) => {
                self.has_records = true;
                self.report.write_shard_record(record)
            }
            ShardEntry::Text(text) => self.report.write_shard_text(&text),
        };
        self.summary.stopped |= flow == ControlFlow::Break(());
    }
}
