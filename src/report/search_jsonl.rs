//! `search` as JSON Lines.

use super::SearchFormat;
use super::jsonl::Record;
use crate::matcher::Matcher;
use crate::patterns::Catalog;
use crate::search::{Input, Line, Occurrence, Report, Role, Tallied};

pub(crate) struct SearchJsonl<'a> {
    pub(crate) matcher: &'a Matcher,
    pub(crate) catalog: &'a Catalog,
}

impl SearchJsonl<'_> {
    fn with_pattern<'out>(&self, record: Record<'out>, pattern: u32) -> Record<'out> {
        record
            .exact("pattern", &self.catalog.name(self.matcher, pattern))
            .field("source", self.catalog.source(self.matcher, pattern))
            .optional("label", self.catalog.label(self.matcher, pattern))
    }
}

fn without_cr(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}

impl Report for SearchJsonl<'_> {
    type Buffer = Vec<u8>;

    fn occurrence(&self, out: &mut Vec<u8>, input: &Input<'_>, found: &Occurrence<'_>) {
        let record = Record::new(out, "match")
            .path(input.path)
            .field("line", found.line)
            .field("column", found.column)
            .field("offset", found.offset)
            .field("length", found.length);
        let record = self.with_pattern(record, found.pattern);
        let record = match self.catalog.needle(self.matcher, found.pattern) {
            Some(_) => record.field("needle", true),
            None => record.exact("match", found.bytes),
        };
        record
            .lossy("text", without_cr(&found.line_text()))
            .optional("binary", input.is_binary.then_some(true))
            .end();
    }

    fn line(&self, out: &mut Vec<u8>, input: &Input<'_>, line: &Line<'_>) {
        let kind = match line.role {
            Role::Matching => return,
            Role::Inverted => "line",
            Role::Context => "context",
        };
        let record = Record::new(out, kind)
            .path(input.path)
            .field("line", line.number)
            .field("offset", line.offset);
        record.lossy("text", without_cr(line.text)).end();
    }

    fn file(&self, out: &mut Vec<u8>, input: &Input<'_>, lines: Option<u64>) {
        Record::new(out, "file").path(input.path).optional("lines", lines).end();
    }
}

impl SearchFormat for SearchJsonl<'_> {
    /// The summary has it.
    fn total(&self, _out: &mut Vec<u8>, _findings: u64) {}

    fn tallied(&self, out: &mut Vec<u8>, tallied: &Tallied) {
        let record = self.with_pattern(Record::new(out, "tally"), tallied.pattern);
        record.field("findings", tallied.findings).field("files", tallied.files).end();
    }

    fn missing(&self, out: &mut Vec<u8>, pattern: u32) {
        self.with_pattern(Record::new(out, "missing"), pattern).end();
    }
}
