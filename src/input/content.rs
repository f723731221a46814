//! What a source yields.

use std::fs::File;
use std::io::Read;

use super::location::Location;
use crate::halt::Halt;

/// One piece of content, such as a file or a member of an archive, and where it is stored.
pub(crate) struct Input<'a> {
    pub(crate) location: Location,
    pub(crate) content: Content<'a>,
}

/// The bytes of an input.
pub(crate) enum Content<'a> {
    /// A regular file, whose blocks can be read in any order.
    File {
        file: File,
        size: u64,
    },
    /// A pipe, a device, standard input, a file on a pseudo file system, a git object, or the output
    /// of a preprocessor.
    Stream(&'a mut dyn Read),
    /// Bytes from the archive reader, which has counted the progress itself. The consumer need
    /// not read them all. If the archive is damaged, reading fails with `UnexpectedEof`, and the
    /// archive reader reports the real cause afterwards.
    Unpacked(&'a mut dyn Read),
    /// The lines that the XML of an office document has been sorted into.
    Document(&'a mut dyn Read),
    /// The stored bytes at this location start with the entry of `Source::prefixes` that has this
    /// index. The same bytes are unpacked afterwards as usual.
    Prefix(usize),
    /// A member of an archive begins. What is in it follows, and then its `End`. These two are yielded
    /// only if the source [describes members](super::Source::describes_members).
    Begin,
    /// The digests of all bytes at this location, in lower-case hexadecimal. A compressed file has those
    /// of its stored bytes and those of its content.
    Digests(&'a [Vec<u8>]),
    End,
}

/// Receives what a source yields.
///
/// Given `Ok(input)`, it consumes the input and returns how that ended. Given `Err(halt)`, it
/// records that a member was skipped or failed, and returns an `Err` only if the run is stopping.
pub(crate) type Consumer<'a> = dyn FnMut(Result<Input<'_>, Halt>) -> Result<(), Halt> + 'a;
