//! A search as text, in grep's layout.

use super::pieces::{MarkedText, Piece, Pieces, Styled};
use super::style::{Color, Style, TextLayout, append_line};
use crate::human::escape_for_terminal;
use crate::input::Location;
use crate::record::{
    Encode, FileRecord, LineRecord, MatchRecord, PatternRecord, Record, RecordBuffer, Topic,
};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;
use crate::sys;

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
        group_separator(&mut Styled { style, out: &mut separator });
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

    fn write_shard_text(&mut self, text: &MarkedText, out: &mut Sink<'_>) {
        let (style, start) = (self.lines.style, out.pending.len());
        text.write(style, &mut out.pending);
        if self.drops_separator {
            let lines = out.pending.split_off(start);
            // A shard report of version 1 gives no colours, not even to the separator.
            let style = Style { color: style.color && !lines.starts_with(b"--"), ..style };
            out.pending.extend_from_slice(self.without_first_separator(&lines, style));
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
    fn write(&self, record: &Record<'_>, out: &mut Vec<u8>) {
        self.pieces(record, &mut Styled { style: self.style, out });
    }

    /// The text of `record` as a shard report stores it, for `merge` to style.
    pub(in crate::report) fn marked(&self, record: &Record<'_>) -> MarkedText {
        let mut marked = MarkedText::default();
        self.pieces(record, &mut marked);
        marked
    }

    fn pieces(&self, record: &Record<'_>, out: &mut impl Pieces) {
        match record {
            Record::Match(found) => self.occurrence(out, found),
            Record::MatchingLine(line) | Record::Line(line) => self.line(out, line, b':'),
            Record::Context(line) => self.line(out, line, b'-'),
            Record::File(file) => self.file(out, file),
            Record::Tally(tally) => {
                for count in [tally.findings, tally.files] {
                    put_number(out, Piece::Text, count);
                    out.put(Piece::Text, b"\t");
                }
                put_pattern(out, &tally.pattern);
            }
            Record::Missing(pattern) => put_pattern(out, pattern),
            record => {
                if let Some((location, kind, pattern)) = record.as_indicator() {
                    self.path(out, location, b':');
                    out.put(Piece::Text, kind.as_bytes());
                    out.put(Piece::Colored(Color::Separator), b":");
                    put_name(out, &pattern.name);
                    out.put(Piece::End, b"\n");
                }
            }
        }
    }

    fn occurrence(&self, out: &mut impl Pieces, found: &MatchRecord<'_>) {
        if found.is_standalone {
            self.path(out, &found.location, b':');
            out.put(Piece::Text, b"@");
            put_position(out, found.offset, b':');
            put_name(out, &found.pattern.name);
            out.put(Piece::End, b"\n");
        } else if self.layout.only_matching {
            if found.starts_group {
                group_separator(out);
            }
            self.prefix(out, &found.location, found.line, found.offset, b':');
            // A masked match would be only stars, so the pattern's name is printed instead.
            let matched = found.matched.as_ref().filter(|_| !found.pattern.is_redacted);
            out.put(Piece::Colored(Color::Match), matched.unwrap_or(&found.pattern.name));
            out.put(Piece::End, b"\n");
        }
    }

    fn line(&self, out: &mut impl Pieces, line: &LineRecord<'_>, separator: u8) {
        if line.starts_group {
            group_separator(out);
        }
        if self.layout.only_matching {
            return;
        }
        self.prefix(out, &line.location, line.line, line.offset, separator);
        let (text, mut written) = (&*line.text, 0);
        let highlights = if out.wants_highlights() { &*line.highlights } else { &[] };
        for highlight in highlights {
            let (start, end) = (highlight.start.min(text.len()), highlight.end.min(text.len()));
            out.put(Piece::Text, &text[written..start]);
            out.put(Piece::Colored(Color::Match), &text[start..end]);
            written = end;
        }
        out.put(Piece::Text, &text[written..]);
        if line.ends_in_cr {
            out.put(Piece::CarriageReturn, b"\r");
        }
        out.put(Piece::End, b"\n");
    }

    fn file(&self, out: &mut impl Pieces, file: &FileRecord<'_>) {
        if let Some(lines) = file.lines {
            self.path(out, &file.location, b':');
            put_number(out, Piece::Text, lines);
            return out.put(Piece::End, b"\n");
        }
        put_path(out, &file.location);
        if self.topic == Topic::Matches {
            out.put(Piece::Text, b": binary file has lines without a finding; -a prints them");
            return out.put(Piece::End, b"\n");
        }
        out.put(Piece::End, if self.layout.nul_after_path { b"\0" } else { b"\n" });
    }

    /// Writes what comes before the text of a line, such as `path:12:`.
    fn prefix(
        &self,
        out: &mut impl Pieces,
        location: &Location,
        line: u64,
        offset: u64,
        separator: u8,
    ) {
        self.path(out, location, separator);
        if self.layout.line_numbers {
            put_position(out, line, separator);
        }
        if self.layout.offsets {
            put_position(out, offset, separator);
        }
    }

    fn path(&self, out: &mut impl Pieces, location: &Location, separator: u8) {
        if self.layout.paths {
            put_path(out, location);
            if self.layout.nul_after_path {
                out.put(Piece::End, b"\0")
            } else {
                out.put(Piece::Colored(Color::Separator), &[separator])
            }
        }
    }
}

fn put_pattern(out: &mut impl Pieces, pattern: &PatternRecord<'_>) {
    put_name(out, &pattern.name);
    // A redacted pattern already has its label as its name.
    if let Some(label) = pattern.label.as_ref().filter(|_| !pattern.is_redacted) {
        out.put(Piece::Text, b"\t");
        put_name(out, label.as_bytes());
    }
    out.put(Piece::End, b"\n");
}

/// Writes a pattern's name on one line, even if the pattern spans several.
fn put_name(out: &mut impl Pieces, name: &[u8]) {
    if name.contains(&b'\n') {
        out.put(Piece::Text, escape_for_terminal(name).as_bytes())
    } else {
        out.put(Piece::Text, name)
    }
}

fn put_path(out: &mut impl Pieces, location: &Location) {
    out.put(Piece::Colored(Color::Path), sys::path_bytes(location.as_path()));
    if let Some(origin) = location.git() {
        out.put(Piece::Colored(Color::Separator), b"@");
        out.put(Piece::Colored(Color::Number), origin.short_name().as_bytes());
    }
}

/// Writes a line number or an offset, and the separator after it.
fn put_position(out: &mut impl Pieces, number: u64, separator: u8) {
    put_number(out, Piece::Colored(Color::Number), number);
    out.put(Piece::Colored(Color::Separator), &[separator]);
}

#[inline]
fn put_number(out: &mut impl Pieces, piece: Piece, number: u64) {
    out.put(piece, itoa::Buffer::new().format(number).as_bytes());
}

fn group_separator(out: &mut impl Pieces) {
    out.put(Piece::Colored(Color::Separator), b"--");
    out.put(Piece::End, b"\n");
}
