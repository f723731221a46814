//! What is kept of a chunk.

use super::fingerprint::{self, Fingerprint};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Chunk {
    pub(super) fingerprint: Fingerprint,
    pub(super) size: u32,
}

impl Chunk {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self { fingerprint: fingerprint::of(bytes), size: bytes.len() as u32 }
    }
}
