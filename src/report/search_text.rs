//! `search` as text, in grep's layout.

use super::SearchFormat;
use super::text::{Paint, Style, escaped, number};
use crate::matcher::Matcher;
use crate::patterns::Catalog;
use crate::search::{Input, Line, Occurrence, Report, Role, Tallied};

/// Which parts a line of output has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextLayout {
    pub(crate) paths: bool,
    pub(crate) line_numbers: bool,
    pub(crate) offsets: bool,
    pub(crate) nul_after_path: bool,
    /// Print each finding, and not its line.
    pub(crate) only_matching: bool,
    /// Files are listed because that was asked for, not because they are binary.
    pub(crate) lists_files: bool,
}

pub(crate) struct SearchText<'a> {
    pub(crate) matcher: &'a Matcher,
    pub(crate) catalog: &'a Catalog,
    pub(crate) layout: TextLayout,
    pub(crate) style: Style,
}

impl SearchText<'_> {
    fn path(&self, out: &mut Vec<u8>, input: &Input<'_>, separator: u8) {
        if self.layout.paths {
            self.style.path(out, input.path);
            if self.layout.nul_after_path {
                out.push(0)
            } else {
                self.style.painted(out, Paint::Separator, &[separator])
            }
        }
    }

    fn number(&self, out: &mut Vec<u8>, number: u64, separator: u8) {
        self.style.painted(out, Paint::Number, itoa::Buffer::new().format(number).as_bytes());
        self.style.painted(out, Paint::Separator, &[separator]);
    }

    fn place(&self, out: &mut Vec<u8>, input: &Input<'_>, line: u64, offset: u64, separator: u8) {
        self.path(out, input, separator);
        if self.layout.line_numbers {
            self.number(out, line, separator);
        }
        if self.layout.offsets {
            self.number(out, offset, separator);
        }
    }

    fn group_separator(&self, out: &mut Vec<u8>) {
        self.style.painted(out, Paint::Separator, b"--");
        out.push(b'\n');
    }

    fn pattern_line(&self, out: &mut Vec<u8>, pattern: u32) {
        self.name(out, &self.catalog.name(self.matcher, pattern));
        // A redacted pattern goes by its label already.
        if let Some(label) = self.catalog.label(self.matcher, pattern)
            && !self.catalog.is_redacted()
        {
            out.push(b'\t');
            self.name(out, label.as_bytes());
        }
        out.push(b'\n');
    }

    fn name(&self, out: &mut Vec<u8>, name: &[u8]) {
        // One line each, even for a pattern that spans several.
        if name.contains(&b'\n') {
            out.extend_from_slice(escaped(name).as_bytes())
        } else {
            self.style.text(out, name)
        }
    }
}

impl Report for SearchText<'_> {
    type Buffer = Vec<u8>;

    fn occurrence(&self, out: &mut Vec<u8>, input: &Input<'_>, found: &Occurrence<'_>) {
        if found.stands_alone {
            self.path(out, input, b':');
            out.push(b'@');
            self.number(out, found.offset, b':');
            self.name(out, &self.catalog.name(self.matcher, found.pattern));
            out.push(b'\n');
        } else if self.layout.only_matching {
            if found.starts_group {
                self.group_separator(out);
            }
            self.place(out, input, found.line, found.offset, b':');
            // A row of stars would say nothing.
            let name =
                self.catalog.is_redacted().then(|| self.catalog.name(self.matcher, found.pattern));
            self.style.painted(out, Paint::Found, name.as_deref().unwrap_or(found.bytes));
            out.push(b'\n');
        }
    }

    fn line(&self, out: &mut Vec<u8>, input: &Input<'_>, line: &Line<'_>) {
        let findings_stand_in = self.layout.only_matching && line.role == Role::Matching;
        if line.starts_group && !findings_stand_in {
            self.group_separator(out);
        }
        if self.layout.only_matching {
            return;
        }
        self.place(
            out,
            input,
            line.number,
            line.offset,
            if line.role == Role::Context { b'-' } else { b':' },
        );
        let text = line.text.strip_suffix(b"\r").filter(|_| self.style.escape).unwrap_or(line.text);
        let mut written = 0;
        for mark in line.marks.iter().filter(|_| self.style.color) {
            let (start, end) = (mark.start.min(text.len()), mark.end.min(text.len()));
            self.style.text(out, &text[written..start]);
            self.style.painted(out, Paint::Found, &text[start..end]);
            written = end;
        }
        self.style.text(out, &text[written..]);
        out.push(b'\n');
    }

    fn file(&self, out: &mut Vec<u8>, input: &Input<'_>, lines: Option<u64>) {
        if let Some(lines) = lines {
            self.path(out, input, b':');
            number(out, lines);
            return out.push(b'\n');
        }
        self.style.path(out, input.path);
        out.extend_from_slice(match self.layout {
            TextLayout { lists_files: false, .. } => {
                b": binary file has lines without a finding; -a prints them\n"
            }
            TextLayout { nul_after_path: true, .. } => b"\0",
            _ => b"\n",
        });
    }
}

impl SearchFormat for SearchText<'_> {
    fn total(&self, out: &mut Vec<u8>, findings: u64) {
        number(out, findings);
        out.push(b'\n');
    }

    fn tallied(&self, out: &mut Vec<u8>, tallied: &Tallied) {
        for count in [tallied.findings, tallied.files] {
            number(out, count);
            out.push(b'\t');
        }
        self.pattern_line(out, tallied.pattern);
    }

    fn missing(&self, out: &mut Vec<u8>, pattern: u32) {
        self.pattern_line(out, pattern);
    }

    fn needless_opening(&self) -> Vec<u8> {
        let mut separator = Vec::new();
        self.group_separator(&mut separator);
        separator
    }
}
