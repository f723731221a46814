//! A search as text, in grep's layout.

use bstr::ByteSlice;

use super::style::{Color, Style, TextLayout, append_line, append_number};
use crate::human::escape_for_terminal;
use crate::input::Location;
use crate::record::{
    Encode, FileRecord, LineRecord, MatchRecord, PatternRecord, Record, RecordBuffer, Topic,
};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;

/// The text report of a search.
pub(in crate::report) struct SearchText {
    lines: SearchLines,
    /// With context, every group of lines is written with a `--` line in front, because a worker
    /// cannot know that its group is the first. This is true until the first `--` has been dropped.
    drops_separator: bool,
}

impl SearchText {
    pub(in crate::report) fn new(lines: SearchLines, has_context: bool) -> Self {
        Self { lines, drops_separator: has_context }
    }

    fn without_first_separator<'a>(&mut self, text: &'a [u8], style: Style) -> &'a [u8] {
        if text.is_empty() || !std::mem::take(&mut self.drops_separator) {
            return text;
        }
        let mut separator = Vec::new();
        group_separator(&mut separator, style);
        text.strip_prefix(&separator[..]).unwrap_or(text)
    }
}

impl Formatter for SearchText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        self.lines.write(&record, &mut out.pending);
        if let Record::Summary(record) = record
            && self.lines.topic == Topic::Total
            && !record.summary.stopped
            // With a state or a baseline, a run that has nothing new is silent.
            && (record.summary.findings > 0 || !record.totals.has_changes())
        {
            append_line(&mut out.pending, record.summary.findings.to_string());
        }
    }

    fn encoder(&self) -> Box<dyn Encode> {
        Box::new(self.lines)
    }

    fn write_buffer(&mut self, buffer: RecordBuffer, out: &mut Sink<'_>) {
        out.write(self.without_first_separator(&buffer.bytes, self.lines.style));
    }

    fn write_shard_record(&mut self, _record: Record<'_>, _out: &mut Sink<'_>) {}

    fn write_shard_text(&mut self, text: &[u8], out: &mut Sink<'_>) {
        let text = self.without_first_separator(text, Style::default());
        if self.lines.style.escape {
            text.lines().for_each(|line| append_line(&mut out.pending, escape_for_terminal(line)));
        } else {
            out.pending.extend_from_slice(text);
        }
    }
}

/// Writes each record of a search as lines of text, whatever came before it.
#[derive(Clone, Copy, Debug)]
pub(in crate::report) struct SearchLines {
    pub(in crate::report) topic: Topic,
    pub(in crate::report) layout: TextLayout,
    pub(in crate::report) style: Style,
}

impl Encode for SearchLines {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer) {
        self.write(&record, &mut buffer.bytes);
    }

    fn wants_every_match(&self) -> bool {
        self.layout.only_matching
    }

    fn wants_matching_lines(&self) -> bool {
        !self.layout.only_matching
    }
}

impl SearchLines {
    pub(in crate::report) fn write(&self, record: &Record<'_>, out: &mut Vec<u8>) {
        match record {
            Record::Match(found) => self.occurrence(out, found),
            Record::MatchingLine(line) | Record::Line(line) => self.line(out, line, b':'),
            Record::Context(line) => self.line(out, line, b'-'),
            Record::File(file) => self.file(out, file),
            Record::Tally(tally) => {
                for count in [tally.findings, tally.files] {
                    append_number(out, count);
                    out.push(b'\t');
                }
                self.pattern(out, &tally.pattern);
            }
            Record::Missing(pattern) => self.pattern(out, pattern),
            _ => {}
        }
    }

    fn occurrence(&self, out: &mut Vec<u8>, found: &MatchRecord<'_>) {
        if found.is_standalone {
            self.path(out, &found.location, b':');
            out.push(b'@');
            self.number(out, found.offset, b':');
            self.name(out, &found.pattern.name);
            out.push(b'\n');
        } else if self.layout.only_matching {
            if found.starts_group {
                group_separator(out, self.style);
            }
            self.prefix(out, &found.location, found.line, found.offset, b':');
            // A masked match would be only stars, so the pattern's name is printed instead.
            let matched = found.matched.as_ref().filter(|_| !found.pattern.is_redacted);
            self.style.colored(out, Color::Match, matched.unwrap_or(&found.pattern.name));
            out.push(b'\n');
        }
    }

    fn line(&self, out: &mut Vec<u8>, line: &LineRecord<'_>, separator: u8) {
        if line.starts_group {
            group_separator(out, self.style);
        }
        if self.layout.only_matching {
            return;
        }
        self.prefix(out, &line.location, line.line, line.offset, separator);
        let (text, mut written) = (&*line.text, 0);
        for highlight in line.highlights.iter().filter(|_| self.style.color) {
            let (start, end) = (highlight.start.min(text.len()), highlight.end.min(text.len()));
            self.style.text(out, &text[written..start]);
            self.style.colored(out, Color::Match, &text[start..end]);
            written = end;
        }
        self.style.text(out, &text[written..]);
        if line.ends_in_cr && !self.style.escape {
            out.push(b'\r');
        }
        out.push(b'\n');
    }

    fn file(&self, out: &mut Vec<u8>, file: &FileRecord<'_>) {
        if let Some(lines) = file.lines {
            self.path(out, &file.location, b':');
            append_number(out, lines);
            return out.push(b'\n');
        }
        self.style.path(out, file.location.as_path());
        out.extend_from_slice(match (self.topic, self.layout.nul_after_path) {
            (Topic::Matches, _) => b": binary file has lines without a finding; -a prints them\n",
            (_, true) => b"\0",
            (_, false) => b"\n",
        });
    }

    fn pattern(&self, out: &mut Vec<u8>, pattern: &PatternRecord<'_>) {
        self.name(out, &pattern.name);
        // A redacted pattern already has its label as its name.
        if let Some(label) = pattern.label.as_ref().filter(|_| !pattern.is_redacted) {
            out.push(b'\t');
            self.name(out, label.as_bytes());
        }
        out.push(b'\n');
    }

    /// Writes a pattern's name on one line, even if the pattern spans several.
    fn name(&self, out: &mut Vec<u8>, name: &[u8]) {
        Style { escape: self.style.escape || name.contains(&b'\n'), ..self.style }.text(out, name);
    }

    /// Writes what comes before the text of a line, such as `path:12:`.
    fn prefix(
        &self,
        out: &mut Vec<u8>,
        location: &Location,
        line: u64,
        offset: u64,
        separator: u8,
    ) {
        self.path(out, location, separator);
        if self.layout.line_numbers {
            self.number(out, line, separator);
        }
        if self.layout.offsets {
            self.number(out, offset, separator);
        }
    }

    fn path(&self, out: &mut Vec<u8>, location: &Location, separator: u8) {
        if self.layout.paths {
            self.style.path(out, location.as_path());
            if self.layout.nul_after_path {
                out.push(0)
            } else {
                self.style.colored(out, Color::Separator, &[separator])
            }
        }
    }

    fn number(&self, out: &mut Vec<u8>, number: u64, separator: u8) {
        self.style.colored(out, Color::Number, itoa::Buffer::new().format(number).as_bytes());
        self.style.colored(out, Color::Separator, &[separator]);
    }
}

fn group_separator(out: &mut Vec<u8>, style: Style) {
    style.colored(out, Color::Separator, b"--");
    out.push(b'\n');
}
