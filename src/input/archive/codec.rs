//! One interface to the decompression libraries.
//!
//! Each library is driven step by step, and not through its own reader. That shows exactly where a
//! stream ends, and keeps the bytes that were decompressed before an error.
//!
//! The xz and zstd libraries need a C compiler, so each has a Cargo feature. Without the feature
//! the format is still recognized, and [`Codec::new`] returns an error that names the feature.

use super::deflate64::Deflate64;
use super::errors::corrupt;
use crate::error::{Error, Result};

/// A stream may ask for a window of up to 256 MiB, four times that of `xz -9`.
#[cfg(any(feature = "xz", feature = "zstd"))]
const MAX_WINDOW_LOG: u32 = 28;
/// The largest window, plus room for the decoder's own tables.
#[cfg(feature = "xz")]
const MAX_XZ_MEMORY: u64 = (1 << MAX_WINDOW_LOG) + (1 << 20);
/// The largest window that deflate allows.
const GZIP_WINDOW_LOG: u8 = 15;

/// A compression method.
#[derive(Clone, Copy)]
pub(super) enum Method {
    /// Deflate without a header, as a zip member holds it.
    Deflate,
    Gzip,
    Bzip2,
    Xz,
    /// The older `.lzma` format, which the xz library also reads.
    Lzma,
    Zstd,
}

/// Whether `bytes` start with a data frame or a skippable frame of zstd.
#[inline]
pub(super) fn starts_zstd_frame(bytes: &[u8]) -> bool {
    matches!(bytes, [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..])
}

/// The state of decompressing one stream.
pub(super) enum Codec {
    Deflate(flate2::Decompress),
    Deflate64(Deflate64),
    Bzip2(bzip2::Decompress),
    #[cfg(feature = "xz")]
    Xz(liblzma::stream::Stream),
    #[cfg(feature = "zstd")]
    Zstd(zstd::stream::raw::Decoder<'static>),
    /// Gives `codec` the `remaining` bytes of the input, and then `trailer` in place of what follows.
    Part {
        codec: Box<Codec>,
        remaining: u64,
        trailer: Vec<u8>,
    },
}

/// What one call of [`Codec::step`] did. The counts are valid even if there was an error.
pub(super) struct Step {
    pub(super) consumed: usize,
    pub(super) produced: usize,
    pub(super) has_ended: Result<bool>,
}

impl Codec {
    pub(super) fn new(method: Method) -> Result<Self> {
        match method {
            Method::Deflate => Ok(Self::Deflate(flate2::Decompress::new(false))),
            Method::Gzip => Ok(Self::Deflate(flate2::Decompress::new_gzip(GZIP_WINDOW_LOG))),
            Method::Bzip2 => Ok(Self::Bzip2(bzip2::Decompress::new(false))),
            #[cfg(feature = "xz")]
            Method::Xz => liblzma::stream::Stream::new_stream_decoder(MAX_XZ_MEMORY, 0)
                .map(Self::Xz)
                .map_err(|_| out_of_memory()),
            #[cfg(feature = "xz")]
            Method::Lzma => liblzma::stream::Stream::new_lzma_decoder(MAX_XZ_MEMORY)
                .map(Self::Xz)
                .map_err(|_| out_of_memory()),
            #[cfg(feature = "zstd")]
            Method::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new().map_err(|_| out_of_memory())?;
                let window = zstd::stream::raw::DParameter::WindowLogMax(MAX_WINDOW_LOG);
                decoder.set_parameter(window).map_err(|_| out_of_memory())?;
                Ok(Self::Zstd(decoder))
            }
            #[cfg(not(feature = "xz"))]
            Method::Xz => Err(missing_feature("xz", "xz")),
            #[cfg(not(feature = "xz"))]
            Method::Lzma => Err(missing_feature("lzma", "xz")),
            #[cfg(not(feature = "zstd"))]
            Method::Zstd => Err(missing_feature("zstd", "zstd")),
        }
    }

    /// Decompresses some of `input` into `out`. Errors call the data by the name `format`.
    pub(super) fn step(&mut self, input: &[u8], out: &mut [u8], format: &str) -> Step {
        // `before` and `after` are the library's running totals of bytes in and bytes out.
        let (before, has_ended, after) = match self {
            Self::Part { codec, remaining: 0, trailer } => {
                let step = codec.step(trailer, out, format);
                trailer.drain(..step.consumed);
                return Step { consumed: 0, ..step };
            }
            Self::Part { codec, remaining, .. } => {
                let step = codec.step(
                    &input[..(*remaining).min(input.len() as u64) as usize],
                    out,
                    format,
                );
                *remaining -= step.consumed as u64;
                return step;
            }
            Self::Deflate(codec) => (
                [codec.total_in(), codec.total_out()],
                codec
                    .decompress(input, out, flate2::FlushDecompress::None)
                    .map(|status| status == flate2::Status::StreamEnd)
                    .map_err(|_| corrupt(format)),
                [codec.total_in(), codec.total_out()],
            ),
            Self::Deflate64(codec) => {
                let counts = codec.step(input, out);
                ([0, 0], codec.has_ended().ok_or_else(|| corrupt(format)), counts)
            }
            Self::Bzip2(codec) => (
                [codec.total_in(), codec.total_out()],
                codec
                    .decompress(input, out)
                    .map(|status| status == bzip2::Status::StreamEnd)
                    .map_err(|_| corrupt(format)),
                [codec.total_in(), codec.total_out()],
            ),
            #[cfg(feature = "xz")]
            Self::Xz(codec) => (
                [codec.total_in(), codec.total_out()],
                match codec.process(input, out, liblzma::stream::Action::Run) {
                    Ok(status) => Ok(status == liblzma::stream::Status::StreamEnd),
                    Err(liblzma::stream::Error::MemLimit) => Err(window_too_large(format)),
                    Err(liblzma::stream::Error::Mem) => Err(out_of_memory()),
                    Err(_) => Err(corrupt(format)),
                },
                [codec.total_in(), codec.total_out()],
            ),
            #[cfg(feature = "zstd")]
            Self::Zstd(codec) => {
                use zstd::stream::raw::{InBuffer, Operation, OutBuffer};
                let (mut input, mut out) = (InBuffer::around(input), OutBuffer::around(out));
                // The library's errors differ only in their text.
                let has_ended = match codec.run(&mut input, &mut out).map_err(|e| e.to_string()) {
                    Ok(bytes_wanted) => Ok(bytes_wanted == 0),
                    Err(text) if text.contains("too much memory") => Err(window_too_large(format)),
                    Err(text) if text.contains("not enough memory") => Err(out_of_memory()),
                    Err(_) => Err(corrupt(format)),
                };
                ([0, 0], has_ended, [input.pos() as u64, out.pos() as u64])
            }
        };
        Step {
            consumed: (after[0] - before[0]) as usize,
            produced: (after[1] - before[1]) as usize,
            has_ended,
        }
    }
}

#[cfg(not(all(feature = "xz", feature = "zstd")))]
fn missing_feature(method: &str, feature: &str) -> Error {
    Error::archive(format!(
        "the data is compressed with {method}, and this build lacks the Cargo feature `{feature}`; rebuild with that feature, or unpack it with another tool"
    ))
}

#[cfg(any(feature = "xz", feature = "zstd"))]
fn window_too_large(format: &str) -> Error {
    Error::limit(format!(
        "the {format} data needs a window of more than 256 MiB; unpack it into a pipe, and search that as -"
    ))
}

#[cfg(any(feature = "xz", feature = "zstd"))]
fn out_of_memory() -> Error {
    Error::limit("there is not enough memory to unpack this; use fewer threads, with -j")
}
