//! The state directory: its lock, and the making and setting aside of its [`database`].

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::Records;
use super::database::{self, Change, Fault};
use crate::error::{Error, Result};
use crate::sys::{self, FileId};

const DATABASE: &str = "state.db";
const JOURNAL: &str = "state.db-journal";
/// A new database is made under this name, so that one under the real name is always whole.
const DRAFT: &str = "state.db.new";
const LOCK: &str = "lock";

/// The sole right to a state directory. The system lets go of it when the process ends.
#[derive(Debug)]
pub(crate) struct Lock {
    directory: PathBuf,
    _file: File,
}

impl Lock {
    /// Creates the directory if need be. `None` if another run holds it.
    pub(crate) fn take(directory: &Path) -> Result<Option<Self>> {
        let failed = |cause| Error::io("use the state directory", cause).at(directory);
        sys::create_private_directory(directory).map_err(failed)?;
        let file = sys::open_private_file(&directory.join(LOCK)).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { directory: directory.into(), _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }

    /// The state's own files.
    pub(crate) fn files(&self) -> impl Iterator<Item = FileId> {
        let entries = self.directory.read_dir().into_iter().flatten().flatten();
        let is_ours = |name: &str| name == LOCK || name.starts_with(DATABASE);
        entries
            .filter(move |entry| entry.file_name().to_str().is_some_and(is_ours))
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .filter_map(|entry| FileId::of_path(entry.path()).ok())
    }

    /// The records of `command`. A damaged database is moved aside, and the note says so.
    pub(super) fn load(&self, command: &str) -> Result<(Records, Option<String>)> {
        let path = self.directory.join(DATABASE);
        match database::read(&path, command) {
            Ok(records) => Ok((records, None)),
            Err(Fault::Other(error)) => Err(error.at(path)),
            Err(Fault::Damage(cause)) => {
                let kept = self
                    .set_aside()
                    .map_err(|cause| Error::io("move the damaged state aside", cause).at(&path))?;
                let (path, kept) = (path.display(), kept.display());
                let note = format!(
                    "{path}: the state is damaged ({cause}); it is kept as {kept}, and this run reports everything"
                );
                Ok((Records::default(), Some(note)))
            }
        }
    }

    /// Makes `changes` to the records of `command`, all or none.
    pub(super) fn commit(&self, command: &str, changes: &[Change<'_>]) -> Result<()> {
        let path = self.directory.join(DATABASE);
        let written = match path.try_exists() {
            Ok(true) => database::write(&path, command, changes).map_err(io::Error::other),
            Ok(false) => self.create(&path, command, changes),
            Err(cause) => Err(cause),
        };
        written.map_err(|cause| {
            Error::io("save the state, so the next run will repeat these findings", cause).at(path)
        })
    }

    fn create(&self, path: &Path, command: &str, changes: &[Change<'_>]) -> io::Result<()> {
        let draft = self.directory.join(DRAFT);
        // A journal without its database would be played into the new one.
        for leftover in [DRAFT, &format!("{DRAFT}-journal"), JOURNAL] {
            let _ = fs::remove_file(self.directory.join(leftover));
        }
        sys::open_private_file(&draft)?;
        database::write(&draft, command, changes).map_err(io::Error::other)?;
        fs::rename(&draft, path)?;
        sys::sync_directory(&self.directory)
    }

    fn set_aside(&self) -> io::Result<PathBuf> {
        let kept = (1..)
            .map(|number| self.directory.join(format!("{DATABASE}.damaged-{number}")))
            .find(|name| name.symlink_metadata().is_err())
            .expect("the names never end");
        fs::rename(self.directory.join(DATABASE), &kept)?;
        Ok(kept)
    }
}
