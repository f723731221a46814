//! Turns the files that the walk found into inputs: the pieces of content that a run reads.
//!
//! A [`Source`] takes an opened file and yields each [`Input`] in it to a callback. An input is a
//! [`Content`] to read and the [`Location`] at which that is stored. A plain file is one input. If
//! archives are to be opened, the file goes through [`archive`], which yields one input for each
//! member. A [`Preprocessor`] puts the output of a command in place of the file. Nothing here knows what the callback does with the bytes.

pub(crate) mod archive;
mod content;
mod git_origin;
mod location;
mod preprocessor;
mod source;
mod sparse;
mod unopened;

pub(crate) use content::{Consumer, Content, Input};
pub use git_origin::{GitKind, GitOrigin};
pub use location::{Location, Member};
pub(crate) use preprocessor::{Preprocessor, PreprocessorSettings};
pub(crate) use source::Source;
pub(crate) use unopened::unopened;
