//! CSV: a header, and a row for each finding or copy.

use std::fmt::Write;
use std::path::Path;

use bstr::ByteSlice;

use super::formatter::Formatter;
use super::sink::Sink;
use super::text::{append_line, append_number};
use crate::dupes::{DuplicateGroup, Overlap};
use crate::human::escape_for_terminal;
use crate::input::Location;
use crate::record::{
    Encode, PatternRecord, Record, RecordBuffer, SummaryRecord, Topic, Total, lossy,
};
use crate::sys;

#[derive(Clone, Copy)]
pub(super) struct Csv {
    topic: Topic,
    /// The rows go to a terminal, so control characters are escaped.
    is_terminal: bool,
    /// The search is of git's history, so each row that has a path ends with where it is in that.
    has_commits: bool,
    has_written_header: bool,
    /// The groups or pairs so far. Each group's rows carry its number.
    groups: u64,
}

impl Csv {
    pub(super) fn new(topic: Topic, is_terminal: bool, has_commits: bool) -> Self {
        let has_commits = has_commits && matches!(topic, Topic::Matches | Topic::Files);
        Self { topic, is_terminal, has_commits, has_written_header: false, groups: 0 }
    }

    fn header(&self) -> &'static str {
        match self.topic {
            Topic::Matches => "path,line,column,offset,length,pattern,label,source,match,text",
            Topic::Files => "path,lines",
            Topic::Total => "findings",
            Topic::Tally => "findings,files,pattern,label,source",
            Topic::Missing => "pattern,label,source",
            Topic::Dupes => "group,type,size,reclaimable,path",
            Topic::Unique => "path,size",
            Topic::Passages => "id,tokens,path,first_line,last_line",
            Topic::Similar => "group,original,path,score",
            Topic::Savings => "path,bytes,saved_by_files,saved_by_chunks",
        }
    }

    fn write_header_once(&mut self, out: &mut Sink<'_>) {
        if !std::mem::replace(&mut self.has_written_header, true) {
            let git = if self.has_commits { ",commit,author,date,kind,object" } else { "" };
            append_line(&mut out.pending, [self.header(), git].concat());
        }
    }

    fn row<'out>(&self, out: &'out mut Vec<u8>) -> Row<'out> {
        Row { out, is_terminal: self.is_terminal }
    }

    fn rows(&self, record: &Record<'_>, out: &mut Vec<u8>) {
        match record {
            Record::Match(found) => self
                .row(out)
                .path(found.location.as_path())
                .numbers([found.line, found.column, found.offset, found.length])
                .pattern(&found.pattern)
                .text(found.matched.as_deref().unwrap_or_default())
                .text(&found.text)
                .origin(self.has_commits.then_some(&found.location))
                .end(),
            // The `match` cell says how the pattern was found, since it has no line.
            Record::Name(_) | Record::Digest(_) => {
                record.as_indicator().into_iter().for_each(|(location, kind, pattern)| {
                    let row = self.row(out).path(location.as_path()).empty(4).pattern(pattern);
                    row.text(kind.as_bytes())
                        .empty(1)
                        .origin(self.has_commits.then_some(location))
                        .end()
                })
            }
            Record::Line(line) => self
                .row(out)
                .path(line.location.as_path())
                .numbers([Some(line.line), None, Some(line.offset)])
                .empty(5)
                .text(&line.text)
                .end(),
            Record::File(file) => {
                // With `-v`, a binary file is listed among lines, and its row must be as wide as theirs.
                let padding = if self.topic == Topic::Matches { 8 } else { 0 };
                self.row(out)
                    .path(file.location.as_path())
                    .numbers([file.lines])
                    .empty(padding)
                    .origin(self.has_commits.then_some(&file.location))
                    .end()
            }
            Record::Tally(tally) => {
                self.row(out).numbers([tally.findings, tally.files]).pattern(&tally.pattern).end()
            }
            Record::Missing(pattern) => self.row(out).pattern(pattern).end(),
            Record::DuplicateFiles(group) => self.copies("files", group, out),
            Record::DuplicateDirectories(group) => self.copies("dirs", group, out),
            Record::Overlap(overlap) => self.overlap(overlap, out),
            Record::Unique(file) => self.row(out).path(&file.path).numbers([file.size]).end(),
            Record::Passage(passage) => {
                let id = passage.hex_id();
                for place in &passage.places {
                    let row = self.row(out).text(id.as_bytes()).numbers([passage.tokens]);
                    row.path(&place.path).numbers([place.first_line, place.last_line]).end();
                }
            }
            Record::Similar(group) => {
                for copy in &group.copies {
                    self.scored([&group.original, &copy.path], copy.score, out);
                }
            }
            Record::Pair(pair) => self.scored([&pair.paths[0], &pair.paths[1]], pair.score, out),
            Record::Directory(directory) => self
                .row(out)
                .path(&directory.path)
                .numbers([directory.bytes, directory.saved_by_files, directory.saved_by_chunks])
                .end(),
            Record::Summary(summary) => self.totals(summary, out),
            Record::Context(_) | Record::MatchingLine(_) | Record::Error(_) => {}
        }
    }

    /// The first copy is the original. What the group would free is given once, in the second row.
    fn copies(&self, kind: &str, group: &DuplicateGroup, out: &mut Vec<u8>) {
        for (index, copy) in group.copies.iter().enumerate() {
            let reclaimable = (index == 1).then_some(group.reclaimable);
            let row = self.row(out).numbers([self.groups]).text(kind.as_bytes());
            row.numbers([Some(group.size), reclaimable]).path(&copy.path).end();
        }
    }

    /// The two directories are written as the copies of a group. The files that only one has follow.
    fn overlap(&self, overlap: &Overlap, out: &mut Vec<u8>) {
        for (directory, reclaimable) in
            overlap.directories.iter().zip([None, Some(overlap.reclaimable)])
        {
            let row = self.row(out).numbers([self.groups]).text(b"overlap");
            row.numbers([Some(directory.size), reclaimable]).path(&directory.path).end();
        }
        for path in overlap.directories.iter().flat_map(|directory| &directory.only) {
            self.row(out).numbers([self.groups]).text(b"only").empty(2).path(path).end();
        }
    }

    fn scored(&self, [original, copy]: [&Path; 2], score: f64, out: &mut Vec<u8>) {
        let row = self.row(out).numbers([self.groups]).path(original).path(copy);
        row.text(score.to_string().as_bytes()).end();
    }

    fn totals(&self, SummaryRecord { summary, totals, .. }: &SummaryRecord, out: &mut Vec<u8>) {
        match self.topic {
            Topic::Total => self.row(out).numbers([summary.findings]).end(),
            Topic::Savings => {
                let in_files = totals.or_zero(Total::UniqueFileBytes);
                let by_files = summary.bytes.checked_sub(in_files);
                let by_chunks = in_files.checked_sub(totals.or_zero(Total::UniqueChunkBytes));
                self.row(out)
                    .text(b"(total)")
                    .numbers([Some(summary.bytes), by_files, by_chunks])
                    .end()
            }
            _ => {}
        }
    }
}

impl Encode for Csv {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer) {
        self.rows(&record, &mut buffer.bytes);
    }
}

impl Formatter for Csv {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match &record {
            // CSV cannot say that a run was stopped, so its totals would pass for those of a whole run.
            Record::Summary(record) if record.summary.stopped => return,
            Record::DuplicateFiles(_)
            | Record::DuplicateDirectories(_)
            | Record::Overlap(_)
            | Record::Similar(_)
            | Record::Pair(_) => self.groups += 1,
            _ => {}
        }
        self.write_header_once(out);
        self.rows(&record, &mut out.pending);
    }

    fn encoder(&self) -> Box<dyn Encode> {
        Box::new(*self)
    }

    fn write_buffer(&mut self, buffer: RecordBuffer, out: &mut Sink<'_>) {
        if !buffer.is_empty() {
            self.write_header_once(out);
        }
        out.write(&buffer.bytes);
    }
}

/// One row, written cell by cell. Each cell is followed by a comma until the row is ended.
#[must_use = "a row must be ended"]
struct Row<'out> {
    out: &'out mut Vec<u8>,
    is_terminal: bool,
}

impl Row<'_> {
    fn numbers<T: Into<Option<u64>>>(self, numbers: impl IntoIterator<Item = T>) -> Self {
        for number in numbers {
            number.into().into_iter().for_each(|number| append_number(self.out, number));
            self.out.push(b',');
        }
        self
    }

    fn empty(self, cells: usize) -> Self {
        self.numbers(std::iter::repeat_n(None, cells))
    }

    fn path(self, path: &Path) -> Self {
        self.text(sys::path_bytes(path))
    }

    /// Five cells that say where `location` is in git's history, or none if there is no `location`.
    fn origin(self, location: Option<&Location>) -> Self {
        let Some(origin) = location.and_then(Location::git) else {
            return self.empty(location.map_or(0, |_| 5));
        };
        let cells = [&origin.commit, &origin.author, &origin.date]
            .map(|cell| cell.as_deref().unwrap_or_default());
        cells
            .into_iter()
            .chain([origin.kind.name(), &origin.object])
            .fold(self, |row, cell| row.text(cell.as_bytes()))
    }

    /// Three cells: the pattern, its label and its source.
    fn pattern(self, pattern: &PatternRecord<'_>) -> Self {
        let mut source = String::with_capacity(64);
        // Writing to a `String` cannot fail.
        let _ = write!(source, "{}", pattern.source);
        let label = pattern.label.as_deref().unwrap_or_default();
        self.text(&pattern.name).text(label.as_bytes()).text(source.as_bytes())
    }

    fn text(self, bytes: &[u8]) -> Self {
        let mut kinds = kinds_in(bytes);
        // A NUL stops many CSV readers.
        let must_escape = self.is_terminal || kinds & NUL != 0;
        if !must_escape && kinds & NOT_ASCII == 0 {
            let first_visible = bytes.iter().find(|&&byte| !char::from(byte).is_whitespace());
            return self.cell(bytes, kinds, first_visible.map(|&byte| byte.into()));
        }
        let mut text = lossy(bytes);
        if must_escape {
            text = escape_for_terminal(text.as_bytes()).into();
            kinds = kinds_in(text.as_bytes());
        }
        self.cell(text.as_bytes(), kinds, text.trim_start().chars().next())
    }

    /// `first_visible` is the first character of `text` that is not white space.
    fn cell(self, text: &[u8], kinds: u8, first_visible: Option<char>) -> Self {
        let defused = (kinds & OTHER_SEPARATOR != 0).then(|| defuse_inner_formulas(text)).flatten();
        let mut text = defused.as_deref().unwrap_or(text);
        let starts_formula =
            matches!(text, [b'\t' | b'\r', ..]) || first_visible.is_some_and(is_formula_sign);
        let quote = (kinds & (COMMA | OTHER_SEPARATOR | QUOTE) != 0).then_some(b'"');
        self.out.extend(quote);
        self.out.extend(starts_formula.then_some(b'\''));
        while kinds & QUOTE != 0
            && let Some(index) = memchr::memchr(b'"', text)
        {
            self.out.extend_from_slice(&text[..=index]);
            self.out.push(b'"');
            text = &text[index + 1..];
        }
        self.out.extend_from_slice(text);
        self.out.extend(quote);
        self.out.push(b',');
        self
    }

    fn end(self) {
        self.out.pop();
        self.out.push(b'\n');
    }
}

fn is_formula_sign(character: char) -> bool {
    matches!(character, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠')
}

/// A spreadsheet that splits at semicolons or tabs sees our quotes in the middle of its cells, where
/// they protect nothing. It starts a cell after each such separator or line end in `text`, so this
/// puts a `'` before any formula that begins there. Returns `None` if there is no such formula.
fn defuse_inner_formulas(text: &[u8]) -> Option<Vec<u8>> {
    let (mut defused, mut copied, mut starts_cell) = (Vec::new(), 0, false);
    for (index, _, character) in text.char_indices() {
        if starts_cell && is_formula_sign(character) {
            defused.extend_from_slice(&text[copied..index]);
            defused.push(b'\'');
            copied = index;
        }
        // A spreadsheet may drop white space and quotes from the start of a cell.
        starts_cell = matches!(character, ';' | '\t' | '\n' | '\r')
            || (starts_cell && (character.is_whitespace() || character == '"'));
    }
    (copied > 0).then(|| [&defused, &text[copied..]].concat())
}

// The kinds of byte that change how a cell is written, as bits.
const COMMA: u8 = 1;
const QUOTE: u8 = 2;
const NUL: u8 = 4;
const NOT_ASCII: u8 = 8;
const OTHER_SEPARATOR: u8 = 16;

/// The kinds of byte that `text` holds. One pass finds them all.
fn kinds_in(text: &[u8]) -> u8 {
    const KINDS: [u8; 256] = {
        let (mut kinds, mut byte) = ([0; 256], 0);
        while byte < kinds.len() {
            kinds[byte] = match byte as u8 {
                b',' => COMMA,
                // A spreadsheet that is set to semicolons or tabs would start a new cell at those.
                b'\n' | b'\r' | b';' | b'\t' => OTHER_SEPARATOR,
                b'"' => QUOTE,
                0 => NUL,
                0x80.. => NOT_ASCII,
                _ => 0,
            };
            byte += 1;
        }
        kinds
    };
    text.iter().fold(0, |kinds, &byte| kinds | KINDS[usize::from(byte)])
}
