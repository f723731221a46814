//! One shared copy of the path of each file that is in a finding.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::inventory::{FileIndex, Inventory};

/// Builds the path of a file on first use, so that all findings in the file share one allocation.
pub(crate) struct SharedPaths<'a> {
    inventory: &'a Inventory,
    paths: Vec<OnceLock<Arc<Path>>>,
}

impl<'a> SharedPaths<'a> {
    pub(crate) fn new(inventory: &'a Inventory) -> Self {
        Self { inventory, paths: vec![OnceLock::new(); inventory.len()] }
    }

    pub(crate) fn get(&self, file: FileIndex) -> Arc<Path> {
        self.paths[file as usize].get_or_init(|| self.inventory.path(file).into()).clone()
    }

    /// The inverse of [`Self::get`], for the paths that it has returned so far.
    pub(crate) fn file_finder(&self) -> impl Fn(&Arc<Path>) -> FileIndex {
        // Paths are matched by address, since a file can have the name that standard input is
        // shown under.
        let paths = self.paths.iter().zip(self.inventory.indices());
        let files: HashMap<*const Path, FileIndex> =
            paths.filter_map(|(path, file)| Some((Arc::as_ptr(path.get()?), file))).collect();
        move |path| files[&Arc::as_ptr(path)]
    }
}
