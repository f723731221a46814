//! The rules that need a file's metadata.

use super::entry::Entry;
use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::{FileId, FileMetadata};

/// Each setting is documented at the method of [`Walk`](crate::Walk) that sets it.
#[derive(Clone, Debug)]
pub(super) struct FileFilter {
    pub(super) min_size: u64,
    pub(super) max_size: u64,
    pub(super) own_inputs: Vec<FileId>,
    pub(super) own_outputs: Vec<FileId>,
}

impl Default for FileFilter {
    fn default() -> Self {
        Self { min_size: 0, max_size: u64::MAX, own_inputs: Vec::new(), own_outputs: Vec::new() }
    }
}

impl FileFilter {
    /// Succeeds if the file is to be read.
    pub(super) fn check(&self, entry: &Entry, metadata: FileMetadata) -> Result<(), Halt> {
        let FileMetadata { id, is_regular, size, .. } = metadata;
        let is_root = entry.is_root();
        if !is_regular {
            if is_root { Ok(()) } else { Err(Skip::SpecialFile.into()) }
        } else if is_root && self.own_outputs.contains(&id) && !self.own_inputs.contains(&id) {
            let message = "this run writes to this file, so it was not read; write elsewhere, or do not name it";
            Err(Error::invalid(message).at(&entry.path).into())
        } else if self.own_outputs.contains(&id) || (!is_root && self.own_inputs.contains(&id)) {
            Err(Skip::OwnFile.into())
        } else if !entry.is_stdin() && !(self.min_size..=self.max_size).contains(&size) {
            Err(Skip::Size.into())
        } else {
            Ok(())
        }
    }
}
