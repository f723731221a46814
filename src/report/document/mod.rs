//! CSV, SARIF and HTML. Each is made from a run's JSON Lines records, so that it serves every
//! command and `merge` alike, and can show nothing that `--redact` has kept out of those.

mod csv;
mod html;
mod sarif;

use serde::{Deserialize, Serialize};

use super::records::Parsed;
pub(crate) use csv::Csv;
pub(crate) use html::Html;
pub(crate) use sarif::Sarif;

/// What the records of a report are about. Shard reports store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Topic {
    Matches,
    Files,
    Total,
    Tally,
    Missing,
    Dupes,
    Passages,
    Savings,
}

impl Topic {
    pub(crate) fn command(self) -> &'static str {
        match self {
            Self::Dupes => "dupes",
            Self::Passages => "passages",
            Self::Savings => "savings",
            _ => "search",
        }
    }
}

pub(crate) trait Document {
    /// The summary comes last, and completes the document.
    fn add(&mut self, record: Parsed, out: &mut Vec<u8>);

    /// What the user must be told was left out.
    fn omission(&self) -> Option<String> {
        None
    }

    /// `lines` are whole records that this program wrote.
    fn add_lines(&mut self, lines: &[u8], out: &mut Vec<u8>) {
        for record in serde_json::Deserializer::from_slice(lines).into_iter() {
            self.add(record.expect("our own records parse"), out);
        }
    }
}

fn omission(document: &str, listed: usize, omitted: usize) -> String {
    format!(
        "the {document} lists {listed} findings and leaves out {omitted}; --json has no cap, and --all repeats what a state has seen"
    )
}
