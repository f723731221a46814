//! Goes through the records of a zip, and passes on each member.

use std::io::{self, Read};

use super::ahead::MembersAhead;
use super::descriptor::find_descriptor;
use super::local_header::LocalHeader;
use super::records::{END_BYTES, Record, find_next_record};
use crate::error::Error;
use crate::halt::Halt;
use crate::input::archive::ahead::SharedFile;
use crate::input::archive::budget::{Budget, ChargedReader};
use crate::input::archive::decompressor::Decompressor;
use crate::input::archive::errors::corrupt;
use crate::input::archive::lookahead::Lookahead;
use crate::input::archive::readers::{DelimitedReader, SizedReader};
use crate::input::archive::unpacker::Unpacker;
use crate::input::location::Location;

/// Passes each member of the archive that comes next in `input` to `unpacker`, and stops before the
/// archive's comment.
///
/// `found` counts the members of all zips in `input` so far. A zip can be updated by appending new
/// members and a central directory that also lists the earlier ones. `shared` is the file, if `input`
/// reads one from its start.
pub(in crate::input::archive) fn unpack(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
    budget: &Budget<'_>,
    found: &mut u64,
    shared: Option<SharedFile<'_>>,
) -> Result<(), Halt> {
    let mut listed = 0;
    let mut ahead = shared.map(|shared| MembersAhead::new(shared, input.offset()));
    loop {
        match Record::peek(input) {
            Some(Record::LocalHeader) => {
                *found += 1;
                if !unpack_member(unpacker, archive, input, budget, ahead.as_mut())? {
                    return Ok(());
                }
            }
            Some(Record::DirectoryEntry { len, comment_len }) => {
                listed += 1;
                if input.skip(len) && comment_len > 0 {
                    let comment_end = |_: &[u8], position| Some((comment_len - position) as usize);
                    unpacker.raw_bytes(archive, input, &comment_end)?;
                }
            }
            Some(Record::Zip64 { len }) => drop(input.skip(len)),
            Some(Record::End) => {
                input.consume(END_BYTES);
                break;
            }
            Some(Record::Unknown) => unpacker.raw_bytes(archive, input, &find_next_record)?,
            None => return unpacker.report_truncated(archive, input, "zip archive"),
        }
    }
    if listed > *found {
        let message = format!(
            "the zip archive lists {listed} members, but only {found} could be found; fetch it again, or join its parts"
        );
        unpacker.report(Error::archive(message).at(archive))?;
    }
    Ok(())
}

/// Reads one member, from its local header to its descriptor, and verifies its checksum. Returns
/// false if the input ends inside the member, in which case an error has been reported.
fn unpack_member(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
    budget: &Budget<'_>,
    ahead: Option<&mut MembersAhead<'_>>,
) -> Result<bool, Halt> {
    let offset = input.offset();
    let Some(header) = LocalHeader::read(input) else {
        return unpacker.report_truncated(archive, input, "zip archive").map(|()| false);
    };
    let location = archive.member(&header.name);
    let ahead = ahead.filter(|_| header.can_be_unpacked_ahead());
    let checksum = match ahead.and_then(|ahead| ahead.member_at(offset)) {
        Some((packed_size, bytes)) => {
            // If reading fails, `input` keeps the cause for the enclosing level to report.
            input.skip(packed_size);
            unpack_content(unpacker, &location, &header, &mut ChargedReader { bytes, budget })?
        }
        None => unpack_data(unpacker, &location, &header, input, budget)?,
    };
    match (header.data_end().map(|end| end.saturating_sub(input.offset())), checksum) {
        // A compressed stream may end before the stated size, and anything may be hidden after it.
        (Some(remaining @ 1..), Some(_)) => {
            let rest = archive.at(input.offset());
            if !unpacker.member(&rest, &mut SizedReader { input, remaining })? {
                return Ok(false);
            }
        }
        (Some(remaining), _) => drop(input.skip(remaining)),
        (None, None) => skip_damaged_data(input, header.data_start),
        (None, Some(_)) => {}
    }
    let stated = header.read_stated_checksum(input);
    let has_ended = input.peek(1).is_empty();
    if checksum.is_some() && checksum != stated && !has_ended {
        unpacker.report(corrupt("zip").at(&location))?;
    }
    Ok(checksum.is_some() || !has_ended)
}

/// Passes the content of a member to `unpacker`, and returns its checksum. Returns `None` if the
/// content could not be read to its end, in which case an error has been reported.
fn unpack_data(
    unpacker: &mut dyn Unpacker,
    location: &Location,
    header: &LocalHeader,
    input: &mut Lookahead<'_>,
    budget: &Budget<'_>,
) -> Result<Option<u64>, Halt> {
    let next_frame = |input: &mut Lookahead<'_>| header.next_frame(input);
    let reader: &mut dyn Read = match (header.codec(input), header.packed_size) {
        (Ok(None), Some(remaining)) => &mut SizedReader { input, remaining },
        (Ok(None), None) => &mut DelimitedReader::new(input, &find_descriptor),
        (Ok(Some(codec)), _) => {
            let end = header.data_end().unwrap_or(u64::MAX);
            &mut Decompressor::new(input, budget, "zip", Ok(codec))
                .ending_by(end)
                .followed_by(&next_frame)
        }
        (Err(error), _) => {
            // The name of an encrypted member can still be read.
            unpacker.directory(location, &mut io::empty())?;
            return unpacker.report(error.at(location)).map(|()| None);
        }
    };
    unpack_content(unpacker, location, header, reader)
}

/// Does what [`unpack_data`] does, with a `reader` of the decompressed content.
fn unpack_content(
    unpacker: &mut dyn Unpacker,
    location: &Location,
    header: &LocalHeader,
    reader: &mut dyn Read,
) -> Result<Option<u64>, Halt> {
    let mut content = ChecksumReader { reader, checksum: crc32fast::Hasher::new() };
    let is_complete = if header.name.ends_with(b"/") {
        unpacker.directory(location, &mut content)?
    } else {
        unpacker.zip_member(location, &mut content)?
    };
    Ok(is_complete.then(|| content.checksum.finalize().into()))
}

/// Consumes the rest of a damaged member of unknown size, up to its descriptor or the next record.
fn skip_damaged_data(input: &mut Lookahead<'_>, data_start: u64) {
    let already_read = input.offset() - data_start;
    let find_end = |bytes: &[u8], position| {
        let position = already_read + position;
        let ends = [find_descriptor(bytes, position), find_next_record(bytes, position)];
        ends.into_iter().flatten().min()
    };
    DelimitedReader::new(input, &find_end).skip_to_end();
}

/// Computes the CRC-32 of the bytes that are read through it.
struct ChecksumReader<R> {
    reader: R,
    checksum: crc32fast::Hasher,
}

impl<R: Read> Read for ChecksumReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&count| self.checksum.update(&out[..count]))
    }
}
