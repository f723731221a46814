//! Reusing the hashes that an earlier run computed for files that have not changed since.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::digest::Digest;
use crate::audit::{FileIndex, Inventory};
use crate::key::Key;
use crate::state::{ScanState, SubjectRecord};

/// Must change whenever either hash is computed differently, to invalidate the cached hashes.
const HASH_VERSION: Key = 1;

/// The payload of a file's cache entry. It is stored with postcard, so changing its fields needs a
/// new [`HASH_VERSION`].
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Hashes {
    /// The hash of the file's size and first block.
    pub(super) head: Option<u64>,
    /// The digest of the whole file.
    pub(super) whole: Option<Digest>,
}

/// The known hashes of each file. Without a state directory, it stays empty.
#[derive(Default)]
pub(super) struct Cache<'a> {
    state: Option<&'a ScanState>,
    /// The hashes of each file, and whether this run read the file.
    files: HashMap<FileIndex, (Hashes, bool)>,
}

impl<'a> Cache<'a> {
    pub(super) fn load(state: Option<&'a ScanState>, inventory: &Inventory) -> Self {
        let Some(state) = state.filter(|state| state.has_cache()) else {
            return Self::default();
        };
        let load_file = |file| {
            let subject = state.identities.key(&inventory.path(file));
            let payload = state.cached_payload(subject, &inventory[file].metadata, HASH_VERSION)?;
            Some((file, (postcard::from_bytes(payload).ok()?, false)))
        };
        Self {
            state: Some(state),
            files: inventory.distinct().into_iter().filter_map(load_file).collect(),
        }
    }

    pub(super) fn is_enabled(&self) -> bool {
        self.state.is_some()
    }

    pub(super) fn get(&self, file: FileIndex) -> Hashes {
        self.files.get(&file).map(|entry| entry.0).unwrap_or_default()
    }

    /// Adds the hashes that are set in `new` to those known for `file`.
    pub(super) fn put(&mut self, file: FileIndex, new: Hashes) {
        if self.is_enabled() {
            let old = self.get(file);
            let hashes = Hashes { head: new.head.or(old.head), whole: new.whole.or(old.whole) };
            self.files.insert(file, (hashes, true));
        }
    }

    pub(super) fn forget(&mut self, file: FileIndex) {
        self.files.remove(&file);
    }

    /// Records the hashes in the state, for the next run.
    pub(super) fn save(&self, inventory: &Inventory) {
        let Some(state) = self.state else { return };
        for (&file, (hashes, was_read)) in &self.files {
            let subject = state.identities.key(&inventory.path(file));
            if *was_read {
                let payload = postcard::to_allocvec(hashes).expect("hashes are only numbers");
                let cached = state.cache_entry(&inventory[file].metadata, HASH_VERSION, payload);
                state.record(subject, SubjectRecord::of_cache(cached));
            } else {
                state.keep_cached(subject);
            }
        }
    }
}
