//! The content that a run reads, and where each piece of it is stored.

pub(crate) mod archive;
mod content;
mod location;
mod source;

pub(crate) use content::{Content, Input};
pub use location::{Location, Member};
pub(crate) use source::Source;
