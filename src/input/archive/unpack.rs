//! The recursion: recognizes the format of a stream, and runs the reader for that format.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use super::ahead::SharedFile;
use super::budget::{Budget, Limits, MAX_ARCHIVE_DEPTH, MeteredReader};
use super::codec::Method;
use super::document::{Dialect, DocumentReader, FindStored, ROOT_BYTES};
use super::format::ArchiveFormat;
use super::lookahead::Lookahead;
use super::readers::{DelimitedReader, FindEnd};
use super::unpacker::{HEAD_BYTES, Unpacker};
use super::{ar, cpio, rpm, streams, tar, zip};
use crate::digest::{Algorithms, DigestReader};
use crate::error::Error;
use crate::halt::Halt;
use crate::helpers::Helpers;
use crate::input::content::{Consumer, Content, Input};
use crate::input::location::{Location, Member};
use crate::summary::Skip;

/// This many bytes of a prefix are compared first, so that a long prefix does not cause much of
/// every member to be buffered.
const QUICK_CHECK_BYTES: usize = 1024;

/// What is yielded besides the content, and who may help. `Source` describes the fields.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    pub(crate) prefixes: &'a [&'a [u8]],
    pub(crate) algorithms: Algorithms,
    pub(crate) describes_members: bool,
    pub(crate) find_stored: Option<FindStored<'a>>,
    /// The bytes are the output of a preprocessor, so their own digests are not those of the file.
    pub(crate) is_preprocessed: bool,
    pub(crate) helpers: Option<&'a dyn Helpers>,
    /// The regular file that is read from its start, if the bytes come from one.
    pub(crate) file: Option<&'a Arc<File>>,
}

/// Passes every input in the file `reader` to `take`. A file that is not an archive is one input.
///
/// `size` is the size of the file, or 0 if that is unknown. `Source` describes the other arguments.
pub(crate) fn unpack(
    location: &Location,
    reader: impl Read,
    size: u64,
    limits: Limits,
    extras: Extras<'_>,
    is_stopped: &dyn Fn() -> bool,
    take: &mut Consumer<'_>,
) -> Result<(), Halt> {
    let budget = &Budget::new(limits, size, is_stopped);
    let max_depth = limits.depth.min(MAX_ARCHIVE_DEPTH);
    let mut unpacker = FileUnpacker { take, extras, budget, size, depth: 0, max_depth };
    let kind = if extras.is_preprocessed { Kind::Unhashed } else { Kind::Plain };
    unpacker.content(location, &mut MeteredReader::new(reader, budget), kind).map(drop)
}

/// What a stream is, as far as that changes how it is unpacked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    /// It may be the XML of an office document.
    ZipMember,
    /// It is not what is stored at its location, so it has no digests.
    Unhashed,
}

/// The state of unpacking one file on disk.
struct FileUnpacker<'a> {
    take: &'a mut Consumer<'a>,
    extras: Extras<'a>,
    budget: &'a Budget<'a>,
    size: u64,
    /// The number of archives and compressed streams around the bytes that are being read.
    depth: usize,
    max_depth: usize,
}

impl<'a> FileUnpacker<'a> {
    /// The file on disk, if the archive that is being opened is stored directly in it.
    fn shared_file(&self) -> Option<SharedFile<'a>> {
        let file = self.extras.file.filter(|_| self.depth == 1)?;
        Some(SharedFile { file, size: self.size, helpers: self.extras.helpers? })
    }

    /// Unpacks all of `reader`, and then yields its digests. Returns what [`Unpacker::member`] does.
    fn content(
        &mut self,
        location: &Location,
        reader: &mut dyn Read,
        kind: Kind,
    ) -> Result<bool, Halt> {
        let algorithms =
            if kind == Kind::Unhashed { Algorithms::default() } else { self.extras.algorithms };
        let mut reader = DigestReader::new(reader, algorithms);
        let mut input = Lookahead::new(&mut reader);
        self.unpack_all(location, &mut input, kind)?;
        let was_read = self.finish(location, input)?;
        // The reader is at its end, so this reads nothing.
        let digests = reader.finish().unwrap_or_default();
        if !digests.is_empty() {
            self.yield_input(location.clone(), Content::Digests(&digests))?;
        }
        Ok(was_read)
    }

    /// Runs `unpack` between the `Begin` and the `End` of a member.
    fn described<T>(
        &mut self,
        location: &Location,
        unpack: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        if !self.extras.describes_members {
            return unpack(self);
        }
        self.yield_input(location.clone(), Content::Begin)?;
        let outcome = unpack(self);
        self.yield_input(location.clone(), Content::End).and(outcome)
    }

    /// Unpacks each archive in `input`, and yields the bytes before, between and after them.
    fn unpack_all(
        &mut self,
        location: &Location,
        input: &mut Lookahead<'_>,
        kind: Kind,
    ) -> Result<(), Halt> {
        let mut zip_members = 0;
        loop {
            self.yield_prefixes(location, input)?;
            match ArchiveFormat::of(input.peek(HEAD_BYTES)) {
                None if kind == Kind::ZipMember
                    && let Some(dialect) = Dialect::of(input.peek(ROOT_BYTES)) =>
                {
                    self.document(dialect, location, input)?
                }
                None => self.raw_bytes(location, input, &find_next_zip)?,
                Some(_) if self.depth >= self.max_depth => {
                    self.report(too_deep(self.depth).at(location.at(input.offset())))?;
                    self.raw_bytes(location, input, &|_, _| None)?;
                }
                Some(format) => {
                    self.depth += 1;
                    let outcome = self.unpack_one(format, location, input, &mut zip_members);
                    self.depth -= 1;
                    outcome?;
                }
            }
            input.skip_zeros();
            if input.peek(1).is_empty() {
                return Ok(());
            }
        }
    }

    /// Unpacks the archive or the compressed data that comes next in `input`.
    fn unpack_one(
        &mut self,
        format: ArchiveFormat,
        location: &Location,
        input: &mut Lookahead<'_>,
        zip_members: &mut u64,
    ) -> Result<(), Halt> {
        let (budget, shared) = (self.budget, self.shared_file());
        match format {
            ArchiveFormat::Tar => tar::unpack(self, location, input),
            ArchiveFormat::Ar => ar::unpack(self, location, input),
            ArchiveFormat::Cpio => cpio::unpack(self, location, input),
            ArchiveFormat::Rpm => rpm::unpack(self, location, input),
            ArchiveFormat::Zip => zip::unpack(self, location, input, budget, zip_members, shared),
            ArchiveFormat::Gzip => self.decompress(format, Method::Gzip, location, input),
            ArchiveFormat::Zstd => self.decompress(format, Method::Zstd, location, input),
            ArchiveFormat::Xz => self.decompress(format, Method::Xz, location, input),
            ArchiveFormat::Lzma => self.decompress(format, Method::Lzma, location, input),
            ArchiveFormat::Bzip2 => self.decompress(format, Method::Bzip2, location, input),
        }
    }

    /// Unpacks the compressed streams that come next in `input`.
    fn decompress(
        &mut self,
        format: ArchiveFormat,
        method: Method,
        location: &Location,
        input: &mut Lookahead<'_>,
    ) -> Result<(), Halt> {
        let (start, shared) = (input.offset(), self.shared_file());
        let helpers = (self.extras.helpers, self.extras.file.is_some());
        let is_compressed =
            streams::read(format, method, input, self.budget, helpers, shared, |content| {
                self.content(&location.at(start), content, Kind::Plain)
                    .map(|was_read| was_read || content.has_output())
            })?;
        if !is_compressed {
            // The data may be something else that happens to start with the format's signature.
            input.rewind(start);
            self.raw_bytes(location, input, &find_next_zip)?;
        }
        Ok(())
    }

    /// Yields the XML that comes next in `input` as lines of text.
    fn document(
        &mut self,
        dialect: Dialect,
        location: &Location,
        input: &mut Lookahead<'_>,
    ) -> Result<(), Halt> {
        let (location, head) = (location.at(input.offset()), input.peek(2)[..2].to_vec());
        let mut xml = DelimitedReader::new(input, &find_next_zip);
        DocumentReader::with(dialect, &head, &mut xml, self.extras.find_stored, |lines| {
            self.yield_input(location.clone(), Content::Document(lines))?;
            if matches!(location.members().last(), Some(Member::Named(name)) if name.ends_with(b"manifest.xml"))
            {
                // The consumer may have stopped before the part that says what is encrypted. If
                // reading fails, `input` keeps the cause.
                let _ = io::copy(lines, &mut io::sink());
            }
            if lines.is_encrypted() {
                (self.take)(Err(Skip::UnopenedDocument.into()))?;
            }
            lines.limit_error().map_or(Ok(()), |error| self.report(error.at(&location)))
        })?;
        xml.skip_to_end();
        Ok(())
    }

    /// Yields a [`Content::Prefix`] for each prefix that the next bytes of `input` start with.
    fn yield_prefixes(
        &mut self,
        location: &Location,
        input: &mut Lookahead<'_>,
    ) -> Result<(), Halt> {
        for (index, prefix) in self.extras.prefixes.iter().enumerate() {
            let mut starts_with = |bytes: &[u8]| input.peek(bytes.len()).starts_with(bytes);
            if starts_with(&prefix[..prefix.len().min(QUICK_CHECK_BYTES)]) && starts_with(prefix) {
                self.yield_input(location.at(input.offset()), Content::Prefix(index))?;
            }
        }
        Ok(())
    }

    /// Passes one input to the consumer. If the consumer fails on it or skips it, the consumer is
    /// asked to record that, and the unpacking continues.
    fn yield_input(&mut self, location: Location, content: Content<'_>) -> Result<(), Halt> {
        match (self.take)(Ok(Input { location, content })) {
            // The `Lookahead` has kept the real cause, which `finish` reports.
            Err(Halt::Failed(error)) if error.is_caused_by(ErrorKind::UnexpectedEof) => Ok(()),
            Err(halt @ (Halt::Failed(_) | Halt::Skipped(_))) => (self.take)(Err(halt)),
            outcome => outcome,
        }
    }

    /// Returns true if `input` was read without a failure, and otherwise reports the failure.
    fn finish(&mut self, location: &Location, input: Lookahead<'_>) -> Result<bool, Halt> {
        let Some(cause) = input.into_failure() else { return Ok(true) };
        let error = cause.downcast().unwrap_or_else(|cause| Error::io("read", cause));
        self.report(error.at(location)).map(|()| false)
    }
}

impl Unpacker for FileUnpacker<'_> {
    fn member(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt> {
        self.described(location, |this| this.content(location, reader, Kind::Plain))
    }

    fn zip_member(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt> {
        self.described(location, |this| this.content(location, reader, Kind::ZipMember))
    }

    fn payload(&mut self, location: &Location, input: &mut Lookahead<'_>) -> Result<(), Halt> {
        let mut rest = DelimitedReader::new(input, &|_, _| None);
        // If reading fails, `input` keeps the cause for the enclosing level to report.
        self.unpack_all(location, &mut Lookahead::new(&mut rest), Kind::Plain)
    }

    fn directory(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt> {
        let mut input = Lookahead::new(reader);
        self.described(location, |this| match input.peek(1) {
            [] => Ok(()),
            _ => this.unpack_all(location, &mut input, Kind::Plain),
        })?;
        self.finish(location, input)
    }

    fn raw_bytes(
        &mut self,
        location: &Location,
        input: &mut Lookahead<'_>,
        find_end: FindEnd<'_>,
    ) -> Result<(), Halt> {
        let location = location.at(input.offset());
        let mut bytes = DelimitedReader::new(input, find_end);
        self.yield_input(location, Content::Unpacked(&mut bytes))?;
        // The consumer may have stopped reading early.
        bytes.skip_to_end();
        Ok(())
    }

    fn recognizes(&self, head: &[u8]) -> bool {
        ArchiveFormat::of(head).is_some()
    }

    fn skip(&mut self, location: &Location, reason: Skip) -> Result<(), Halt> {
        self.described(location, |this| (this.take)(Err(reason.into())))
    }

    fn report_unterminated(&mut self, input: &Lookahead<'_>) -> Result<(), Halt> {
        if input.has_failed() { Ok(()) } else { (self.take)(Err(Skip::UnterminatedArchive.into())) }
    }

    fn report(&mut self, error: Error) -> Result<(), Halt> {
        // A stop or a spent budget makes the reader of every open level fail. Returning an `Err`
        // here gives the real cause once, instead of one error for each level.
        if self.budget.is_stopped() {
            return Err(Halt::Stopped);
        }
        match (self.budget.limit_error(), error.path()) {
            (Some(limit_error), Some(path)) => Err(limit_error.at(path).into()),
            _ => (self.take)(Err(error.into())),
        }
    }
}

/// A [`FindEnd`] that finds a zip after other data, as in a self-extracting program. No other
/// format is looked for there. The very first byte is left out, so that reading always advances.
fn find_next_zip(bytes: &[u8], position: u64) -> Option<usize> {
    let from = usize::from(position == 0);
    zip::find_local_header(bytes.get(from..)?).map(|at| from + at)
}

fn too_deep(depth: usize) -> Error {
    Error::limit(format!(
        "archives are nested more than {depth} deep, and this one was not opened; raise --max-archive-depth"
    ))
}
