//! CSV: a header, and a row for each finding or copy.

use std::borrow::Cow;

use super::{Document, Topic};
use crate::report::records::{Copies, Parsed};
use crate::report::text::escaped;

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
                Cell::Number(number) => {
                    number.iter().for_each(|&number| crate::report::text::number(out, number))
                }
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

    /// The first copy is the original. What the group would free stands once, in the second row.
    fn copies(&mut self, out: &mut Vec<u8>, kind: &str, group: &Copies) {
        self.groups += 1;
        for (index, path) in group.paths.iter().enumerate() {
            let reclaimable = number((index == 1).then_some(group.reclaimable));
            self.row(
                out,
                &[number(self.groups), text(kind), number(group.size), reclaimable, text(path)],
            );
        }
    }
}

impl Document for Csv {
    fn add(&mut self, record: Parsed, out: &mut Vec<u8>) {
        if !std::mem::replace(&mut self.has_header, true) {
            out.extend_from_slice(format!("{}\n", self.header()).as_bytes());
        }
        match &record {
            Parsed::Match(found) | Parsed::Line(found) => {
                let place = [
                    text(&found.path),
                    number(found.line),
                    number(found.column),
                    number(found.offset),
                    number(found.length),
                ];
                let what = [
                    text(&found.pattern),
                    optional(&found.label),
                    text(&found.source),
                    optional(&found.matched),
                    text(&found.text),
                ];
                self.row(out, &place.into_iter().chain(what).collect::<Vec<_>>());
            }
            Parsed::File { path, lines, .. } => {
                let empty = (2..self.header().split(',').count()).map(|_| text(""));
                self.row(
                    out,
                    &[text(path), number(*lines)].into_iter().chain(empty).collect::<Vec<_>>(),
                );
            }
            Parsed::Tally(it) => {
                self.row(
                    out,
                    &[
                        number(it.findings),
                        number(it.files),
                        text(&it.pattern),
                        optional(&it.label),
                        text(&it.source),
                    ],
                );
            }
            Parsed::Missing(it) => {
                self.row(out, &[text(&it.pattern), optional(&it.label), text(&it.source)])
            }
            Parsed::Files(group) => self.copies(out, "files", group),
            Parsed::Dirs(group) => self.copies(out, "dirs", group),
            Parsed::Passage(it) => {
                for place in &it.places {
                    let (first, last) = (number(place.first_line), number(place.last_line));
                    self.row(
                        out,
                        &[text(&it.id), number(it.tokens), text(&place.path), first, last],
                    );
                }
            }
            Parsed::Directory(it) => {
                self.row(
                    out,
                    &[
                        text(&it.path),
                        number(it.bytes),
                        number(it.saved_by_files),
                        number(it.saved_by_chunks),
                    ],
                );
            }
            Parsed::Summary(totals) if self.topic == Topic::Total => {
                self.row(out, &[number(totals.get("findings"))])
            }
            Parsed::Summary(totals) if self.topic == Topic::Savings => {
                let [all, by_file, by_chunk] = ["bytes", "unique_file_bytes", "unique_chunk_bytes"]
                    .map(|name| totals.get(name).unwrap_or(0));
                self.row(
                    out,
                    &[
                        text("(total)"),
                        number(all),
                        number(all.checked_sub(by_file)),
                        number(by_file.checked_sub(by_chunk)),
                    ],
                );
            }
            Parsed::Summary(_) | Parsed::Error(_) | Parsed::Other => {}
        }
    }
}
