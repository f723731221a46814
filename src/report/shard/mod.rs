//! Shard reports: JSON Lines from which `merge` rebuilds the report of an unsharded run.
//!
//! A header comes first, and a trailer comes before the summary. In between, the records of a search
//! come in parts. Each part starts with a line that gives its position in the whole run, and each
//! record is followed by its text form. `docs/clusters.md` describes the format.

mod lines;
mod reader;
mod writer;

pub(crate) use super::text::MarkedText;
pub(crate) use lines::{Header, Part};
pub(super) use lines::{ShardLine, Trailer};
pub(crate) use reader::{ShardEntry, ShardReader};
pub(super) use writer::ShardWriter;
