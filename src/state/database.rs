//! The state's SQLite database, with a table of records for each command.
//!
//! SQLite suits this job because its file format is promised to stay readable, and because it
//! reports damage as an error. A further table holds a checksum of each command's records.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use super::record::{RecordUpdate, Records, SubjectRecord};
use crate::error::{Error, Result};
use crate::key::{Key, key};

/// The version of this format, which is stored as SQLite's `user_version`.
const VERSION: u32 = 3;
/// The length of SQLite's header up to the end of `user_version`.
const HEADER_BYTES: usize = 64;

/// Why the database could not be read. Only a damaged database may be moved aside.
pub(super) enum ReadError {
    Damaged(String),
    Other(Error),
}

impl From<rusqlite::Error> for ReadError {
    fn from(cause: rusqlite::Error) -> Self {
        use ErrorCode::{DatabaseCorrupt, NotADatabase, Unknown};
        match cause.sqlite_error_code() {
            None | Some(DatabaseCorrupt | NotADatabase | Unknown) => {
                Self::Damaged(cause.to_string())
            }
            Some(_) => Self::Other(Error::io("read the state", io::Error::other(cause))),
        }
    }
}

/// Reads the records of `command`. A missing database has no records.
pub(super) fn read(path: &Path, command: &str) -> Result<Records, ReadError> {
    match read_version(path)? {
        None => return Ok(Records::default()),
        Some(1..=VERSION) => {}
        Some(0) => return Err(ReadError::Damaged("it has no version".into())),
        Some(newer) => {
            return Err(ReadError::Other(Error::invalid(format!(
                "the state has format {newer}, from a newer rollscan; upgrade, or use another directory"
            ))));
        }
    }
    let database = open(path)?;
    // Some damage, such as a wrong list of free space in a page, would show only when saving.
    let verdict: String = database.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(ReadError::Damaged("SQLite finds it inconsistent".into()));
    }
    let Some(expected) = stored_checksum(&database, command)? else {
        return Ok(Records::default());
    };
    let (mut records, mut sum) = (Records::default(), 0u64);
    let mut query = database.prepare(&format!("SELECT key, record FROM {command}"))?;
    let mut rows = query.query([])?;
    let mismatch = || ReadError::Damaged("its records do not match their checksum".into());
    while let Some(row) = rows.next()? {
        let (key, value) =
            (row.get::<_, i64>(0)? as Key, row.get_ref(1)?.as_blob().map_err(|_| mismatch())?);
        sum = sum.wrapping_add(checksum(key, value));
        records.insert(key, decode(value).map_err(|_| mismatch())?);
    }
    if sum == expected { Ok(records) } else { Err(mismatch()) }
}

/// Applies `updates` in one transaction. The file must exist.
pub(super) fn write(
    path: &Path,
    command: &str,
    updates: &[RecordUpdate<'_>],
) -> rusqlite::Result<()> {
    let mut database = open(path)?;
    let transaction = database.transaction()?;
    // A state that does not need version 3 stays readable for earlier releases.
    let has_text = updates.iter().filter_map(|update| update.new).any(|new| !new.text.is_empty());
    let stored: u32 = transaction.query_row("PRAGMA user_version", [], |row| row.get(0))?;
    let version = if has_text { VERSION } else { stored.max(2) };
    transaction.execute_batch(&format!(
        "PRAGMA user_version = {version};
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
    for &RecordUpdate { key, old, new } in updates {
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

fn open(path: &Path) -> rusqlite::Result<Connection> {
    // SQLite would take a relative path that starts with `file:` for a URI.
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )
}

/// The checksum of one row. SQLite notices a broken page, but not a changed or missing row, so the
/// sum of these checksums is stored for each table.
fn checksum(row: Key, value: &[u8]) -> u64 {
    key(&[&row.to_le_bytes(), value])
}

/// A record is the fields of version 1, followed by those that version 2 adds and then by the one
/// that version 3 adds. Empty fields at the end are left out. So a row of an earlier version is a
/// valid row of this one, and keeps its checksum.
fn encode(record: &SubjectRecord) -> Vec<u8> {
    let SubjectRecord { counts, path_keys, cached, occurrences, inode, text } = record;
    let mut row = postcard::to_allocvec(&(counts, path_keys, cached));
    if !occurrences.is_empty() || !text.is_empty() {
        row = row.and_then(|row| postcard::to_extend(&(inode, occurrences), row));
    }
    if !text.is_empty() {
        row = row.and_then(|row| postcard::to_extend(text, row));
    }
    row.expect("a record is only numbers and lists")
}

fn decode(row: &[u8]) -> postcard::Result<SubjectRecord> {
    let ((counts, path_keys, cached), rest) = postcard::take_from_bytes(row)?;
    let ((inode, occurrences), rest) =
        if rest.is_empty() { Default::default() } else { postcard::take_from_bytes(rest)? };
    let text = if rest.is_empty() { Vec::new() } else { postcard::from_bytes(rest)? };
    Ok(SubjectRecord { counts, path_keys, cached, occurrences, inode, text })
}

/// Reads the version straight from the file's header, because letting SQLite open a newer database
/// might change the file. `None` if there is no file.
fn read_version(path: &Path) -> Result<Option<u32>, ReadError> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(HEADER_BYTES as u64).read_to_end(&mut header))
    {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(ReadError::Other(Error::io("read the state", cause))),
        // With another value in byte 18, SQLite would read the file but refuse to write it.
        Ok(HEADER_BYTES) if header.starts_with(b"SQLite format 3\0") && header[18] <= 2 => {
            Ok(header.last_chunk().copied().map(u32::from_be_bytes))
        }
        Ok(_) => Err(ReadError::Damaged("it is not a database".into())),
    }
}

fn stored_checksum(database: &Connection, command: &str) -> rusqlite::Result<Option<u64>> {
    let sum = database
        .query_row("SELECT sum FROM checksums WHERE command = ?", [command], |row| row.get(0));
    Ok(sum.optional()?.map(|sum: i64| sum as u64))
}
