//! The state directory: locking it, creating its [`database`], and moving a damaged database aside.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::database::{self, ReadError};
use super::record::{RecordUpdate, Records};
use crate::error::{Error, ErrorKind, Result};
use crate::sys::{self, FileId};

const DATABASE: &str = "state.db";
const JOURNAL: &str = "state.db-journal";
/// A new database is written under this name and then renamed, so that a crash cannot leave half a
/// database under the real name.
const NEW_DATABASE: &str = "state.db.new";
const LOCK: &str = "lock";

/// A locked state directory, where a run remembers its findings for the next run.
///
/// With a state, a run skips the files that have not changed and reports only new findings. The
/// directory holds hashes and counts, but no path, pattern or scanned text.
///
/// Only one run can use a directory at a time. The lock is released when the `State` is dropped or
/// the process ends.
///
/// ```
/// use rollscan::{ErrorKind, State};
///
/// let directory = tempfile::tempdir()?;
/// let state = State::lock(directory.path())?;
/// assert_eq!(State::lock(directory.path()).unwrap_err().kind(), ErrorKind::Busy);
/// drop(state);
/// assert!(State::lock(directory.path()).is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct State {
    directory: PathBuf,
    _lock_file: File,
}

impl State {
    /// Locks `directory`, without waiting. A missing directory is created, for its owner only.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Busy`] if another run holds the lock, and [`ErrorKind::Io`] if the directory
    /// cannot be created or written to.
    pub fn lock(directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        let failed = |cause| Error::io("use the state directory", cause).at(directory);
        sys::create_private_directory(directory).map_err(failed)?;
        let file = sys::open_private_file(&directory.join(LOCK)).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => Ok(Self { directory: directory.into(), _lock_file: file }),
            Err(TryLockError::WouldBlock) => {
                let message = "another run holds this state, so this one did nothing; wait for it, or stop it";
                Err(Error::new(ErrorKind::Busy, message).at(directory))
            }
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }

    /// The state's own files.
    pub(crate) fn file_ids(&self) -> impl Iterator<Item = FileId> {
        let entries = self.directory.read_dir().into_iter().flatten().flatten();
        let is_state_file = |name: &str| name == LOCK || name.starts_with(DATABASE);
        entries
            .filter(move |entry| entry.file_name().to_str().is_some_and(is_state_file))
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .filter_map(|entry| FileId::of_path(entry.path()).ok())
    }

    /// Reads the records of `command`. A damaged database is moved aside, and gives no records and
    /// a note for the user.
    pub(super) fn load(&self, command: &str) -> Result<(Records, Option<String>)> {
        let path = self.directory.join(DATABASE);
        match database::read(&path, command) {
            Ok(records) => Ok((records, None)),
            Err(ReadError::Other(error)) => Err(error.at(path)),
            Err(ReadError::Damaged(cause)) => {
                let kept = self
                    .move_damaged_aside()
                    .map_err(|cause| Error::io("move the damaged state aside", cause).at(&path))?;
                let (path, kept) = (path.display(), kept.display());
                let note = format!(
                    "{path}: the state is damaged ({cause}); it is kept as {kept}, and this run reports everything"
                );
                Ok((Records::default(), Some(note)))
            }
        }
    }

    /// Applies all `updates` to the records of `command`, or none of them.
    pub(super) fn commit(&self, command: &str, updates: &[RecordUpdate<'_>]) -> Result<()> {
        let path = self.directory.join(DATABASE);
        let written = match path.try_exists() {
            Ok(true) => database::write(&path, command, updates).map_err(io::Error::other),
            Ok(false) => self.create(&path, command, updates),
            Err(cause) => Err(cause),
        };
        written.map_err(|cause| {
            Error::io("save the state, so the next run will repeat these findings", cause).at(path)
        })
    }

    fn create(&self, path: &Path, command: &str, updates: &[RecordUpdate<'_>]) -> io::Result<()> {
        let new_database = self.directory.join(NEW_DATABASE);
        // SQLite would replay a leftover journal into the new database.
        for leftover in [NEW_DATABASE, &format!("{NEW_DATABASE}-journal"), JOURNAL] {
            let _ = fs::remove_file(self.directory.join(leftover));
        }
        sys::open_private_file(&new_database)?;
        database::write(&new_database, command, updates).map_err(io::Error::other)?;
        fs::rename(&new_database, path)?;
        sys::sync_directory(&self.directory)
    }

    fn move_damaged_aside(&self) -> io::Result<PathBuf> {
        let kept = (1..)
            .map(|number| self.directory.join(format!("{DATABASE}.damaged-{number}")))
            .find(|name| name.symlink_metadata().is_err())
            .expect("the names never end");
        fs::rename(self.directory.join(DATABASE), &kept)?;
        Ok(kept)
    }
}
