//! Turning results into bytes, and getting those to where they go.

pub(crate) mod document;
pub(crate) mod dupes;
pub(crate) mod jsonl;
pub(crate) mod metrics;
pub(crate) mod passages;
pub(crate) mod records;
pub(crate) mod savings;
mod search_jsonl;
mod search_text;
pub(crate) mod shard;
pub(crate) mod text;

pub(crate) use search_jsonl::SearchJsonl;
pub(crate) use search_text::{SearchText, TextLayout};

use crate::search::{Report, Tallied};

/// A format for `search`: what workers write, and what follows once all files are done.
pub(crate) trait SearchFormat: Report<Buffer = Vec<u8>> {
    fn total(&self, out: &mut Vec<u8>, findings: u64);

    fn tallied(&self, out: &mut Vec<u8>, tallied: &Tallied);

    fn missing(&self, out: &mut Vec<u8>, pattern: u32);

    /// Bytes to drop if they open the report. A worker cannot know that its results come first.
    fn needless_opening(&self) -> Vec<u8> {
        Vec::new()
    }
}
