//! Noticing that a root or a mount point has been replaced by an empty directory.
//!
//! When a file system is not mounted, its mount point is an empty directory, and a scan of that is
//! clean. So the state keeps the identity of each root and mount point that held files. If one of
//! them holds none and is another directory than before, the walk yields an error for it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::scan_state::ScanState;
use crate::error::Error;
use crate::halt::Halt;
use crate::key::{Key, key};
use crate::sys::{self, FileId};
use crate::walk::{Found, Visit};

/// Passes on `visits`, with an error added at the end of each directory that has gone empty.
pub(crate) fn watch_roots<'a>(
    state: Option<&'a ScanState>,
    mut visits: impl Iterator<Item = Visit> + Send + 'a,
) -> impl Iterator<Item = Visit> + Send + 'a {
    let mut watch =
        state.filter(|state| state.has_cache()).map(|state| Watch { state, open: Vec::new() });
    let mut ready = VecDeque::new();
    std::iter::from_fn(move || {
        let Some(watch) = &mut watch else { return visits.next() };
        if ready.is_empty() {
            let visit = visits.next()?;
            watch.step(&visit, &mut ready);
            ready.push_back(visit);
        }
        ready.pop_front()
    })
}

struct Watch<'a> {
    state: &'a ScanState,
    /// The directories that the walk is in, from the root down.
    open: Vec<Directory>,
}

struct Directory {
    path: PathBuf,
    id: FileId,
    is_root_or_mount: bool,
    has_files: bool,
    has_errors: bool,
}

impl Watch<'_> {
    fn step(&mut self, visit: &Visit, errors: &mut VecDeque<Visit>) {
        // A directory that cannot be listed fails at its own depth, which would close it first.
        if let (Err(Halt::Failed(_)), Some(innermost)) = (&visit.found, self.open.last_mut()) {
            innermost.has_errors = true;
        }
        while self.open.len() > visit.depth
            && let Some(directory) = self.open.pop()
        {
            if let Some(parent) = self.open.last_mut() {
                parent.has_files |= directory.has_files;
                parent.has_errors |= directory.has_errors;
            }
            errors.extend(self.close(directory).map(|error| Visit {
                found: Err(error.into()),
                depth: self.open.len() + 1,
                is_reference: visit.is_reference,
                skipped: None,
            }));
        }
        match (&visit.found, self.open.last_mut()) {
            (Ok(Found::Directory(path, id)), parent) => {
                let is_root_or_mount = parent.is_none_or(|parent| parent.id.device != id.device);
                let path = if *path == Path::new("") { ".".into() } else { path.clone() };
                self.open.push(Directory {
                    path,
                    id: *id,
                    is_root_or_mount,
                    has_files: false,
                    has_errors: false,
                });
            }
            // `Nothing` is a file that an earlier root has yielded.
            (Ok(Found::File(_) | Found::Nothing), Some(parent)) => parent.has_files = true,
            _ => {}
        }
    }

    /// Records `directory` for the next run, and returns an error if it has gone empty.
    fn close(&self, directory: Directory) -> Option<Error> {
        let Directory { path, id, is_root_or_mount, has_files, has_errors } = directory;
        let id = (id.device, id.inode);
        if has_files {
            if is_root_or_mount {
                self.keys(&path).into_iter().for_each(|key| self.state.record_root(key, id));
            }
            return None;
        }
        let earlier = self.keys(&path).into_iter().find_map(|key| self.state.earlier_root(key))?;
        let message = "this held files in the last run, and is now another directory with none; \
                       mount it again, or accept that with --allow-empty";
        (earlier != id && !has_errors && !self.state.allows_empty)
            .then(|| Error::invalid(message).at(&path))
    }

    /// A directory is known by its absolute path, which stays when roots are added. It is also known
    /// by its path below the root, which stays when the tree is mounted elsewhere.
    fn keys(&self, path: &Path) -> [Key; 2] {
        let absolute: PathBuf =
            std::path::absolute(path).unwrap_or_default().components().collect();
        [
            key(&[b"absolute", sys::path_bytes(&absolute)]),
            self.state.identities.error_key(Some(path)),
        ]
    }
}
