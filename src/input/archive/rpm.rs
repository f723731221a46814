//! Reads an rpm package.
//!
//! A package is a lead of 96 bytes, a signature, a header and the payload, which is a compressed
//! cpio archive. The signature and the header have the same structure, whose first 16 bytes give its
//! length. The header holds the description and the install scripts, so its bytes are yielded too.

use std::cell::Cell;

use super::errors::corrupt;
use super::lookahead::Lookahead;
use super::unpacker::{HEAD_BYTES, Unpacker};
use crate::halt::Halt;
use crate::input::location::Location;

const LEAD_SIGNATURE: &[u8] = b"\xED\xAB\xEE\xDB";
const LEAD_BYTES: usize = 96;
const STRUCTURE_SIGNATURE: &[u8] = b"\x8E\xAD\xE8\x01";
/// The length of the start of a structure, and of each entry in its index.
const ENTRY_BYTES: usize = 16;
const HEADER_ALIGNMENT: u64 = 8;
/// The start of the cpio variant that leaves the names and sizes to the header. It is not unpacked.
pub(super) const NAMELESS_CPIO: &[u8] = b"07070X00";

/// Whether `head` starts with a lead and a signature.
#[inline]
pub(super) fn starts_package(head: &[u8]) -> bool {
    head.starts_with(LEAD_SIGNATURE) && header_start(head).is_some()
}

/// Yields the package that comes next in `input` unchanged up to its payload, and unpacks the rest.
pub(super) fn unpack(
    unpacker: &mut dyn Unpacker,
    package: &Location,
    input: &mut Lookahead<'_>,
) -> Result<(), Halt> {
    let start = input.offset();
    let header = header_start(input.peek(HEAD_BYTES)).expect("the package has been recognized");
    // This is known once the reader has come to the start of the header.
    let payload = Cell::new(None);
    let find_payload = |bytes: &[u8], position: u64| {
        let rest = header.checked_sub(position).and_then(|at| bytes.get(at.try_into().ok()?..));
        payload.set(payload.get().or_else(|| Some(header + structure_len(rest?)?)));
        usize::try_from(payload.get()? - position).ok()
    };
    unpacker.raw_bytes(package, input, &find_payload)?;
    let rest = input.peek(HEAD_BYTES);
    if !rest.is_empty() {
        if !unpacker.recognizes(rest) && !rest.starts_with(NAMELESS_CPIO) {
            // The caller yields the rest unchanged.
            return unpacker.report(corrupt("rpm").at(package));
        }
        unpacker.payload(&package.at(start), input)
    } else if payload.get().is_none() && input.offset() - start >= header + ENTRY_BYTES as u64 {
        unpacker.report(corrupt("rpm").at(package))
    } else {
        unpacker.report_truncated(package, input, "rpm package")
    }
}

/// The offset of the header in the package that starts with `head`.
fn header_start(head: &[u8]) -> Option<u64> {
    let signature_len = structure_len(head.get(LEAD_BYTES..)?)?;
    Some((LEAD_BYTES as u64 + signature_len).next_multiple_of(HEADER_ALIGNMENT))
}

/// The length of the signature or the header that `bytes` start with.
fn structure_len(bytes: &[u8]) -> Option<u64> {
    let start = bytes.get(..ENTRY_BYTES).filter(|start| start.starts_with(STRUCTURE_SIGNATURE))?;
    let [entries, data_len] = [2, 3].map(|word| u32::from_be_bytes(start.as_chunks().0[word]));
    Some((1 + u64::from(entries)) * ENTRY_BYTES as u64 + u64::from(data_len))
}
