//! The entry points for the fuzz targets in `tests/fuzz`.
//!
//! Each function feeds arbitrary bytes to one parser, and panics if the parser breaks an invariant.
//!
//! - [`streams`] has the targets that pass the bytes on as they are.
//! - [`forms`](mod@forms) splits the bytes into patterns and a text to search.
//! - [`repository`] turns the bytes into a git directory, and [`objects`] reads that.

mod forms;
#[cfg(feature = "git")]
mod objects;
#[cfg(feature = "git")]
mod repository;
mod streams;

pub use forms::forms;
#[cfg(feature = "git")]
pub use objects::git;
pub use streams::{archives, decoder, lists};
