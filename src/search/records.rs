//! Making records of the findings and lines of one input, and handing them to the report's encoder.

use std::borrow::Cow;

use super::lines::{Line, Occurrence, Role};
use crate::digest::DigestAlgorithm;
use crate::halt::Halt;
use crate::input::Location;
use crate::matcher::Matcher;
use crate::patterns::{Catalog, Redactor};
use crate::pipeline::ResultSender;
use crate::record::{
    DigestRecord, Encode, FileRecord, LineRecord, MatchRecord, NameRecord, PatternRecord, Record,
    RecordBuffer,
};

/// A worker's end of the pipeline, in a search.
pub(super) type Sender<'batch, 'job> = ResultSender<'batch, 'job, RecordBuffer>;

#[inline]
pub(super) fn pattern_record<'a>(
    matcher: &'a Matcher,
    catalog: &'a Catalog,
    id: u32,
) -> PatternRecord<'a> {
    PatternRecord {
        name: catalog.name(matcher, id),
        source: catalog.source(matcher, id),
        label: catalog.label(matcher, id).map(Cow::Borrowed),
        index: Some(matcher.position(id)),
        is_redacted: catalog.is_redacted(),
    }
}

/// What the records of all inputs are made with.
pub(super) struct RecordMaker<'a> {
    matcher: &'a Matcher,
    catalog: &'a Catalog,
    encoder: &'a dyn Encode,
    wants_every_match: bool,
    wants_matching_lines: bool,
}

impl<'a> RecordMaker<'a> {
    pub(super) fn new(matcher: &'a Matcher, catalog: &'a Catalog, encoder: &'a dyn Encode) -> Self {
        let (wants_every_match, wants_matching_lines) =
            (encoder.wants_every_match(), encoder.wants_matching_lines());
        Self { matcher, catalog, encoder, wants_every_match, wants_matching_lines }
    }

    /// With a `redactor`, the records get a masked location.
    pub(super) fn for_input(
        &'a self,
        location: &'a Location,
        is_binary: bool,
        redactor: Option<&mut Redactor<'_>>,
    ) -> InputRecords<'a> {
        let masked = redactor.map(|redactor| location.masked(|path| redactor.bytes(path)));
        InputRecords {
            maker: self,
            location: masked.map_or(Cow::Borrowed(location), Cow::Owned),
            is_binary,
        }
    }
}

/// Makes the records of one input.
pub(super) struct InputRecords<'a> {
    maker: &'a RecordMaker<'a>,
    location: Cow<'a, Location>,
    /// The input's lines are not fit to print.
    pub(super) is_binary: bool,
}

impl InputRecords<'_> {
    #[inline]
    pub(super) fn occurrence(
        &self,
        found: &Occurrence<'_>,
        known_repeats: impl FnOnce() -> u64,
        sender: &mut Sender<'_, '_>,
    ) -> Result<(), Halt> {
        let RecordMaker { matcher, catalog, wants_every_match, .. } = *self.maker;
        if !wants_every_match && !found.is_standalone {
            return Ok(());
        }
        let line = found.line_text();
        let is_masked_text = catalog.is_redacted() && !self.is_binary;
        let record = MatchRecord {
            location: Cow::Borrowed(&self.location),
            line: found.line,
            column: found.column,
            offset: found.offset,
            length: found.length,
            pattern: pattern_record(matcher, catalog, found.pattern),
            matched: catalog.needle(matcher, found.pattern).is_none().then_some(found.bytes.into()),
            text: without_cr(&line).into(),
            is_binary: self.is_binary,
            known_repeats: known_repeats(),
            char_columns: is_masked_text.then(|| found.masked_char_columns()).flatten(),
            is_standalone: found.is_standalone,
            starts_group: found.starts_group,
        };
        self.send(Record::Match(record), sender)
    }

    #[inline]
    pub(super) fn line(&self, line: &Line<'_>, sender: &mut Sender<'_, '_>) -> Result<(), Halt> {
        let text = without_cr(line.text);
        let record = LineRecord {
            location: Cow::Borrowed(&self.location),
            line: line.number,
            offset: line.offset,
            text: text.into(),
            ends_in_cr: text.len() < line.text.len(),
            highlights: line.highlights.into(),
            starts_group: line.starts_group,
        };
        match line.role {
            Role::Matching if !self.maker.wants_matching_lines => Ok(()),
            Role::Matching => self.send(Record::MatchingLine(record), sender),
            Role::Inverted => self.send(Record::Line(record), sender),
            Role::Context => self.send(Record::Context(record), sender),
        }
    }

    pub(super) fn name(&self, pattern: u32, sender: &mut Sender<'_, '_>) -> Result<(), Halt> {
        let (location, pattern) = (
            Cow::Borrowed(&*self.location),
            pattern_record(self.maker.matcher, self.maker.catalog, pattern),
        );
        self.send(Record::Name(NameRecord { location, pattern }), sender)
    }

    pub(super) fn digest(
        &self,
        algorithm: DigestAlgorithm,
        pattern: u32,
        sender: &mut Sender<'_, '_>,
    ) -> Result<(), Halt> {
        let (location, pattern) = (
            Cow::Borrowed(&*self.location),
            pattern_record(self.maker.matcher, self.maker.catalog, pattern),
        );
        self.send(Record::Digest(DigestRecord { location, algorithm, pattern }), sender)
    }

    /// Lists the input, with its count of selected lines if that was asked for.
    pub(super) fn file(&self, lines: Option<u64>, sender: &mut Sender<'_, '_>) -> Result<(), Halt> {
        self.send(
            Record::File(FileRecord { location: Cow::Borrowed(&self.location), lines }),
            sender,
        )
    }

    /// Waits if the report is falling behind, so that memory stays bounded.
    #[inline]
    fn send(&self, record: Record<'_>, sender: &mut Sender<'_, '_>) -> Result<(), Halt> {
        self.maker.encoder.encode(record, &mut sender.buffer);
        sender.flush_if_full()
    }
}

fn without_cr(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}
