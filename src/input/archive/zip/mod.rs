//! Reads a zip archive from front to back.
//!
//! A zip holds each member as a local header, the data, and sometimes a data descriptor. The
//! central directory follows with an entry for each member, and the end record comes last:
//!
//! ```text
//! [local header, data, descriptor?]...  [directory entry]...  [Zip64 records]?  end record, comment
//! ```
//!
//! Zip libraries start from the central directory. This module follows the local headers instead:
//!
//! - It never seeks, so a nested zip need not be written to disk.
//! - It reads a truncated zip, and members that the central directory leaves out.
//! - It cannot unpack a stored byte twice, as zip bombs with overlapping members would have it do.
//!
//! `unpack` loops over the records that `records` recognizes. For each member, `local_header` gives
//! the name and the codec, and the CRC-32 of the content is compared with the one in the local
//! header or the `descriptor`. In a big zip on disk, idle workers decompress members `ahead` of their turn.

mod ahead;
mod descriptor;
mod layout;
mod local_header;
mod records;
mod unpack;

pub(super) use local_header::find_local_header;
pub(super) use records::has_end_record;
pub(super) use unpack::unpack;
