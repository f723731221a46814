//! Takes the place of `directory.rs` in a build without the `state` feature.

use super::record::{Loaded, RecordUpdate};
use crate::error::Result;
use crate::sys::FileId;

/// Has no values, so an `Option<State>` is always `None` and its users need no `cfg`.
#[derive(Debug)]
pub(crate) enum State {}

impl State {
    pub(crate) fn file_ids(&self) -> std::iter::Empty<FileId> {
        match *self {}
    }

    pub(super) fn load(&self, _command: &str) -> Result<Loaded> {
        match *self {}
    }

    pub(super) fn commit(&self, _command: &str, _updates: &[RecordUpdate<'_>]) -> Result<()> {
        match *self {}
    }
}
