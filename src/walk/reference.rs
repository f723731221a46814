//! Adding the roots that an audit compares the other roots against.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::root::Root;
use crate::error::{Error, Result};

/// Adds `references` to `roots`. Fails if a reference does not exist, or if every root is also a
/// reference, which leaves nothing to compare.
///
/// With the root `photos` and the reference `photos/sorted`, the files under `photos/sorted` are
/// reference files. In general, a file belongs to the innermost root that contains it.
pub(super) fn add_references(roots: &mut Vec<Root>, references: &[PathBuf]) -> Result<()> {
    let Some(first) = references.first() else { return Ok(()) };
    let mut real_references = HashSet::new();
    for path in references {
        let failure = |cause| Error::io("open what to compare against", cause).at(path);
        path.metadata().map_err(failure)?;
        real_references.insert(real_path(path));
    }
    let real_roots: Vec<_> = roots.iter().map(|root| root.path().map(real_path)).collect();
    let is_reference =
        |root: &Option<_>| root.as_ref().is_some_and(|root| real_references.contains(root));
    if !real_roots.is_empty() && real_roots.iter().all(is_reference) {
        let advice = "there is nothing else to compare against this; name another path to scan";
        return Err(Error::invalid(advice).at(first));
    }
    let all: HashSet<_> = real_roots.into_iter().flatten().chain(real_references).collect();
    roots.splice(..0, references.iter().cloned().map(Root::Reference));
    // The walk yields a file under the first root that contains it, so inner roots must come first.
    roots.sort_by_cached_key(|root| {
        let enclosing_roots = |path| {
            real_path(path).ancestors().skip(1).filter(|&ancestor| all.contains(ancestor)).count()
        };
        Reverse(root.path().map_or(0, enclosing_roots))
    });
    Ok(())
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
