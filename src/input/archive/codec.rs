//! The decompressors.
//!
//! They are driven step by step, and not through their crates' readers, to learn exactly where a
//! stream ends and to keep what it gave before a fault.

use std::io::{self, Read};

use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

use super::budget::Budget;
use super::lookahead::Lookahead;
use super::{Format, corrupt, cut_off};
use crate::error::{Error, Result};

/// A stream may ask for a window of up to 256 MiB, four times that of `xz -9`.
const MAX_WINDOW_LOG: u32 = 28;
/// That window, and the decoder's own tables.
const MAX_XZ_MEMORY: u64 = (1 << MAX_WINDOW_LOG) + (1 << 20);
/// The largest window that deflate has.
const GZIP_WINDOW_LOG: u8 = 15;

pub(super) enum Codec {
    Deflate(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Xz(liblzma::stream::Stream),
    Bzip2(bzip2::Decompress),
}

/// The bytes taken, the bytes given, and whether the stream has ended.
type Step = (usize, usize, Result<bool>);

impl Codec {
    /// For [`Format::Zip`], its bare deflate. Tar and ar compress nothing, and never get here.
    pub(super) fn new(format: Format) -> Result<Self> {
        Ok(match format {
            Format::Gzip => Self::Deflate(flate2::Decompress::new_gzip(GZIP_WINDOW_LOG)),
            Format::Zip | Format::Tar | Format::Ar => Self::Deflate(flate2::Decompress::new(false)),
            Format::Bzip2 => Self::Bzip2(bzip2::Decompress::new(false)),
            Format::Xz => Self::Xz(
                liblzma::stream::Stream::new_stream_decoder(MAX_XZ_MEMORY, 0)
                    .map_err(|_| out_of_memory())?,
            ),
            Format::Lzma => Self::Xz(
                liblzma::stream::Stream::new_lzma_decoder(MAX_XZ_MEMORY)
                    .map_err(|_| out_of_memory())?,
            ),
            Format::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new().map_err(|_| out_of_memory())?;
                let window = DParameter::WindowLogMax(MAX_WINDOW_LOG);
                decoder.set_parameter(window).map_err(|_| out_of_memory())?;
                Self::Zstd(decoder)
            }
        })
    }

    /// LZMA as zip holds it. `size` is `None` if the stream marks its own end.
    pub(super) fn lzma(properties: &[u8], size: Option<u64>) -> Result<Self> {
        let mut codec = Self::new(Format::Lzma)?;
        let header = [properties, &size.unwrap_or(u64::MAX).to_le_bytes()].concat();
        codec.step(&header, &mut [0], "zip").2.map(|_| codec)
    }

    fn step(&mut self, input: &[u8], out: &mut [u8], name: &str) -> Step {
        let (before, outcome, after) = match self {
            Self::Deflate(codec) => (
                [codec.total_in(), codec.total_out()],
                codec
                    .decompress(input, out, flate2::FlushDecompress::None)
                    .map(|status| status == flate2::Status::StreamEnd)
                    .map_err(|_| corrupt(name)),
                [codec.total_in(), codec.total_out()],
            ),
            Self::Bzip2(codec) => (
                [codec.total_in(), codec.total_out()],
                codec
                    .decompress(input, out)
                    .map(|status| status == bzip2::Status::StreamEnd)
                    .map_err(|_| corrupt(name)),
                [codec.total_in(), codec.total_out()],
            ),
            Self::Xz(codec) => (
                [codec.total_in(), codec.total_out()],
                match codec.process(input, out, liblzma::stream::Action::Run) {
                    Ok(status) => Ok(status == liblzma::stream::Status::StreamEnd),
                    Err(liblzma::stream::Error::MemLimit) => Err(window_too_large(name)),
                    Err(liblzma::stream::Error::Mem) => Err(out_of_memory()),
                    Err(_) => Err(corrupt(name)),
                },
                [codec.total_in(), codec.total_out()],
            ),
            Self::Zstd(codec) => {
                let (mut input, mut out) = (InBuffer::around(input), OutBuffer::around(out));
                // The library tells its errors apart by their text alone.
                let outcome = match codec.run(&mut input, &mut out).map_err(|e| e.to_string()) {
                    Ok(awaited) => Ok(awaited == 0),
                    Err(text) if text.contains("too much memory") => Err(window_too_large(name)),
                    Err(text) if text.contains("not enough memory") => Err(out_of_memory()),
                    Err(_) => Err(corrupt(name)),
                };
                ([0, 0], outcome, [input.pos() as u64, out.pos() as u64])
            }
        };
        ((after[0] - before[0]) as usize, (after[1] - before[1]) as usize, outcome)
    }
}

fn window_too_large(name: &str) -> Error {
    Error::limit(format!(
        "the {name} data needs a window of more than 256 MiB; unpack it into a pipe, and search that as -"
    ))
}

fn out_of_memory() -> Error {
    Error::limit("there is not enough memory to unpack this; use fewer threads, with -j")
}

/// What a compressed stream holds.
pub(super) struct Unpacked<'i, 'a> {
    input: &'i mut Lookahead<'a>,
    budget: &'i Budget<'i>,
    format: Format,
    /// `Ok(None)` after the end. A fault waits here until the bytes before it have been read.
    codec: Result<Option<Codec>>,
    /// The offset in `input` that the stream must not pass.
    end: u64,
    pub(super) has_given_bytes: bool,
}

impl<'i, 'a> Unpacked<'i, 'a> {
    /// Goes on through further streams of `format`, unless that is zip.
    pub(super) fn new(
        input: &'i mut Lookahead<'a>,
        budget: &'i Budget<'i>,
        format: Format,
        codec: Result<Codec>,
        end: u64,
    ) -> Self {
        Self { input, budget, format, codec: codec.map(Some), end, has_given_bytes: false }
    }

    fn next_stream(&mut self) -> Result<Option<Codec>> {
        if self.format == Format::Zip {
            return Ok(None);
        }
        self.input.skip_zeros();
        let goes_on = Format::of(self.input.peek(Format::HEAD_BYTES)) == Some(self.format);
        goes_on.then(|| Codec::new(self.format)).transpose()
    }
}

impl Read for Unpacked<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            self.budget.check()?;
            let Ok(Some(codec)) = &mut self.codec else {
                return std::mem::replace(&mut self.codec, Ok(None))
                    .map(|_| 0)
                    .map_err(io::Error::other);
            };
            let room = self.end.saturating_sub(self.input.offset());
            let bytes = self.input.peek(1);
            let bytes = &bytes[..room.min(bytes.len() as u64) as usize];
            let (taken, given, outcome) = codec.step(bytes, out, self.format.name());
            self.input.consume(taken);
            match outcome {
                Ok(true) => self.codec = self.next_stream(),
                Ok(false) if taken + given > 0 => {}
                Ok(false) => self.codec = Err(cut_off(&format!("{} data", self.format.name()))),
                Err(error) => self.codec = Err(error),
            }
            if let granted @ 1.. = self.budget.spend(given) {
                self.has_given_bytes = true;
                return Ok(granted);
            }
        }
        Ok(0)
    }
}
