//! CSV: a header, and a row for each finding or copy.

use std::borrow::Cow;

use super::{Document, Topic};
use crate::report::records::{Copies, Directory, Found, Parsed, Passage, Totals};
use crate::report::text::{self, escaped};

pub(crate) struct Csv {
    topic: Topic,
    /// The rows are bound for a terminal.
    escape: bool,
    has_header: bool,
    groups: u64,
}

enum Cell<'a> {
    Text(&'a str),
    Number(Option<u64>),
}

fn text(text: &str) -> Cell<'_> {
    Cell::Text(text)
}

fn optional(text: &Option<String>) -> Cell<'_> {
    Cell::Text(text.as_deref().unwrap_or(""))
}

fn number(number: impl Into<Option<u64>>) -> Cell<'static> {
    Cell::Number(number.into())
}

impl Csv {
    pub(crate) fn new(topic: Topic, escape: bool) -> Self {
        Self { topic, escape, has_header: false, groups: 0 }
    }

    fn header(&self) -> &'static str {
        match self.topic {
            Topic::Matches => "path,line,column,offset,length,pattern,label,source,match,text",
            Topic::Files => "path,lines",
            Topic::Total => "findings",
            Topic::Tally => "findings,files,pattern,label,source",
            Topic::Missing => "pattern,label,source",
            Topic::Dupes => "group,type,size,reclaimable,path",
            Topic::Passages => "id,tokens,path,first_line,last_line",
            Topic::Savings => "path,bytes,saved_by_files,saved_by_chunks",
        }
    }

    fn row(&self, out: &mut Vec<u8>, cells: &[Cell<'_>]) {
        for (index, cell) in cells.iter().enumerate() {
            out.extend((index > 0).then_some(b','));
            match cell {
                Cell::Number(number) => number.iter().for_each(|&number| text::number(out, number)),
                Cell::Text(text) => self.text(out, text),
            }
        }
        out.push(b'\n');
    }

    fn text(&self, out: &mut Vec<u8>, text: &str) {
        // A NUL stops many CSV readers.
        let text: Cow<'_, str> = if self.escape || text.contains('\0') {
            escaped(text.as_bytes()).into()
        } else {
            text.into()
        };
        let starts_formula = text.starts_with(['\t', '\r'])
            || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        // Also where a spreadsheet set to semicolons or tabs would split, and so start a cell.
        let quote = if text.contains([',', '"', '\n', '\r', ';', '\t']) { "\"" } else { "" };
        let guard = if starts_formula { "'" } else { "" };
        out.extend_from_slice(
            format!("{quote}{guard}{}{quote}", text.replace('"', "\"\"")).as_bytes(),
        );
    }

    fn found(&self, out: &mut Vec<u8>, found: &Found) {
        let cells = [
            text(&found.path),
            number(found.line),
            number(found.column),
            number(found.offset),
            number(found.length),
            text(&found.pattern),
            optional(&found.label),
            text(&found.source),
            optional(&found.matched),
            text(&found.text),
        ];
        self.row(out, &cells);
    }

    /// With `-v`, a binary file stands among lines, and its row must be as wide as theirs.
    fn file(&self, out: &mut Vec<u8>, path: &str, lines: Option<u64>) {
        let mut cells = vec![text(path), number(lines)];
        cells.resize_with(self.header().split(',').count().max(cells.len()), || text(""));
        self.row(out, &cells);
    }

    /// The first copy is the original. What the group would free stands once, in the second row.
    fn copies(&mut self, out: &mut Vec<u8>, kind: &str, group: &Copies) {
        self.groups += 1;
        for (index, path) in group.paths.iter().enumerate() {
            let (id, size) = (number(self.groups), number(group.size));
            let reclaimable = number((index == 1).then_some(group.reclaimable));
            self.row(out, &[id, text(kind), size, reclaimable, text(path)]);
        }
    }

    fn passage(&self, out: &mut Vec<u8>, Passage { id, tokens, places, .. }: &Passage) {
        for place in places {
            let (first, last) = (number(place.first_line), number(place.last_line));
            self.row(out, &[text(id), number(*tokens), text(&place.path), first, last]);
        }
    }

    fn directory(&self, out: &mut Vec<u8>, it: &Directory) {
        let (by_files, by_chunks) = (number(it.saved_by_files), number(it.saved_by_chunks));
        self.row(out, &[text(&it.path), number(it.bytes), by_files, by_chunks]);
    }

    fn total_savings(&self, out: &mut Vec<u8>, totals: &Totals) {
        let [all, in_files, in_chunks] = ["bytes", "unique_file_bytes", "unique_chunk_bytes"]
            .map(|name| totals.get(name).unwrap_or(0));
        let (by_files, by_chunks) = (all.checked_sub(in_files), in_files.checked_sub(in_chunks));
        self.row(out, &[text("(total)"), number(all), number(by_files), number(by_chunks)]);
    }
}

impl Document for Csv {
    fn add(&mut self, record: Parsed, out: &mut Vec<u8>) {
        if !std::mem::replace(&mut self.has_header, true) {
            text::line(out, self.header());
        }
        match &record {
            Parsed::Match(found) | Parsed::Line(found) => self.found(out, found),
            Parsed::File { path, lines, .. } => self.file(out, path, *lines),
            Parsed::Tally(it) => {
                let (findings, files) = (number(it.findings), number(it.files));
                let (label, source) = (optional(&it.label), text(&it.source));
                self.row(out, &[findings, files, text(&it.pattern), label, source]);
            }
            Parsed::Missing(it) => {
                self.row(out, &[text(&it.pattern), optional(&it.label), text(&it.source)])
            }
            Parsed::Files(group) => self.copies(out, "files", group),
            Parsed::Dirs(group) => self.copies(out, "dirs", group),
            Parsed::Passage(passage) => self.passage(out, passage),
            Parsed::Directory(directory) => self.directory(out, directory),
            Parsed::Summary(totals) => match self.topic {
                Topic::Total => self.row(out, &[number(totals.get("findings"))]),
                Topic::Savings => self.total_savings(out, totals),
                _ => {}
            },
            Parsed::Error(_) | Parsed::Other => {}
        }
    }
}
