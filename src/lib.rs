//! Search large trees for millions of strings at once.
//!
//! - A [`Matcher`] finds many literal patterns in bytes or in a reader. [`Patterns`] loads one from
//!   lists, with labels, and can redact them.
//! - A [`Search`] runs a matcher over the files of a [`Walk`], or over git's history, on all cores.
//! - [`Dupes`], [`Passages`], [`Similar`] and [`Savings`] audit the files of a [`Walk`] for what is
//!   stored twice.
//! - A [`Run`] does any of those as the command does. It writes a [`Report`] in any [`Format`] or as
//!   [`Record`]s, hides what a state or a baseline knows, and can be watched and cancelled.
//! - [`hash`] has the two building blocks: a rolling hash and a chained table.
//!
//! The Cargo features `cli`, `git`, `html`, `state`, `xz` and `zstd` are on by default. The rest builds
//! without them, and except on ARM without a C compiler.
//!
//! ```
//! let matcher = rollscan::Matcher::builder().ignore_case(true).build(["strcpy", "gets"])?;
//! let found = matcher.find_all("STRCPY(to, from);");
//! assert_eq!((found[0].index, found[0].offset, found[0].length), (0, 0, 6));
//! # Ok::<(), rollscan::Error>(())
//! ```

// The command line names the public API the way any other program does.
#[cfg(feature = "cli")]
extern crate self as rollscan;

// Each module uses only those in the groups above it.
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "some of it is only for optional features")
)]
mod sys;

mod digest;
mod error;
mod human;
mod key;
mod summary;

mod halt;
mod helpers;
mod threads;

mod decode;

mod blocks;

pub mod hash;

mod matcher;

#[cfg_attr(
    not(feature = "git"),
    allow(dead_code, unused_imports, reason = "some of it is only for git")
)]
mod walk;

#[cfg(feature = "git")]
mod git;
mod input;

mod output;
mod patterns;

mod pipeline;

mod state;

mod audit;

mod tokens;

mod quotes;

mod dupes;
mod passages;
mod savings;
mod similar;

mod record;

mod report;
mod search;

mod run;

#[cfg(feature = "cli")]
mod cli;
#[cfg(fuzzing)]
pub mod fuzzing;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use decode::Encoding;
pub use digest::DigestAlgorithm;
pub use dupes::{
    Dupes, DupesReport, Duplicate, DuplicateGroup, Overlap, OverlapDirectory, UniqueFile,
};
pub use error::{Error, ErrorKind};
pub use human::escape_for_terminal;
pub use input::{GitKind, GitOrigin, Location, Member};
pub use matcher::{Boundary, Engine, Match, Matcher, MatcherBuilder, Matches};
pub use output::OutputFile;
pub use passages::{Passage, PassageKind, Passages, PassagesReport, Place};
pub use patterns::{Column, PatternSource, Patterns, PatternsBuilder, Spaces};
pub use pipeline::{Progress, RunHandle};
pub use record::{
    DigestRecord, ErrorRecord, FileRecord, LineRecord, MatchRecord, NameRecord, PatternRecord,
    Record, SummaryRecord, TallyRecord, Topic, Total, Totals,
};
pub use report::{Format, Report, TextLayout};
pub use run::{Metrics, Outcome, Run};
pub use savings::{DirectorySavings, Savings, SavingsReport};
pub use search::{Finding, Mode, Search};
pub use similar::{Similar, SimilarCopy, SimilarGroup, SimilarPair, SimilarReport};
#[cfg(feature = "state")]
pub use state::State;
pub use summary::Summary;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use sys::CommandAllocator;
pub use sys::FileId;
pub use walk::{Shard, Walk};
