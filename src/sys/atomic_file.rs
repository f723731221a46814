//! Replacing a file in one step: write a temporary file, sync it, rename it, sync the directory.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::links::final_target;
use super::path::directory_of;
use super::unnamed_file;

/// A pending replacement of a file. Dropping it removes the temporary file and leaves the target
/// as it was.
#[derive(Debug)]
pub(crate) struct AtomicFile {
    target: PathBuf,
    /// `None` if the temporary file is an [unnamed file](unnamed_file).
    temporary_path: Option<TempPath>,
    /// The user who owns the file that is replaced, if there is such a file.
    owner: Option<u32>,
}

impl AtomicFile {
    /// Starts to replace `path`, and also returns the temporary file to write to. Pass the
    /// metadata of the `existing` file, if there is one, to keep its permissions. Its group and its
    /// owner are kept too, each as far as this process may set it.
    ///
    /// If `path` is a symbolic link, the link stays and its target is replaced or created, as with
    /// a shell's `>`.
    pub(crate) fn begin(path: &Path, existing: Option<&Metadata>) -> io::Result<(File, Self)> {
        let target = final_target(path)?;
        let (file, temporary_path) = match unnamed_file::create(directory_of(&target)) {
            Some(file) => (file, None),
            None => {
                let create = |name: &Path| File::options().write(true).create_new(true).open(name);
                let (file, name) = temporary_beside(&target, create)?.into_parts();
                (file, Some(name))
            }
        };
        if let Some(existing) = existing {
            let _ = fchown(&file, None, Some(existing.gid()));
            file.set_permissions(Permissions::from_mode(existing.mode() & 0o777))?;
        }
        Ok((file, Self { target, temporary_path, owner: existing.map(Metadata::uid) }))
    }

    /// The path that will be replaced, after following symbolic links.
    pub(crate) fn target(&self) -> &Path {
        &self.target
    }

    /// Replaces the target with `file`, which must be the file that [`Self::begin`] returned.
    pub(crate) fn publish(self, file: &File) -> io::Result<()> {
        file.sync_all()?;
        let temporary_path = match self.temporary_path {
            Some(path) => path,
            None => temporary_beside(&self.target, |name| unnamed_file::link(file, name))?
                .into_temp_path(),
        };
        // The file is given away last, because only its owner is sure to be allowed the steps above.
        if self.owner.is_some() {
            let _ = fchown(file, self.owner, None);
        }
        temporary_path.persist(&self.target)?;
        // Some file systems cannot sync a directory, and the file is complete either way.
        let _ = sync_directory(directory_of(&self.target));
        Ok(())
    }
}

/// Makes the creations and renames in `directory` survive a crash.
pub(crate) fn sync_directory(directory: &Path) -> io::Result<()> {
    File::open(directory)?.sync_all()
}

/// Calls `create` with random names in the directory of `target` until a name is free.
fn temporary_beside<T>(
    target: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".rollscan-").make_in(directory_of(target), create)
}
