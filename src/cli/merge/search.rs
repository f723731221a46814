//! Merging the shards of a search.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use bstr::ByteSlice;

use super::{Outcome, changes, report};
use crate::cli::console::Console;
use crate::cli::output_args::Format;
use crate::error::{Error, Result};
use crate::report::document::Topic;
use crate::report::records::Parsed;
use crate::report::shard::{Entry, Part, ShardReport};
use crate::report::text;
use crate::summary::Summary;

/// What the shards say of one pattern.
#[derive(Default)]
struct OfPattern {
    record: Vec<u8>,
    text: Vec<u8>,
    findings: u64,
    files: u64,
    shards: usize,
}

struct Merger<'a, 'args> {
    console: &'a mut Console<'args>,
    summary: Summary,
    waiting: Vec<u8>,
    /// The text starts with a separator that only belongs between groups.
    has_needless_opening: bool,
    reported: bool,
    patterns: BTreeMap<Part, OfPattern>,
}

pub(super) fn merge(
    shards: &mut [ShardReport],
    summary: Summary,
    console: &mut Console<'_>,
) -> Result<Outcome> {
    let (topic, has_needless_opening) = (shards[0].header.topic, shards[0].header.context);
    let mut merger = Merger {
        console,
        summary,
        waiting: Vec::new(),
        has_needless_opening,
        reported: false,
        patterns: BTreeMap::new(),
    };
    merger.interleave(shards)?;

    let changes = changes(shards);
    let mut totals = vec![("patterns", shards[0].totals.get("patterns").unwrap_or(0))];
    let mut patterns: Vec<OfPattern> = std::mem::take(&mut merger.patterns).into_values().collect();
    let findings = merger.summary.findings;
    match topic {
        Topic::Total if findings > 0 || changes.is_none() => {
            merger.text(format!("{findings}\n").as_bytes())
        }
        Topic::Missing => {
            patterns.retain(|pattern| pattern.shards == shards.len());
            totals.push(("missing", patterns.len() as u64));
        }
        Topic::Tally => {
            patterns.sort_by_key(|pattern| Reverse(pattern.findings));
            patterns.iter_mut().for_each(OfPattern::restate_counts);
        }
        _ => {}
    }
    for pattern in &patterns {
        merger.record(&pattern.record);
        merger.text(&pattern.text);
    }
    merger.flush();
    let reported = if topic == Topic::Total { findings > 0 } else { merger.reported };
    Ok(Outcome { changes, ..Outcome::new(merger.summary, totals, reported) })
}

impl OfPattern {
    /// The counts end the record, and open the text.
    fn restate_counts(&mut self) {
        let Self { findings, files, .. } = *self;
        self.record.truncate(self.record.rfind(br#","findings":"#).unwrap_or(0));
        self.record.extend_from_slice(
            format!(",\"findings\":{findings},\"files\":{files}}}\n").as_bytes(),
        );
        let name = self.text.splitn_str(3, "\t").last().unwrap_or_default();
        self.text = [format!("{findings}\t{files}\t").as_bytes(), name].concat();
    }
}

impl Merger<'_, '_> {
    fn interleave(&mut self, shards: &mut [ShardReport]) -> Result<()> {
        let next =
            |index: usize, shard: &ShardReport| shard.part().map(|part| Reverse((part, index)));
        let mut queue: BinaryHeap<_> =
            shards.iter().enumerate().filter_map(|(index, shard)| next(index, shard)).collect();
        // The errors at the current place, and who reported each: all shards meet those of the walk.
        let (mut place, mut errors) = (Part::default(), Vec::<(usize, Error)>::new());
        while let Some(Reverse((part, index))) = queue.pop() {
            if std::mem::replace(&mut place, part) != part {
                errors.clear();
            }
            while let Some(entry) = shards[index].next_entry()? {
                match entry {
                    Entry::Error(error) => {
                        let is_repeat = |(from, seen): &(usize, Error)| {
                            *from != index
                                && (seen.path(), seen.message()) == (error.path(), error.message())
                        };
                        if !errors.iter().any(is_repeat) {
                            self.flush();
                            report(self.console, &mut self.summary, &error);
                            errors.push((index, error));
                        }
                    }
                    Entry::Record(record) if part.pattern => {
                        self.patterns.entry(part).or_default().add(record)
                    }
                    Entry::Text(text) if part.pattern => {
                        self.patterns.entry(part).or_default().text = text
                    }
                    Entry::Record(record) => self.record(&record),
                    Entry::Text(text) => self.text(&text),
                }
            }
            queue.extend(next(index, &shards[index]));
        }
        Ok(())
    }

    fn record(&mut self, record: &[u8]) {
        self.reported = true;
        if self.console.format() == Format::Records {
            self.waiting.extend_from_slice(record);
            self.flush_if_full();
        }
    }

    fn text(&mut self, text: &[u8]) {
        if self.console.format() != Format::Text {
            return;
        }
        let is_first = std::mem::take(&mut self.has_needless_opening);
        let text = text.strip_prefix(b"--\n").filter(|_| is_first).unwrap_or(text);
        if self.console.style().escape {
            text.lines().for_each(|line| text::line(&mut self.waiting, text::escaped(line)));
        } else {
            self.waiting.extend_from_slice(text);
        }
        self.flush_if_full();
    }

    fn flush_if_full(&mut self) {
        if self.waiting.len() >= 64 << 10 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.summary.stopped |= self.console.write(&std::mem::take(&mut self.waiting)).is_break();
    }
}

impl OfPattern {
    fn add(&mut self, record: Vec<u8>) {
        if let Ok(Parsed::Tally(counts)) = serde_json::from_slice(&record) {
            self.findings = self.findings.saturating_add(counts.findings);
            self.files = self.files.saturating_add(counts.files);
        }
        (self.record, self.shards) = (record, self.shards + 1);
    }
}
