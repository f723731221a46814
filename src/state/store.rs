//! The state directory: a lock, and an SQLite database with a table of records for each command.
//!
//! SQLite, because its file format is promised to stay readable, and damage gives an error.

use std::fs::{self, DirBuilder, File, Metadata, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use super::{Key, Record, Records, key};
use crate::error::{Error, Result};

/// SQLite's `user_version`.
const VERSION: u32 = 1;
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

enum Fault {
    Damage(String),
    Other(Error),
}

impl From<rusqlite::Error> for Fault {
    fn from(cause: rusqlite::Error) -> Self {
        use ErrorCode::{DatabaseCorrupt, NotADatabase, Unknown};
        match cause.sqlite_error_code() {
            None | Some(DatabaseCorrupt | NotADatabase | Unknown) => {
                Self::Damage(cause.to_string())
            }
            Some(_) => Self::Other(Error::io("read the state", io::Error::other(cause))),
        }
    }
}

impl Lock {
    /// Creates the directory if need be. `None` if another run holds it.
    pub(crate) fn take(directory: &Path) -> Result<Option<Self>> {
        let failed = |cause| Error::io("use the state directory", cause).at(directory);
        DirBuilder::new().recursive(true).mode(0o700).create(directory).map_err(failed)?;
        let file = private_file(&directory.join(LOCK)).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self { directory: directory.into(), _file: file })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }

    /// The state's own files.
    pub(crate) fn files(&self) -> impl Iterator<Item = Metadata> {
        let entries = self.directory.read_dir().into_iter().flatten().flatten();
        let is_ours = |name: &str| name == LOCK || name.starts_with(DATABASE);
        entries
            .filter(move |entry| entry.file_name().to_str().is_some_and(is_ours))
            .filter_map(|entry| entry.metadata().ok())
    }

    /// The records of `command`. A damaged database is moved aside, and the note says so.
    pub(super) fn load(&self, command: &str) -> Result<(Records, Option<String>)> {
        let path = self.directory.join(DATABASE);
        match read(&path, command) {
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

    /// Makes `changes` to the records of `command`, all or none. Each is a key, its old record and its new one.
    pub(super) fn commit(&self, command: &str, changes: &[Change<'_>]) -> Result<()> {
        let path = self.directory.join(DATABASE);
        let written = match path.try_exists() {
            Ok(true) => write(&path, command, changes).map_err(io::Error::other),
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
        private_file(&draft)?;
        write(&draft, command, changes).map_err(io::Error::other)?;
        fs::rename(&draft, path)?;
        File::open(&self.directory)?.sync_all()
    }

    fn set_aside(&self) -> io::Result<PathBuf> {
        let names = (1..).map(|number| self.directory.join(format!("{DATABASE}.damaged-{number}")));
        let kept = names
            .into_iter()
            .find(|name| name.symlink_metadata().is_err())
            .expect("the names never end");
        fs::rename(self.directory.join(DATABASE), &kept)?;
        Ok(kept)
    }
}

pub(super) struct Change<'a> {
    pub(super) key: Key,
    pub(super) old: Option<&'a Record>,
    pub(super) new: Option<&'a Record>,
}

fn private_file(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).mode(0o600).open(path)
}

fn open(path: &Path) -> rusqlite::Result<Connection> {
    // An absolute path is never taken for a URI.
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )
}

/// SQLite notices a broken page, but not a changed or missing row. The sum of these over a table does.
fn checksum(row: Key, value: &[u8]) -> u64 {
    key(&[&row.to_le_bytes(), value])
}

fn encode(record: &Record) -> Vec<u8> {
    postcard::to_allocvec(record).expect("a record is only numbers and lists")
}

/// Reads the version from the header, since opening a newer database might change it.
fn read_version(path: &Path) -> Result<Option<u32>, Fault> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(64).read_to_end(&mut header)) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Fault::Other(Error::io("read the state", cause))),
        Ok(64) if header.starts_with(b"SQLite format 3\0") => {
            Ok(header.last_chunk().copied().map(u32::from_be_bytes))
        }
        Ok(_) => Err(Fault::Damage("it is not a database".into())),
    }
}

fn read(path: &Path, command: &str) -> Result<Records, Fault> {
    match read_version(path)? {
        None => return Ok(Records::default()),
        Some(VERSION) => {}
        Some(0) => return Err(Fault::Damage("it has no version".into())),
        Some(newer) => {
            return Err(Fault::Other(Error::invalid(format!(
                "the state has format {newer}, from a newer rollscan; upgrade, or use another directory"
            ))));
        }
    }
    let database = open(path)?;
    let Some(expected) = stored_checksum(&database, command)? else {
        return Ok(Records::default());
    };
    let (mut records, mut sum) = (Records::default(), 0u64);
    let mut query = database.prepare(&format!("SELECT key, record FROM {command}"))?;
    let mut rows = query.query([])?;
    let garbled = || Fault::Damage("its records do not match their checksum".into());
    while let Some(row) = rows.next()? {
        let (key, value) =
            (row.get::<_, i64>(0)? as Key, row.get_ref(1)?.as_blob().map_err(|_| garbled())?);
        sum = sum.wrapping_add(checksum(key, value));
        records.insert(key, postcard::from_bytes(value).map_err(|_| garbled())?);
    }
    if sum == expected { Ok(records) } else { Err(garbled()) }
}

fn stored_checksum(database: &Connection, command: &str) -> rusqlite::Result<Option<u64>> {
    let sum = database
        .query_row("SELECT sum FROM checksums WHERE command = ?", [command], |row| row.get(0));
    Ok(sum.optional()?.map(|sum: i64| sum as u64))
}

fn write(path: &Path, command: &str, changes: &[Change<'_>]) -> rusqlite::Result<()> {
    let mut database = open(path)?;
    let transaction = database.transaction()?;
    transaction.execute_batch(&format!(
        "PRAGMA user_version = {VERSION};
         CREATE TABLE IF NOT EXISTS checksums (command TEXT PRIMARY KEY, sum INTEGER NOT NULL);
         CREATE TABLE IF NOT EXISTS {command} (key INTEGER PRIMARY KEY, record BLOB NOT NULL);"
    ))?;
    let mut sum = match stored_checksum(&transaction, command)? {
        Some(sum) => sum,
        None => transaction.execute(&format!("DELETE FROM {command}"), []).map(|_| 0)?,
    };
    let mut put =
        transaction.prepare(&format!("INSERT OR REPLACE INTO {command} VALUES (?, ?)"))?;
    let mut delete = transaction.prepare(&format!("DELETE FROM {command} WHERE key = ?"))?;
    for &Change { key, old, new } in changes {
        sum = sum.wrapping_sub(old.map_or(0, |old| checksum(key, &encode(old))));
        match new.map(encode) {
            Some(value) => {
                sum = sum.wrapping_add(checksum(key, &value));
                put.execute((key as i64, value))?
            }
            None => delete.execute([key as i64])?,
        };
    }
    drop((put, delete));
    transaction.execute("INSERT OR REPLACE INTO checksums VALUES (?, ?)", (command, sum as i64))?;
    transaction.commit()
}
