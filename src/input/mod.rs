//! The content that a run reads, and where each piece of it is stored.

pub(crate) mod archive;
mod location;
mod stream;

pub use location::{Location, Member};
pub(crate) use stream::Stream;
