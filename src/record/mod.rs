//! The typed results of a run. Every command produces [`Record`]s, and every format consumes them.
//!
//! A record's serde form is its line in a JSON Lines report, so each field is declared once.

mod audit;
mod buffer;
mod dupes;
mod fields;
mod kinds;
mod search;
mod similar;
mod summary;
mod topic;

pub(crate) use buffer::{Encode, KeepRecords, RecordBuffer};
pub(crate) use fields::{exact_text, lossy};
pub use kinds::Record;
pub use search::{
    DigestRecord, FileRecord, LineRecord, MatchRecord, NameRecord, PatternRecord, TallyRecord,
};
pub use summary::{ErrorRecord, SummaryRecord, Total, Totals};
pub use topic::Topic;
