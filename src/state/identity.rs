//! Names that stay the same from run to run.

use std::path::{Component, Path, PathBuf};

use crate::key::{Key, key};
use crate::sys;
use crate::walk::Walk;

/// Turns the paths of a run into paths that do not depend on where the tree is.
#[derive(Clone, Debug)]
pub(crate) struct Identities {
    /// With several roots, paths below them could clash, so each keeps its root.
    only_root: Option<PathBuf>,
}

impl Identities {
    pub(crate) fn of(walk: &Walk) -> Self {
        Self { only_root: walk.only_root().map(Path::to_path_buf) }
    }

    /// The path below the only root, and otherwise the path as shown, less any `./`.
    pub(crate) fn path(&self, shown: &Path) -> PathBuf {
        let below = self.only_root.as_ref().and_then(|root| shown.strip_prefix(root).ok());
        let path = below.filter(|below| *below != "").unwrap_or(shown);
        path.components().filter(|part| *part != Component::CurDir).collect()
    }

    pub(crate) fn key(&self, shown: &Path) -> Key {
        path_key(&self.path(shown))
    }

    /// The keys of a file and of every directory above it, and one that all files have.
    pub(crate) fn places(&self, shown: &Path) -> Vec<Key> {
        let path = self.path(shown);
        let everywhere = path.is_absolute().then_some(Path::new(""));
        path.ancestors().chain(everywhere).map(path_key).collect()
    }

    /// The place that an error at `shown` leaves in doubt.
    pub(crate) fn error_key(&self, shown: Option<&Path>) -> Key {
        match shown.filter(|&shown| self.only_root.as_deref() != Some(shown)) {
            Some(shown) => self.key(shown),
            None => path_key(Path::new("")),
        }
    }
}

fn path_key(path: &Path) -> Key {
    key(&[sys::path_bytes(&path)])
}
