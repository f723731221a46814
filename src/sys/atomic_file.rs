//! Replacing a file in one step: write a temporary file, sync it, rename it, sync the directory.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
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
}

impl AtomicFile {
    /// Starts to replace `path`, and also returns the temporary file to write to. Pass the
    /// `permissions` of the existing file, if there is one, to keep them.
    ///
    /// If `path` is a symbolic link, the link stays and its target is replaced or created, as with
    /// a shell's `>`.
    pub(crate) fn begin(path: &Path, permissions: Option<Permissions>) -> io::Result<(File, Self)> {
        let target = final_target(path)?;
        let (file, temporary_path) = match unnamed_file::create(directory_of(&target)) {
            Some(file) => (file, None),
            None => {
                let create = |name: &Path| File::options().write(true).create_new(true).open(name);
                let (file, name) = temporary_beside(&target, create)?.into_parts();
                (file, Some(name))
            }
        };
        if let Some(permissions) = permissions {
            file.set_permissions(Permissions::from_mode(permissions.mode() & 0o777))?;
        }
        Ok((file, Self { target, temporary_path }))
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
