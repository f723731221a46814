//! The root directory that is being walked, and the three forms of a path under it.
//!
//! | Root | Listed as | [Shown](Tree::shown) | [Below the root](Tree::below_root) | [Real](Tree::real) |
//! | --- | --- | --- | --- | --- |
//! | `src` | `src/a.c` | `src/a.c` | `a.c` | `/repo/src/a.c` |
//! | The current directory | `./src/a.c` | `src/a.c` | `src/a.c` | `/repo/src/a.c` |

use std::path::{Path, PathBuf};

use super::entry::{Entry, Origin};
use crate::sys::{self, FileId};

pub(super) struct Tree {
    /// The root's absolute path, with symbolic links resolved.
    pub(super) real_root: PathBuf,
    /// The root directory. `--one-file-system` stays on its device.
    pub(super) id: FileId,
    /// How many bytes at the start of a listed path are not shown.
    hidden_prefix_len: usize,
    /// How many bytes at the start of a listed path are the root and its separator.
    root_prefix_len: usize,
}

impl Tree {
    /// With `hides_root`, paths are shown relative to the root.
    pub(super) fn new(root: &Path, id: FileId, real_root: PathBuf, hides_root: bool) -> Self {
        let root_prefix_len = root.join("").as_os_str().len();
        let hidden_prefix_len = if hides_root { root_prefix_len } else { 0 };
        Self { real_root, id, hidden_prefix_len, root_prefix_len }
    }

    pub(super) fn shown<'path>(&self, listed: &'path Path) -> &'path Path {
        without_prefix(listed, self.hidden_prefix_len)
    }

    pub(super) fn below_root<'path>(&self, listed: &'path Path) -> &'path Path {
        without_prefix(listed, self.root_prefix_len)
    }

    pub(super) fn real(&self, listed: &Path) -> PathBuf {
        self.real_root.join(self.below_root(listed))
    }

    /// The entry for `name` in the listed directory `prefix`, which ends with a separator.
    pub(super) fn entry(&self, prefix: &Path, name: &[u8]) -> Entry {
        let path = sys::path_from_vec([sys::path_bytes(self.shown(prefix)), name].concat());
        let below_root = (self.root_prefix_len - self.hidden_prefix_len) as u32;
        Entry::new(path, Origin::Walked { below_root })
    }
}

/// The path of the root itself lacks the separator, so it may be shorter than the prefix. Such a
/// path is returned whole.
fn without_prefix(path: &Path, prefix_len: usize) -> &Path {
    sys::path_bytes(path).get(prefix_len..).map_or(path, sys::path_from_bytes)
}
