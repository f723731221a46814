//! The signatures that start the records of a zip, and the way that records store numbers.

pub(super) const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
pub(super) const DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub(super) const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
pub(super) const ZIP64_END: &[u8] = b"PK\x06\x06";
pub(super) const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
pub(super) const END: &[u8] = b"PK\x05\x06";

/// The largest value of a 32-bit size field. In a header it means that the size is stored elsewhere.
pub(super) const MAX_SIZE_32: u64 = u32::MAX as u64;

/// The offset and the length of a little-endian number in a record.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) at: usize,
    pub(super) len: usize,
}

impl Field {
    /// Reads this field from `record`. Bytes beyond the end of `record` count as zeros.
    pub(super) fn of(self, record: &[u8]) -> u64 {
        let bytes = record.iter().skip(self.at).take(self.len);
        bytes.rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub(super) fn end(self) -> usize {
        self.at + self.len
    }
}
