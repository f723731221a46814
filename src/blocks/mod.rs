//! Cutting an input into blocks that can be searched independently.

mod block;
mod reader;

pub(crate) use block::{Block, Layout};
pub(crate) use reader::BlockReader;
