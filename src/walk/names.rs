//! Adding to a walk what has a name and no content: directories, links and special files.

use std::path::{Path, PathBuf};

use super::entry::{Entry, Origin};
use super::walker::{Found, Visit};
use crate::sys;

/// Passes on `visits`. In front of each directory, link or special file whose path `is_wanted`, it puts
/// an entry that [is only a name](Entry::is_only_name).
pub(crate) fn with_names(
    visits: impl Iterator<Item = Visit> + Send,
    mut is_wanted: impl FnMut(&Path) -> bool + Send,
) -> impl Iterator<Item = Visit> + Send {
    let mut root = PathBuf::new();
    visits.flat_map(move |mut visit| {
        let entry = match &visit.found {
            Ok(Found::Directory(path, _)) if visit.depth == 0 => {
                root = path.join("");
                path.file_name().map(|_| Entry::new(path.clone(), Origin::Named))
            }
            Ok(Found::Directory(path, _)) => Some(Entry::new(
                path.clone(),
                Origin::Walked { below_root: sys::path_bytes(&root).len() as u32 },
            )),
            _ => visit.skipped.take(),
        };
        let name = entry.filter(|entry| is_wanted(&entry.path)).map(|entry| Visit {
            found: Ok(Found::File(Entry { is_only_name: true, ..entry })),
            skipped: None,
            ..visit
        });
        name.into_iter().chain([visit])
    })
}
