//! What stands in for `history` without the `git` feature. No setting then leads to a repository.

use std::ops::ControlFlow;

use super::file::FileSearcher;
use crate::error::Result;
use crate::pipeline::{Control, Event};
use crate::record::RecordBuffer;
use crate::state::FileRecorder;
use crate::summary::Summary;
use crate::walk::{Repository, Walk};

pub(super) fn search_repository(
    _: &Repository,
    _: (&Walk, &FileSearcher<'_>),
    _: Option<&FileRecorder<'_>>,
    _: &Control,
    _: &mut dyn FnMut(Event<RecordBuffer>) -> ControlFlow<()>,
) -> Result<Summary> {
    unreachable!("only the `git` feature can ask for a repository")
}

pub(super) fn stored_bytes(_: &Repository) -> u64 {
    unreachable!("only the `git` feature can ask for a repository")
}
