//! `search`: every occurrence of many strings in many files.
//!
//! Data flows one way. One file goes through these steps, from the walk to a record:
//!
//! 1. [`execute`] gives the walk's entries to the pipeline, which runs [`job`] on each of them on a
//!    worker thread.
//! 2. The job opens the entry, and [`inputs`] asks a `Source` for its inputs. A plain file is one input,
//!    and an archive has one for each member. [`names`] and digests are matched here, and [`file`] takes
//!    the text through the next steps.
//! 3. [`decoding`] chooses how to read the input as text, and yields it in blocks.
//! 4. [`parallel`] runs the matcher on each block, on idle workers if there are any. [`stored`] adds
//!    the hits that decoding would hide.
//! 5. [`findings`] takes the hits in order and filters them. [`counter`] drops those that a state or
//!    a baseline knows, and [`lines`] gives the others their line and context.
//! 6. [`records`] makes a `Record` of each finding or line, and hands it to the report's encoder.
//!
//! With a state or a baseline, [`incremental`] stands between steps 1 and 2. It skips the files that
//! have not changed, and counts the occurrences of the others before any is reported.
//!
//! A git repository goes to [`history`], which passes its objects through steps 3 to 6.
//!
//! A *hit* is what the matcher found in a block. A *finding* is a hit that passed every filter.

mod buffer_pool;
mod builder;
mod counter;
mod decoding;
mod excerpt;
mod execute;
mod file;
mod findings;
#[cfg_attr(not(feature = "git"), path = "no_history.rs")]
mod history;
mod incremental;
mod inputs;
mod job;
mod line_span;
mod lines;
mod names;
mod parallel;
mod readers;
mod records;
mod settings;
mod stored;
mod tally;

pub use builder::{Finding, Search};
pub(crate) use execute::{Query, SearchContext};
pub use settings::Mode;
