//! Where the bytes come from: the walk, its files, and pattern lists.

pub(crate) mod archive;
mod blocks;
mod decode;
mod entry;
mod feed;
#[cfg(fuzzing)]
pub mod fuzzing;
mod paths;
mod patterns;
mod shard;
mod stream;
mod walk;

pub(crate) use blocks::{Block, Layout, is_binary};
pub use decode::Encoding;
pub(crate) use decode::{Charset, Decoder, Judge, Trace, UTF8_MARK, is_utf8};
pub(crate) use entry::{Entry, FileId, Halt, Opener, Origin, STDIN_NAME, Stamp};
pub(crate) use feed::Feed;
pub(crate) use paths::listed_paths;
pub(crate) use patterns::{Catalog, Column, Columns, ListFormat, Loader, Spaces, open_input};
pub(crate) use shard::Shard;
pub(crate) use stream::Stream;
pub use walk::Walk;
pub(crate) use walk::is_pseudo;
pub(crate) use walk::{Found, Visit};
