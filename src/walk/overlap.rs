//! Keeping repeated and nested roots, such as `src` and `src/walk`, from yielding a path twice.
//!
//! A nested root cannot simply be dropped: the outer walk may not reach it, because of a depth
//! limit or an ignore rule. So both roots are walked, and the paths that they share are remembered.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::root::Root;

#[derive(Default)]
pub(super) struct Overlap {
    /// The real paths of the roots that equal another root or lie inside another root.
    shared_roots: HashSet<PathBuf>,
    /// The real paths of the files yielded so far in or under `shared_roots`.
    seen: HashSet<PathBuf>,
    /// A cache of resolved directories, since a list of paths names many files in each directory.
    real_parents: HashMap<PathBuf, PathBuf>,
}

impl Overlap {
    pub(super) fn of(roots: &[Root]) -> Self {
        let mut overlap = Self::default();
        if roots.len() < 2 {
            return overlap;
        }
        let mut all = HashSet::new();
        for path in roots.iter().filter_map(Root::path) {
            let real = overlap.real_path(path, path.is_dir());
            overlap.shared_roots.extend(all.replace(real));
        }
        let is_nested = |root: &&PathBuf| root.ancestors().skip(1).any(|above| all.contains(above));
        overlap.shared_roots.extend(all.iter().filter(is_nested).cloned());
        overlap
    }

    /// Whether no roots overlap, so that [`Self::is_repeat`] need not be asked.
    pub(super) fn is_empty(&self) -> bool {
        self.shared_roots.is_empty()
    }

    /// The absolute form of `path`, with `..` and links to directories resolved. A link to a file is
    /// not resolved, so it counts as a path of its own.
    pub(super) fn real_path(&mut self, path: &Path, is_dir: bool) -> PathBuf {
        let resolve =
            |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or_else(|_| path.into());
        match (path.parent(), path.file_name()) {
            (Some(parent), Some(name)) if !is_dir => {
                self.real_parents.entry(parent.into()).or_insert_with(|| resolve(parent)).join(name)
            }
            _ => resolve(path),
        }
    }

    /// Whether this method was called with `real_path` before.
    pub(super) fn is_repeat(&mut self, real_path: PathBuf) -> bool {
        real_path.ancestors().any(|path| self.shared_roots.contains(path))
            && !self.seen.insert(real_path)
    }
}
