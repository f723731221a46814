//! Unpacks archives and compressed files, nested to any depth within the limits.
//!
//! A file is read once, from front to back, and nothing is written to disk. Every byte is either
//! unpacked, parsed as a header, or yielded unchanged, so data before, between and after archives
//! is not lost.
//!
//! For `a.tar.gz`, the data flows like this:
//!
//! 1. `unpack` peeks at the first bytes through a `Lookahead`, and [`ArchiveFormat::of`] recognizes gzip.
//! 2. `unpack` wraps the stream in a `Decompressor`, and starts over on the decompressed bytes.
//!    Those are a tar archive.
//! 3. `tar` parses the headers, and passes a reader for each member to the `Unpacker`, which starts
//!    over on that member.
//! 4. Bytes in no known format are yielded as an input, at a location such as `a.tar.gz!dir/file`. If
//!    they are the XML of an office document in a zip, `document` first sorts them into lines of text.
//!
//! All levels share one `Budget`, which limits the unpacked bytes and so stops a decompression bomb.
//!
//! One worker does all of this, in order. Idle workers only decompress for it: the next piece of a long
//! stream (`piecewise`), or later members of a zip and blocks of an xz file (`ahead`).
//!
//! To add an archive format, write a file like `ar.rs`, with one function that recognizes the first
//! bytes and one that passes each member to the `Unpacker`. Then give it a variant of [`ArchiveFormat`],
//! and call it from the `match` in `unpack.rs`.

mod ahead;
mod ar;
mod budget;
mod codec;
mod cpio;
mod decompressor;
mod deflate64;
pub(crate) mod document;
mod errors;
mod format;
#[cfg(test)]
mod helper_tests;
mod lookahead;
mod piecewise;
mod readers;
mod rpm;
mod streams;
mod tar;
#[cfg(test)]
mod tests;
mod unpack;
mod unpacker;
mod xz_ahead;
mod xz_layout;
mod zip;

pub(crate) use budget::{DEFAULT_ARCHIVE_DEPTH, Limits, MAX_ARCHIVE_DEPTH};
pub(crate) use format::ArchiveFormat;
pub(crate) use unpack::{Extras, unpack};
