//! Reading a shard report: once to check that it is whole, and again for its records.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::lines::{Header, Part, Text, Trailer, VERSION};
use crate::decode::UTF8_BOM;
use crate::error::{Error, Result};
use crate::record::{Record, SummaryRecord};
use crate::report::text::MarkedText;
use crate::sys;

// A line's type is always its first field, so its start tells which type to parse it as.
const PART: &[u8] = br#"{"type":"shard_part","#;
const TEXT: &[u8] = br#"{"type":"shard_text","#;
const TRAILER: &[u8] = br#"{"type":"shard_end","#;
const SUMMARY: &[u8] = br#"{"type":"summary","#;

/// One line of a part.
#[allow(clippy::large_enum_variant, reason = "only one entry is held at a time")]
pub(crate) enum ShardEntry {
    Record(Record<'static>),
    /// What the text format prints for the record before it.
    Text(MarkedText),
}

/// A shard report that has been checked, and is read part by part.
pub(crate) struct ShardReader {
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    pub(crate) trailer: Trailer,
    pub(crate) summary: SummaryRecord,
    lines: Lines,
    /// `None` once the trailer is reached.
    part: Option<Part>,
}

impl ShardReader {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::check(path).map_err(|error| error.at(path))
    }

    fn check(path: &Path) -> Result<Self> {
        let file = sys::open_input(path).and_then(rewindable).map_err(unreadable)?;
        let mut lines = Lines { reader: BufReader::new(file), line: Vec::new(), number: 0 };
        let header = lines.header()?;
        while !lines.advance()?.starts_with(TRAILER) {
            lines.parse::<IgnoredAny>()?;
            if lines.line.starts_with(SUMMARY) {
                return Err(Error::invalid(
                    "the shard was cut off before its end, by a timeout or a signal; run it again",
                ));
            }
        }
        let (trailer, lines_before) = (lines.parse::<Trailer>()?, lines.number - 1);
        lines.advance()?;
        let last = lines.parse()?;
        while lines.advance()? == b"\n" {}
        let is_consistent =
            trailer.lines == lines_before && lines.line.is_empty() && header.index < header.count;
        let (Record::Summary(summary), true) = (last, is_consistent) else {
            return Err(Error::invalid(
                "the shard has lost or gained lines; run it again, into a file of its own",
            ));
        };
        lines.reader.rewind().map_err(unreadable)?;
        lines.number = 0;
        lines.header()?;
        Ok(Self { path: path.into(), header, trailer, summary, lines, part: Some(Part::default()) })
    }

    /// The part that [`Self::next_entry`] reads from, or `None` after the last.
    pub(crate) fn part(&self) -> Option<Part> {
        self.part
    }

    /// Returns `None` at the end of a part. The next part is then the current one.
    pub(crate) fn next_entry(&mut self) -> Result<Option<ShardEntry>> {
        self.read_entry().map_err(|error| error.at(&self.path))
    }

    fn read_entry(&mut self) -> Result<Option<ShardEntry>> {
        let line = self.lines.advance()?;
        Ok(if line.starts_with(TRAILER) {
            self.part = None;
            None
        } else if line.starts_with(PART) {
            self.part = Some(self.lines.parse()?);
            None
        } else if line.starts_with(TEXT) {
            let Text { text, marks } = self.lines.parse()?;
            Some(ShardEntry::Text(MarkedText { text: text.into_owned(), marks }))
        } else {
            // The line has passed the first reading, so it is valid JSON. If it were skipped, a
            // finding might be lost.
            let record = self.lines.parse().map_err(|_| {
                Error::invalid(format!(
                    "line {} is damaged, or is from a newer rollscan; run the shard again, or merge with the version that wrote it",
                    self.lines.number
                ))
            })?;
            Some(ShardEntry::Record(record))
        })
    }
}

struct Lines {
    reader: BufReader<File>,
    /// The current line, which always ends in one LF. It is empty at the end of the file.
    line: Vec<u8>,
    number: u64,
}

impl Lines {
    fn advance(&mut self) -> Result<&[u8]> {
        self.line.clear();
        if self.reader.read_until(b'\n', &mut self.line).map_err(unreadable)? > 0 {
            self.line.truncate(self.line.trim_ascii_end().len());
            self.line.push(b'\n');
        }
        self.number += 1;
        Ok(&self.line)
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_slice(&self.line).map_err(|_| {
            Error::invalid(format!(
                "the shard is cut off or damaged at line {}; run it again",
                self.number
            ))
        })
    }

    fn header(&mut self) -> Result<Header> {
        /// The fields that the header of every version has.
        #[derive(Deserialize)]
        struct Versioned {
            r#type: String,
            version: u32,
        }
        if self.reader.fill_buf().map_err(unreadable)?.starts_with(UTF8_BOM) {
            self.reader.consume(UTF8_BOM.len());
        }
        if self.advance()?.is_empty() {
            return Err(Error::invalid("the shard is empty; run it again"));
        }
        match self.parse::<Versioned>().ok().filter(|line| line.r#type == "shard") {
            Some(Versioned { version: 1..=VERSION, .. }) => self.parse(),
            Some(Versioned { version, .. }) => Err(Error::invalid(format!(
                "the shard has format {version}, from a newer rollscan; upgrade"
            ))),
            None => {
                Err(Error::invalid("this is not a shard report; make one with --shard K/N --json"))
            }
        }
    }
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read the shard", cause)
}

/// A pipe cannot be read twice, so it is copied to a temporary file first.
fn rewindable(mut file: File) -> io::Result<File> {
    if file.metadata()?.is_file() {
        return Ok(file);
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut file, &mut copy)?;
    copy.rewind().map(|()| copy)
}
