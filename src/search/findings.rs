//! Filtering the hits of one input, and passing on those that remain as findings.
//!
//! The hits arrive in order, a few at a time. They pass four filters: `--longest`, `--allow`, the findings
//! that a state or a baseline knows, and the rules for lines (`-v` and `-m`).

use bstr::ByteSlice;
use foldhash::HashMap;

use super::counter::FindingCounter;
use super::line_span::line_of;
use super::lines::Lines;
use super::records::{InputRecords, Sender};
use super::settings::{Mode, Settings};
use super::stored::StoredHit;
use super::tally::FileCounts;
use crate::blocks::Block;
use crate::decode::{Encoding, UTF8_BOM};
use crate::halt::Halt;
use crate::matcher::{Hit, Longest, Matcher};
use crate::patterns::Redactor;

pub(super) struct InputFindings<'a, 'job> {
    matcher: &'a Matcher,
    settings: &'a Settings,
    records: InputRecords<'a>,
    /// Masks a block before any of its text is shown.
    redactor: Option<&'a mut Redactor<'job>>,
    counter: Option<&'a mut FindingCounter>,
    longest: Option<Longest>,
    /// `None` if the mode has no use for lines.
    lines: Option<Lines>,
    count: u64,
    counts_by_pattern: HashMap<u32, u64>,
}

impl<'a, 'job> InputFindings<'a, 'job> {
    /// `first` is the input's first block.
    pub(super) fn new(
        matcher: &'a Matcher,
        settings: &'a Settings,
        records: InputRecords<'a>,
        first: &Block,
        redactor: Option<&'a mut Redactor<'job>>,
        counter: Option<&'a mut FindingCounter>,
    ) -> Self {
        let mut lines = settings.needs_lines().then(|| Lines::new(settings, records.is_binary));
        if let Some(lines) = &mut lines
            && first.bytes().starts_with(UTF8_BOM)
            && settings.encoding != Encoding::BYTES
        {
            lines.skip_byte_order_mark(first, UTF8_BOM.len());
        }
        Self {
            matcher,
            settings,
            records,
            redactor: redactor.filter(|_| settings.mode == Mode::Findings),
            counter,
            longest: matcher.longest(),
            lines,
            count: 0,
            counts_by_pattern: HashMap::default(),
        }
    }

    /// Takes into account what the start of a pipe has turned out to be. `next` follows a provisional
    /// block, or starts the input again if that has to be decoded after all.
    pub(super) fn revise(&mut self, next: &Block, is_binary: bool) {
        self.records.is_binary = is_binary;
        if next.offset(next.own.start) == 0 {
            self.longest = self.matcher.longest();
            self.lines = self.lines.take().map(|_| Lines::new(self.settings, is_binary));
        } else if let Some(lines) = self.lines.as_mut().filter(|_| is_binary) {
            lines.stop_showing();
        }
    }

    /// Whether the rest of the input could change nothing in the report.
    pub(super) fn is_decided(&self) -> bool {
        let one_is_enough = match self.settings.mode {
            Mode::FilesWithFindings | Mode::FilesWithoutFindings => self.counter.is_none(),
            _ => self.is_listed_in_place_of_lines(),
        };
        self.lines.as_ref().is_some_and(Lines::is_done)
            || (one_is_enough && !self.settings.exact_totals && self.reported_count() > 0)
    }

    /// An inverted search cannot show the lines of a binary file, so it lists the file.
    fn is_listed_in_place_of_lines(&self) -> bool {
        self.settings.mode == Mode::Findings && self.settings.invert && self.records.is_binary
    }

    /// The number of findings, or of selected lines in an inverted search.
    pub(super) fn reported_count(&self) -> u64 {
        self.lines.as_ref().filter(|_| self.settings.invert).map_or(self.count, Lines::selected)
    }

    /// Adds findings that another worker has only counted.
    pub(super) fn add_counted(&mut self, findings: u64) {
        self.count += findings;
    }

    /// Takes the next `hits` of `block`. `stored` lists those of them that are not in the decoded
    /// text, but only in the bytes as they are stored.
    pub(super) fn add(
        &mut self,
        block: &Block,
        hits: &mut Vec<Hit>,
        stored: &[StoredHit],
        sender: &mut Sender<'_, '_>,
    ) -> Result<(), Halt> {
        if let Some(longest) = &mut self.longest {
            longest.retain_selected(hits, block.base);
        }
        if !self.settings.allow.is_empty() {
            let before = hits.len();
            let is_in =
                |line: &[u8]| self.settings.allow.iter().any(|text| line.contains_str(text));
            hits.retain(|hit| !line_of(block.bytes(), hit).into_iter().any(is_in));
            sender.totals.allowed += (before - hits.len()) as u64;
        }
        if let Some(counter) = &mut self.counter {
            counter.count_and_drop(self.matcher, block, hits);
        }
        let accepted = self.add_to_lines(block, hits, stored, sender)?;
        self.count += accepted as u64;
        if self.settings.mode.counts_patterns() {
            // Once the lines refuse one hit they refuse the rest, so the accepted hits come first.
            for hit in &hits[..accepted] {
                *self.counts_by_pattern.entry(hit.pattern).or_default() += 1;
            }
        }
        Ok(())
    }

    /// Finds the line of each hit, and sends the records for the hits and for the lines that end
    /// before them. Returns how many of the hits are findings.
    fn add_to_lines(
        &mut self,
        block: &Block,
        hits: &[Hit],
        stored: &[StoredHit],
        sender: &mut Sender<'_, '_>,
    ) -> Result<usize, Halt> {
        let Self { lines: Some(lines), records, settings, .. } = self else {
            return Ok(hits.len());
        };
        if let Some(redactor) = self.redactor.as_mut().filter(|_| !hits.is_empty()) {
            redactor.block(block);
        }
        let (mut stored, mut accepted) = (stored.iter().peekable(), 0);
        for &hit in hits {
            lines.advance(block, hit.start, &mut |line| records.line(line, sender))?;
            while stored.next_if(|stored| stored.hit < hit).is_some() {}
            let stored = stored.next_if(|stored| stored.hit == hit);
            let is_standalone = stored.is_some() || self.matcher.is_needle(hit.pattern);
            let Some(mut found) = lines.add_hit(block, hit, is_standalone) else { continue };
            if let Some((StoredHit { range, .. }, trace)) = stored.zip(block.trace()) {
                (found.offset, found.length) =
                    (trace.base + range.start as u64, range.len() as u64);
                // Only the decoded text has a masked copy.
                if !settings.redact {
                    found.bytes = &trace.stored[range.clone()];
                }
            }
            accepted += 1;
            if !found.is_standalone {
                lines.show_context_before(&mut |line| records.line(line, sender))?;
            }
            if settings.mode == Mode::Findings {
                let dropped =
                    || self.counter.as_ref().map_or(0, |counter| counter.dropped_like(block, &hit));
                records.occurrence(&found, dropped, sender)?;
            }
        }
        Ok(accepted)
    }

    /// Sends the records for the lines that end in the rest of `block`.
    pub(super) fn end_block(
        &mut self,
        block: &Block,
        sender: &mut Sender<'_, '_>,
    ) -> Result<(), Halt> {
        let Some(lines) = &mut self.lines else { return Ok(()) };
        if let Some(redactor) = self.redactor.as_mut().filter(|_| lines.may_show(block)) {
            redactor.block(block);
        }
        lines.end_block(block, &mut |line| self.records.line(line, sender))
    }

    /// `was_read` is false if the input failed before its end, and so may hold more findings.
    pub(super) fn finish(self, was_read: bool) -> FileCounts {
        FileCounts {
            findings: self.reported_count(),
            lines: self.lines.as_ref().map_or(0, Lines::selected),
            was_read,
            is_listed_in_place_of_lines: self.is_listed_in_place_of_lines(),
            by_pattern: self.counts_by_pattern,
        }
    }
}
