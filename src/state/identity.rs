//! Identifying a file from run to run, even if the tree has moved.

use std::path::{Component, Path, PathBuf};

use crate::key::{Key, key};
use crate::sys;
use crate::walk::Walk;

/// Turns the paths of a run into paths and keys that do not depend on where the tree is. With the
/// single root `/mnt/a`, the file `/mnt/a/src/x.c` is identified as `src/x.c`.
#[derive(Clone, Debug)]
pub(crate) struct Identities {
    /// `None` with several roots. The paths below them could clash, so each path keeps its root.
    only_root: Option<PathBuf>,
}

impl Identities {
    pub(crate) fn of(walk: &Walk) -> Self {
        Self { only_root: walk.only_root().map(Path::to_path_buf) }
    }

    /// The identity of the path that a report shows as `shown`: its part below the only root, or
    /// else all of it, without any `./`.
    pub(crate) fn path(&self, shown: &Path) -> PathBuf {
        let below = self.only_root.as_ref().and_then(|root| shown.strip_prefix(root).ok());
        let path = below.filter(|below| *below != "").unwrap_or(shown);
        path.components().filter(|part| *part != Component::CurDir).collect()
    }

    pub(crate) fn key(&self, shown: &Path) -> Key {
        path_key(&self.path(shown))
    }

    /// The keys of a file and of every directory above it. They always include the key of the empty
    /// path, which stands for the whole tree.
    pub(crate) fn path_keys(&self, shown: &Path) -> Vec<Key> {
        let path = self.path(shown);
        let everywhere = path.is_absolute().then_some(Path::new(""));
        path.ancestors().chain(everywhere).map(path_key).collect()
    }

    /// The key of the path that an error at `shown` makes unreadable. An error at the only root, or
    /// without a path, concerns the whole tree.
    pub(crate) fn error_key(&self, shown: Option<&Path>) -> Key {
        match shown.filter(|&shown| self.only_root.as_deref() != Some(shown)) {
            Some(shown) => self.key(shown),
            None => path_key(Path::new("")),
        }
    }
}

pub(super) fn path_key(path: &Path) -> Key {
    key(&[sys::path_bytes(&path)])
}
