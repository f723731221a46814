//! The interface through which the reader of an archive format passes on what it finds.

use std::io::Read;

use super::errors::truncated;
use super::lookahead::Lookahead;
use super::readers::FindEnd;
use crate::error::Error;
use crate::halt::Halt;
use crate::input::location::Location;
use crate::summary::Skip;

/// The number of bytes that it takes to recognize any format. A tar header is the longest.
pub(super) const HEAD_BYTES: usize = 512;

/// Takes the members of an archive, and unpacks each in turn if it is an archive too.
///
/// A damaged member is reported, and is not an `Err`. An `Err` from any method means that the run
/// is stopping or that the budget is spent, and the caller must return it at once.
pub(super) trait Unpacker {
    /// Unpacks the member at `location`, reading `reader` to its end. Returns false if reading
    /// failed, in which case the failure has been reported.
    fn member(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt>;

    /// Like [`Self::member`], but yields no input if `reader` is empty, as a directory should be.
    fn directory(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt>;

    /// Like [`Self::member`], for a member of a zip, which may be the XML of an office document.
    fn zip_member(&mut self, location: &Location, reader: &mut dyn Read) -> Result<bool, Halt>;

    /// Unpacks the rest of `input` as if it were all that is stored at `location`.
    fn payload(&mut self, location: &Location, input: &mut Lookahead<'_>) -> Result<(), Halt>;

    /// Yields the next bytes of `input` unchanged, up to the place that `find_end` finds. This is
    /// for bytes that belong to no member, such as a comment. `location` is that of all of `input`.
    fn raw_bytes(
        &mut self,
        location: &Location,
        input: &mut Lookahead<'_>,
        find_end: FindEnd<'_>,
    ) -> Result<(), Halt>;

    /// Whether `head`, which holds the next [`HEAD_BYTES`] bytes, starts data in any known format.
    fn recognizes(&self, head: &[u8]) -> bool;

    /// Counts an entry that has no content to read, such as a link.
    fn skip(&mut self, location: &Location, reason: Skip) -> Result<(), Halt>;

    /// Reports an error, which must name a location.
    fn report(&mut self, error: Error) -> Result<(), Halt>;

    /// Counts an archive that ends after a whole member but without its end marker, as `input` just
    /// has. If the reader of `input` has failed, the enclosing level reports that instead.
    fn report_unterminated(&mut self, input: &Lookahead<'_>) -> Result<(), Halt>;

    /// Reports that `input` ended in the middle of `what`, such as "tar archive". If `input` ended
    /// because its reader failed, that failure is reported instead, by the enclosing level.
    fn report_truncated(
        &mut self,
        location: &Location,
        input: &Lookahead<'_>,
        what: &str,
    ) -> Result<(), Halt> {
        if input.has_failed() { Ok(()) } else { self.report(truncated(what).at(location)) }
    }
}
