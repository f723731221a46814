//! The state directory: locking it, creating its [`database`], and moving a damaged database aside.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::database::{self, ReadError};
use super::record::{Loaded, RecordUpdate};
use crate::error::{Error, ErrorKind, Result};
use crate::sys::{self, FileId};
use crate::walk::Shard;

const DATABASE: &str = "state.db";
const JOURNAL: &str = "state.db-journal";
/// A new database is written under this name and then renamed, so that a crash cannot leave half a
/// database under the real name.
const NEW_DATABASE: &str = "state.db.new";
const LOCK: &str = "lock";
const SHARD_PREFIX: &str = "shard-";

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
    /// For a shard, the directory that all shards were given.
    shared: Option<PathBuf>,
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
            Ok(()) => Ok(Self { directory: directory.into(), shared: None, _lock_file: file }),
            Err(TryLockError::WouldBlock) => {
                let message = "another run holds this state, so this one did nothing; wait for it, or stop it";
                Err(Error::new(ErrorKind::Busy, message).at(directory))
            }
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }

    /// Locks one shard's own part of `directory`, so that all shards of a run can be given the same
    /// directory and run at once. The part is named like `shard-0-of-4`. A shard that has no state
    /// yet starts from the state that is directly in `directory`, if there is one.
    ///
    /// # Errors
    ///
    /// The same as for [`Self::lock`].
    pub fn lock_shard(directory: impl AsRef<Path>, shard: Shard) -> Result<Self> {
        let (directory, index, count) = (directory.as_ref(), shard.index(), shard.count());
        let own = Self::lock(directory.join(format!("{SHARD_PREFIX}{index}-of-{count}")))?;
        Ok(Self { shared: Some(directory.into()), ..own })
    }

    /// The state's own files, and those of the other shards.
    pub(crate) fn file_ids(&self) -> impl Iterator<Item = FileId> {
        let entries = |directory: &Path| directory.read_dir().into_iter().flatten().flatten();
        let has_name = |entry: &fs::DirEntry, is_it: fn(&str) -> bool| {
            entry.file_name().to_str().is_some_and(is_it)
        };
        let top = self.shared.as_ref().unwrap_or(&self.directory);
        let shards = entries(top)
            .filter(move |entry| has_name(entry, |name| name.starts_with(SHARD_PREFIX)));
        entries(top)
            .chain(shards.flat_map(move |shard| entries(&shard.path())))
            .filter(move |entry| has_name(entry, |name| name == LOCK || name.starts_with(DATABASE)))
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .filter_map(|entry| FileId::of_path(entry.path()).ok())
    }

    /// Reads the records of `command`. A damaged database is moved aside, and gives no records and
    /// a note for the user.
    pub(super) fn load(&self, command: &str) -> Result<Loaded> {
        let path = self.directory.join(DATABASE);
        match database::read(&path, command) {
            Ok(records) if records.is_empty() => self.inherit(command),
            Ok(records) => Ok(Loaded { records, ..Loaded::default() }),
            Err(ReadError::Other(error)) => Err(error.at(path)),
            Err(ReadError::Damaged(cause)) => {
                let kept = self
                    .move_damaged_aside()
                    .map_err(|cause| Error::io("move the damaged state aside", cause).at(&path))?;
                let (path, kept) = (path.display(), kept.display());
                let note = format!(
                    "{path}: the state is damaged ({cause}); it is kept as {kept}, and this run reports everything"
                );
                Ok(Loaded { note: Some(note), ..Loaded::default() })
            }
        }
    }

    /// The records that a shard starts from. Before shards had parts of their own, each kept its
    /// state directly in the directory that it was given.
    fn inherit(&self, command: &str) -> Result<Loaded> {
        let Some(path) = self.shared.as_ref().map(|shared| shared.join(DATABASE)) else {
            return Ok(Loaded::default());
        };
        match database::read(&path, command) {
            Ok(records) => Ok(Loaded { records, is_inherited: true, note: None }),
            Err(ReadError::Other(error)) => Err(error.at(path)),
            Err(ReadError::Damaged(cause)) => {
                let note = format!(
                    "{}: the state is damaged ({cause}), so this run reports everything",
                    path.display()
                );
                Ok(Loaded { note: Some(note), ..Loaded::default() })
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
