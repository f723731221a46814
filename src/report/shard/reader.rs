//! Reading a shard report: once to check that it is whole, and again for its records.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::{ERROR, Header, MARKER, Part, SUMMARY, TEXT, TRAILER, Trailer, VERSION};
use crate::decode::UTF8_BOM;
use crate::error::{Error, Result};
use crate::report::records::{Failure, Parsed, Totals, exact_bytes};
use crate::sys;
use crate::sys::open_input;

pub(crate) enum Entry {
    /// An ordinary record, with its line end.
    Record(Vec<u8>),
    Text(Vec<u8>),
    Error(Error),
}

pub(crate) struct ShardReport {
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    pub(crate) trailer: Trailer,
    pub(crate) totals: Totals,
    lines: Lines,
    /// `None` once the trailer is reached.
    part: Option<Part>,
}

struct Lines {
    reader: BufReader<File>,
    /// With a LF at its end, whatever it had. Empty at the end of the file.
    line: Vec<u8>,
    number: u64,
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read the shard", cause)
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
        #[derive(Deserialize)]
        struct Opening {
            r#type: String,
            version: u32,
        }
        if self.reader.fill_buf().map_err(unreadable)?.starts_with(UTF8_BOM) {
            self.reader.consume(UTF8_BOM.len());
        }
        if self.advance()?.is_empty() {
            return Err(Error::invalid("the shard is empty; run it again"));
        }
        match self.parse::<Opening>().ok().filter(|opening| opening.r#type == "shard") {
            Some(Opening { version: VERSION, .. }) => self.parse(),
            Some(Opening { version, .. }) => Err(Error::invalid(format!(
                "the shard has format {version}, from a newer rollscan; upgrade"
            ))),
            None => {
                Err(Error::invalid("this is not a shard report; make one with --shard K/N --json"))
            }
        }
    }
}

impl ShardReport {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::check(path).map_err(|error| error.at(path))
    }

    fn check(path: &Path) -> Result<Self> {
        let file = open_input(path).and_then(rewindable).map_err(unreadable)?;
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
        let (trailer, before) = (lines.parse::<Trailer>()?, lines.number - 1);
        lines.advance()?;
        let summary = lines.parse()?;
        while lines.advance()? == b"\n" {}
        let adds_up =
            trailer.lines == before && lines.line.is_empty() && header.index < header.count;
        let (Parsed::Summary(totals), true) = (summary, adds_up) else {
            return Err(Error::invalid(
                "the shard has lost or gained lines; run it again, into a file of its own",
            ));
        };
        lines.reader.rewind().map_err(unreadable)?;
        lines.number = 0;
        lines.header()?;
        Ok(Self { path: path.into(), header, trailer, totals, lines, part: Some(Part::default()) })
    }

    /// The part that [`Self::next_entry`] reads from.
    pub(crate) fn part(&self) -> Option<Part> {
        self.part
    }

    /// `None` at the end of the part, after which the next part is the current one.
    pub(crate) fn next_entry(&mut self) -> Result<Option<Entry>> {
        self.read_entry().map_err(|error| error.at(&self.path))
    }

    fn read_entry(&mut self) -> Result<Option<Entry>> {
        #[derive(Deserialize)]
        struct Text {
            text: String,
            text_base64: Option<String>,
        }
        let line = self.lines.advance()?;
        Ok(if line.starts_with(TRAILER) {
            self.part = None;
            None
        } else if line.starts_with(MARKER) {
            self.part = Some(self.lines.parse()?);
            None
        } else if line.starts_with(TEXT) {
            let Text { text, text_base64 } = self.lines.parse()?;
            Some(Entry::Text(exact_bytes(&text, text_base64.as_ref())))
        } else if line.starts_with(ERROR) {
            let Failure { path, path_base64, message } = self.lines.parse()?;
            let path =
                path.map(|path| sys::path_from_vec(exact_bytes(&path, path_base64.as_ref())));
            Some(Entry::Error(Error::invalid("").reworded(path, message)))
        } else {
            self.lines.parse::<Parsed>()?;
            Some(Entry::Record(self.lines.line.clone()))
        })
    }
}

/// A pipe is copied to a temporary file first.
fn rewindable(mut file: File) -> io::Result<File> {
    if file.metadata()?.is_file() {
        return Ok(file);
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut file, &mut copy)?;
    copy.rewind().map(|()| copy)
}
