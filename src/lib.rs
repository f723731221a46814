//! Search large trees for millions of strings at once.
//!
//! - A [`Matcher`] finds many literal patterns in bytes or in a reader.
//! - A [`Search`] runs one over the files of a [`Walk`], on all cores.
//! - [`Dupes`], [`Passages`] and [`Savings`] audit the files of a [`Walk`] for what is stored twice.
//! - [`hash`] has the two building blocks: a rolling hash and a chained table.
//!
//! ```
//! let matcher = rollscan::Matcher::builder().ignore_case(true).build(["strcpy", "gets"])?;
//! let found = matcher.find_all("STRCPY(to, from);");
//! assert_eq!((found[0].index, found[0].offset, found[0].length), (0, 0, 6));
//! # Ok::<(), rollscan::Error>(())
//! ```

#[cfg(not(unix))]
compile_error!("rollscan runs on Unix-like systems only");

// Each module uses only those above it.
mod error;
mod summary;

pub mod hash;

mod matcher;

mod source;

mod pipeline;

mod state;

mod audit;

mod dupes;
mod passages;
mod savings;
mod search;

mod report;

mod cli;

#[doc(hidden)]
pub use cli::run_command_line;
pub use dupes::{Dupes, DupesReport, Duplicate, DuplicateGroup};
pub use error::{Error, ErrorKind};
pub use matcher::{Boundary, Engine, Matcher, MatcherBuilder};
pub use passages::{Passage, Passages, PassagesReport, Place};
pub use savings::{DirectorySavings, Savings, SavingsReport};
pub use search::{Finding, Match, Search};
#[cfg(fuzzing)]
pub use source::fuzzing;
pub use source::{Encoding, Walk};
pub use summary::Summary;
