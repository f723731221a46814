//! What becomes of the occurrences of one input.

use foldhash::HashMap;

use super::census::Census;
use super::lines::{Lines, Show};
use super::stored::StoredHit;
use super::{Input, Line, Mode, Redactor, Report, SearchJob};
use crate::blocks::Block;
use crate::decode::{Encoding, UTF8_BOM};
use crate::halt::Halt;
use crate::matcher::{Hit, Longest};
use crate::pipeline::ResultSender;

pub(super) struct FileSearch<'a, 'job, R: Report> {
    job: &'a SearchJob<'a, R>,
    input: Input<'a>,
    redactor: Option<&'a mut Redactor<'job>>,
    census: Option<&'a mut Census<'job>>,
    longest: Option<Longest>,
    /// `None` if the mode has no use for lines.
    lines: Option<Lines>,
    findings: u64,
    findings_by_pattern: HashMap<u32, u64>,
}

type Out<'a, 'batch, 'job, R> = &'a mut ResultSender<'batch, 'job, <R as Report>::Buffer>;

fn shower<R: Report>(report: &R, input: &Input<'_>, sender: Out<'_, '_, '_, R>) -> impl Show {
    move |line: &Line<'_>| {
        report.line(&mut sender.buffer, input, line);
        sender.flush_if_full()
    }
}

impl<'a, 'job, R: Report> FileSearch<'a, 'job, R> {
    pub(super) fn new(
        job: &'a SearchJob<'a, R>,
        input: Input<'a>,
        first: &Block,
        redactor: Option<&'a mut Redactor<'job>>,
        census: Option<&'a mut Census<'job>>,
    ) -> Self {
        let mut lines =
            job.settings.needs_lines().then(|| Lines::new(job.settings, input.is_binary));
        if let Some(lines) = &mut lines
            && first.bytes().starts_with(UTF8_BOM)
            && job.settings.encoding != Encoding::BYTES
        {
            lines.pass_mark(first, UTF8_BOM.len());
        }
        Self {
            redactor: redactor.filter(|_| job.settings.mode == Mode::Findings),
            census,
            job,
            input,
            longest: job.matcher().longest(),
            lines,
            findings: 0,
            findings_by_pattern: HashMap::default(),
        }
    }

    /// Whether reading on could change nothing that will be shown.
    pub(super) fn is_settled(&self) -> bool {
        let verdict_suffices = match self.job.settings.mode {
            Mode::FilesWithFindings | Mode::FilesWithoutFindings => self.census.is_none(),
            _ => self.lists_in_place_of_lines(),
        };
        self.lines.as_ref().is_some_and(Lines::is_done)
            || (verdict_suffices && !self.job.settings.exact_totals && self.reportable() > 0)
    }

    /// The lines of a binary file cannot be shown, and inverted ones have no finding to show instead.
    fn lists_in_place_of_lines(&self) -> bool {
        self.job.settings.mode == Mode::Findings && self.job.settings.invert && self.input.is_binary
    }

    /// The findings, which are lines if those are inverted.
    fn reportable(&self) -> u64 {
        self.lines
            .as_ref()
            .filter(|_| self.job.settings.invert)
            .map_or(self.findings, Lines::selected)
    }

    pub(super) fn add_counted(&mut self, findings: u64) {
        self.findings += findings;
    }

    /// `stored` are those of `hits` that only the stored bytes have.
    pub(super) fn add(
        &mut self,
        block: &Block,
        hits: &mut Vec<Hit>,
        stored: &[StoredHit],
        sender: Out<'_, '_, '_, R>,
    ) -> Result<(), Halt> {
        let SearchJob { report, settings, .. } = *self.job;
        if let Some(longest) = &mut self.longest {
            longest.thin(hits, block.base);
        }
        if let Some(census) = &mut self.census {
            census.take(self.job.matcher(), block, hits);
        }
        let mut accepted = hits.len();
        if let Some(lines) = &mut self.lines {
            if let Some(redactor) = self.redactor.as_mut().filter(|_| !hits.is_empty()) {
                redactor.block(block);
            }
            let mut stored = stored.iter().peekable();
            accepted = 0;
            for &hit in &*hits {
                lines.advance(block, hit.start, &mut shower(report, &self.input, sender))?;
                while stored.next_if(|stored| stored.hit < hit).is_some() {}
                let stored = stored.next_if(|stored| stored.hit == hit);
                let is_hidden = stored.is_some() || self.job.matcher().is_needle(hit.pattern);
                let Some(mut found) = lines.mark(block, hit, is_hidden) else { continue };
                if let Some((StoredHit { range, .. }, trace)) = stored.zip(block.trace()) {
                    (found.offset, found.length) =
                        (trace.base + range.start as u64, range.len() as u64);
                    if !settings.redact {
                        found.bytes = &trace.stored[range.clone()];
                    }
                }
                accepted += 1;
                if !found.stands_alone {
                    lines.show_held(&mut shower(report, &self.input, sender))?;
                }
                if settings.mode == Mode::Findings {
                    report.occurrence(&mut sender.buffer, &self.input, &found);
                    sender.flush_if_full()?;
                }
            }
        }
        self.findings += accepted as u64;
        if settings.mode == Mode::Tally {
            // Once the lines refuse one hit they refuse the rest, so the accepted ones come first.
            for hit in &hits[..accepted] {
                *self.findings_by_pattern.entry(hit.pattern).or_default() += 1;
            }
        }
        Ok(())
    }

    pub(super) fn end_block(
        &mut self,
        block: &Block,
        sender: Out<'_, '_, '_, R>,
    ) -> Result<(), Halt> {
        match &mut self.lines {
            Some(lines) => {
                if let Some(redactor) = self.redactor.as_mut().filter(|_| lines.may_show()) {
                    redactor.block(block);
                }
                lines.end_block(block, &mut shower(self.job.report, &self.input, sender))
            }
            None => Ok(()),
        }
    }

    /// `was_read` is false if the input failed before its end, and so may hold more.
    pub(super) fn finish(self, was_read: bool, sender: Out<'_, '_, '_, R>) -> Result<(), Halt> {
        let (findings, mode) = (self.reportable(), self.job.settings.mode);
        sender.totals.findings += findings;
        let is_listed = match mode {
            Mode::LineCounts | Mode::FilesWithFindings => findings > 0,
            Mode::FilesWithoutFindings => findings == 0 && was_read,
            _ => findings > 0 && self.lists_in_place_of_lines(),
        };
        self.job.tally().add_file(self.findings_by_pattern);
        if !is_listed {
            return Ok(());
        }
        let lines = self.lines.filter(|_| mode == Mode::LineCounts).map(|lines| lines.selected());
        self.job.report.file(&mut sender.buffer, &self.input, lines);
        if self.job.settings.first_suffices { sender.flush() } else { Ok(()) }
    }
}
