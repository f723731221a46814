//! The entry points for the fuzz targets in `tests/fuzz`.
//!
//! Each function feeds arbitrary bytes to one parser, and panics if the parser breaks an invariant.
//!
//! - [`streams`] has the targets that pass the bytes on as they are.
//! - [`repository`] turns the bytes into a git directory, and [`objects`] reads that.

#[cfg(feature = "git")]
mod objects;
#[cfg(feature = "git")]
mod repository;
mod streams;

#[cfg(feature = "git")]
pub use objects::git;
pub use streams::{archives, decoder, lists};
