//! Where the bytes come from: the walk, its files, and pattern lists.

mod blocks;
mod entry;
mod patterns;
mod stream;
mod walk;

pub(crate) use blocks::{Block, Feed, Layout, is_binary};
pub(crate) use entry::{Entry, FileId, Halt, Opener, STDIN_NAME};
pub(crate) use patterns::{Catalog, ListFormat, Loader, Spaces, open_input};
pub(crate) use stream::Stream;
pub use walk::Walk;
