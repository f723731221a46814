//! The hashes that an earlier run took of files that have not changed since.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::digest::Digest;
use crate::audit::{FileIndex, Inventory};
use crate::key::Key;
use crate::state::{BaselineCaption, ScanState, SubjectRecord};

/// Changes whenever either hash is taken differently.
const METHOD: Key = 1;

/// Stored as is.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Hashes {
    /// Of the size and the first block.
    pub(super) head: Option<u64>,
    pub(super) whole: Option<Digest>,
}

#[derive(Default)]
pub(super) struct Cache<'a> {
    memory: Option<&'a ScanState>,
    /// With whether the file was read in this run.
    files: HashMap<FileIndex, (Hashes, bool)>,
}

impl<'a> Cache<'a> {
    pub(super) fn load(memory: Option<&'a ScanState>, inventory: &Inventory) -> Self {
        let Some(memory) = memory.filter(|memory| memory.has_cache()) else {
            return Self::default();
        };
        let recall = |file| {
            let subject = memory.identities.key(&inventory.path(file));
            let payload = memory.cached(subject, &inventory[file].stamp, METHOD)?;
            Some((file, (postcard::from_bytes(payload).ok()?, false)))
        };
        Self {
            memory: Some(memory),
            files: inventory.distinct().into_iter().filter_map(recall).collect(),
        }
    }

    pub(super) fn is_on(&self) -> bool {
        self.memory.is_some()
    }

    pub(super) fn get(&self, file: FileIndex) -> Hashes {
        self.files.get(&file).map(|entry| entry.0).unwrap_or_default()
    }

    /// Adds to what is known of `file`.
    pub(super) fn put(&mut self, file: FileIndex, new: Hashes) {
        if self.is_on() {
            let old = self.get(file);
            let hashes = Hashes { head: new.head.or(old.head), whole: new.whole.or(old.whole) };
            self.files.insert(file, (hashes, true));
        }
    }

    pub(super) fn forget(&mut self, file: FileIndex) {
        self.files.remove(&file);
    }

    pub(super) fn save(&self, inventory: &Inventory) {
        let Some(memory) = self.memory else { return };
        for (&file, (hashes, was_read)) in &self.files {
            let subject = memory.identities.key(&inventory.path(file));
            if *was_read {
                let payload = postcard::to_allocvec(hashes).expect("hashes are only numbers");
                let cached = memory.cache(&inventory[file].stamp, METHOD, payload);
                memory.record(
                    subject,
                    SubjectRecord { cached, ..SubjectRecord::default() },
                    |_| BaselineCaption::default(),
                );
            } else {
                memory.keep_cached(subject);
            }
        }
    }
}
