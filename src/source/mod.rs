//! Where the bytes come from: the walk, its files, and pattern lists.

mod blocks;
#[allow(dead_code, unused_imports)]
mod decode;
mod entry;
mod patterns;
mod stream;
mod walk;

pub(crate) use blocks::{Block, Feed, Layout, is_binary};
#[allow(unused_imports)]
pub(crate) use decode::Decoder;
pub use decode::Encoding;
pub(crate) use entry::{Entry, FileId, Halt, Opener, Origin, STDIN_NAME, Stamp};
pub(crate) use patterns::{Catalog, ListFormat, Loader, Spaces, open_input};
pub(crate) use stream::Stream;
pub use walk::Walk;
pub(crate) use walk::{Found, Visit};
