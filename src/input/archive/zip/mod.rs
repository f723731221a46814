//! The members of a zip archive, from front to back.
//!
//! Zip libraries start from the directory at the end. Going by each member's own header needs no
//! seeking, so a nested zip is never written out; it reads a zip that is cut off, and members that
//! the directory hides; and no stored byte can be unpacked twice.

mod member;
mod records;

use std::io::{self, Read};

use super::codec::Unpacked;
use super::lookahead::{Exactly, Lookahead, Until};
use super::{Format, Unpacker, corrupt};
use crate::error::Error;
use crate::halt::Halt;
use crate::input::location::Location;
use member::Member;
pub(super) use records::{END_BYTES, end_len, find_member};
use records::{Record, find_descriptor, find_record};

impl Unpacker<'_> {
    /// Stops before the archive's comment. `found` counts the members of earlier zips in `input` too,
    /// since an update may be appended with a directory that lists them.
    pub(super) fn zip(
        &mut self,
        path: &Location,
        input: &mut Lookahead<'_>,
        depth: usize,
        found: &mut u64,
    ) -> Result<(), Halt> {
        let mut listed = 0;
        loop {
            match Record::at(input) {
                Some(Record::Member) => {
                    *found += 1;
                    if !self.zip_member(path, input, depth)? {
                        return Ok(());
                    }
                }
                Some(Record::DirectoryEntry { len, comment }) => {
                    listed += 1;
                    if input.skip(len) && comment > 0 {
                        let after_comment = |_: &[u8], passed| Some((comment - passed) as usize);
                        self.stray_bytes(path, input, &after_comment)?;
                    }
                }
                Some(Record::Zip64 { len }) => drop(input.skip(len)),
                Some(Record::End) => {
                    input.consume(END_BYTES);
                    break;
                }
                Some(Record::Unknown) => self.stray_bytes(path, input, &find_record)?,
                None => return self.ended_early(path, input, "zip archive"),
            }
        }
        if listed > *found {
            let message = format!(
                "the zip archive lists {listed} members, but only {found} could be found; fetch it again, or join its parts"
            );
            self.report(Error::archive(message).at(path))?;
        }
        Ok(())
    }

    /// False if the archive ends in this member, which has then been reported.
    fn zip_member(
        &mut self,
        archive: &Location,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<bool, Halt> {
        let Some(member) = Member::read(input) else {
            return self.ended_early(archive, input, "zip archive").map(|()| false);
        };
        let path = archive.member(&member.name);
        let checksum = self.zip_content(&path, &member, input, depth)?;
        match (member.end().map(|end| end.saturating_sub(input.offset())), checksum) {
            // A compressed stream may end before its stated size, and anything may follow it.
            (Some(remaining @ 1..), Some(_)) => {
                let here = archive.at(input.offset());
                if !self.member(&here, &mut Exactly { input, remaining }, depth)? {
                    return Ok(false);
                }
            }
            (Some(remaining), _) => drop(input.skip(remaining)),
            (None, None) => skip_damage(input, member.start),
            (None, Some(_)) => {}
        }
        let stated = member.stated_checksum(input);
        let has_ended = input.peek(1).is_empty();
        if checksum.is_some() && checksum != stated && !has_ended {
            self.report(corrupt("zip").at(&path))?;
        }
        Ok(checksum.is_some() || !has_ended)
    }

    /// Passes on what `member` holds, and returns its checksum. `None` after a fault.
    fn zip_content(
        &mut self,
        path: &Location,
        member: &Member,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<Option<u64>, Halt> {
        let content: &mut dyn Read = match (member.codec(input), member.packed_size) {
            (Ok(None), Some(remaining)) => &mut Exactly { input, remaining },
            (Ok(None), None) => &mut Until::new(input, &find_descriptor),
            (Ok(Some(codec)), _) => {
                let end = member.end().unwrap_or(u64::MAX);
                &mut Unpacked::new(input, self.budget, Format::Zip, Ok(codec), end)
            }
            (Err(error), _) => return self.report(error.at(path)).map(|()| None),
        };
        let mut content = Summed { reader: content, checksum: crc32fast::Hasher::new() };
        let is_whole = if member.name.ends_with(b"/") {
            self.directory(path, &mut content, depth)?
        } else {
            self.member(path, &mut content, depth)?
        };
        Ok(is_whole.then(|| content.checksum.finalize().into()))
    }
}

/// Passes over the rest of a damaged member of unknown size, whose data began at `start`. It
/// reaches to its descriptor, or else to the next record.
fn skip_damage(input: &mut Lookahead<'_>, start: u64) {
    let read = input.offset() - start;
    let find_stop = |bytes: &[u8], passed| {
        let stops = [find_descriptor(bytes, read + passed), find_record(bytes, read + passed)];
        stops.into_iter().flatten().min()
    };
    // A failure stays in `input`.
    let _ = io::copy(&mut Until::new(input, &find_stop), &mut io::sink());
}

struct Summed<R> {
    reader: R,
    checksum: crc32fast::Hasher,
}

impl<R: Read> Read for Summed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&count| self.checksum.update(&out[..count]))
    }
}
