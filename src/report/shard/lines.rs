//! The lines that a shard report has beside the ordinary records.

use std::borrow::Cow;
use std::ops::Not;

use serde::{Deserialize, Serialize};

use crate::key::Key;
use crate::record::{Topic, exact_text};
use crate::report::format::Extras;
use crate::walk::Shard;

/// The format that is written. Every earlier one can be read too.
pub(super) const VERSION: u32 = 2;

#[derive(Serialize)]
#[serde(tag = "type")]
pub(in crate::report) enum ShardLine<'a> {
    #[serde(rename = "shard")]
    Header(Header),
    #[serde(rename = "shard_part")]
    Part(Part),
    #[serde(rename = "shard_text")]
    Text(Text<'a>),
    #[serde(rename = "shard_end")]
    Trailer(Trailer),
}

/// The first line of a shard report.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) version: u32,
    pub(crate) index: u32,
    pub(crate) count: u32,
    pub(crate) topic: Topic,
    /// A hash of the patterns and options, which all shards of a run must share.
    pub(crate) settings: String,
    #[serde(flatten)]
    pub(crate) extras: Extras,
    /// The [id of the run](crate::Run::id), if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) run: Option<String>,
}

impl Header {
    pub(crate) fn new(shard: Shard, topic: Topic, settings: Key, extras: Extras) -> Self {
        let (index, count, settings) = (shard.index(), shard.count(), format!("{settings:016x}"));
        Self { version: VERSION, index, count, topic, settings, extras, run: None }
    }
}

/// Where the records that follow belong in the whole report. Parts sort in that order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Part {
    /// The part is about one pattern. Such parts follow those of all files.
    #[serde(rename = "pattern", default, skip_serializing_if = "Not::not")]
    pub(crate) is_pattern: bool,
    /// A position in the walk, or the pattern's id.
    pub(crate) at: u64,
}

/// What the text format prints for the record before this line.
#[derive(Serialize, Deserialize)]
pub(in crate::report) struct Text<'a> {
    #[serde(flatten, with = "exact_text")]
    pub(super) text: Cow<'a, [u8]>,
    /// See [`MarkedText`](crate::report::text::MarkedText).
    #[serde(default)]
    pub(super) marks: String,
}

/// The line before the summary. Only a shard that reached its end writes it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trailer {
    /// How many lines come before this one.
    pub(crate) lines: u64,
    /// A hash of all files that the shard's walk met, whether they were its own or not.
    pub(crate) walk: String,
}
