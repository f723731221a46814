//! Keeps repeated and nested roots from yielding a path twice.
//!
//! A nested root cannot simply be dropped: the outer walk may not reach it, because of a depth
//! limit or an ignore rule. So both are walked, and the paths that they share are remembered.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::root::Root;

#[derive(Default)]
pub(super) struct Overlap {
    /// The real paths of the roots that repeat another or lie inside one.
    shared: HashSet<PathBuf>,
    seen: HashSet<PathBuf>,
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
            overlap.shared.extend(all.replace(real));
        }
        let is_nested = |root: &&PathBuf| root.ancestors().skip(1).any(|above| all.contains(above));
        overlap.shared.extend(all.iter().filter(is_nested).cloned());
        overlap
    }

    pub(super) fn is_empty(&self) -> bool {
        self.shared.is_empty()
    }

    /// `path` without `..` and links to directories. A link to a file is a path of its own.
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

    /// Whether `real_path` was given before.
    pub(super) fn is_repeat(&mut self, real_path: PathBuf) -> bool {
        real_path.ancestors().any(|path| self.shared.contains(path)) && !self.seen.insert(real_path)
    }
}
