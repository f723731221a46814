//! Shard reports: JSON Lines with what `merge` needs to print what one machine would have.
//!
//! A header comes first, and a trailer before the summary. In between, the records of a search come
//! in parts, each after a marker that gives its place in the whole run, and each record is followed
//! by its text form. `docs/clusters.md` describes the format.

mod job;
mod reader;
mod writer;

use serde::{Deserialize, Serialize};

use super::document::Topic;
use super::jsonl::Record;
pub(crate) use job::ShardJob;
pub(crate) use reader::{Entry, ShardReport};
pub(crate) use writer::{MarkerFilter, ShardFormat};

const VERSION: u32 = 1;
// How the records of each type start.
const MARKER: &[u8] = br#"{"type":"shard_part","#;
const TEXT: &[u8] = br#"{"type":"shard_text","#;
const TRAILER: &[u8] = br#"{"type":"shard_end","#;
const ERROR: &[u8] = br#"{"type":"error","#;
const SUMMARY: &[u8] = br#"{"type":"summary","#;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) index: u32,
    pub(crate) count: u32,
    pub(crate) topic: Topic,
    /// A hash of the patterns and options, which all shards of a run must share.
    pub(crate) settings: String,
    /// The text has `--` between groups of lines.
    pub(crate) context: bool,
}

impl Header {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        Record::new(out, "shard")
            .field("version", VERSION)
            .field("index", self.index)
            .field("count", self.count)
            .field("topic", self.topic)
            .field("settings", &self.settings)
            .field("context", self.context)
            .end();
    }
}

/// Where a part belongs in the whole report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub(crate) struct Part {
    /// It is about one pattern, and follows all files.
    #[serde(default)]
    pub(crate) pattern: bool,
    at: u64,
}

impl Part {
    fn write(self, out: &mut Vec<u8>) {
        Record::new(out, "shard_part")
            .optional("pattern", self.pattern.then_some(true))
            .field("at", self.at)
            .end();
    }
}

/// Written only by a shard that reached its end.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Trailer {
    /// The lines before it.
    pub(crate) lines: u64,
    /// A hash of the files that the shard walked past, its own or not.
    pub(crate) walk: String,
}

impl Trailer {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        Record::new(out, "shard_end").field("lines", self.lines).field("walk", &self.walk).end();
    }
}
