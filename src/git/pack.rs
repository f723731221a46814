//! One pack: its index, and the headers of its entries.

use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;

use gix_hash::{Kind as HashKind, ObjectId, oid};
use gix_object::Kind;
use gix_pack::data::Entry;
use gix_pack::data::entry::Header;
use gix_pack::index::File as Index;

use super::inflate::{Fault, Window, damaged};
use crate::digest::{Algorithms, DigestAlgorithm, DigestReader};
use crate::error::{Error, Result};

/// No header is longer: a size, and the name of a base.
const MAX_HEADER_BYTES: usize = 10 + 32;

pub(crate) struct Pack {
    pub(crate) path: PathBuf,
    pub(super) hash: HashKind,
    /// It is opened when it is first needed. It is `None` if that failed.
    index: OnceLock<Option<Index>>,
}

/// What stands in front of an entry's compressed data.
#[derive(Clone, Copy)]
pub(super) struct EntryHeader {
    pub(super) content: Content,
    /// The size of the data once it is decompressed. For a delta, that is not the size of the object.
    pub(super) size: u64,
    pub(super) data_offset: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Whole(Kind),
    Delta { base_offset: u64 },
}

impl Pack {
    pub(super) fn new(path: PathBuf, hash: HashKind) -> Self {
        Self { path, hash, index: OnceLock::new() }
    }

    pub(super) fn index(&self) -> Result<&Index> {
        let path = || self.path.with_extension("idx");
        // Opening a FIFO would never end.
        let open = || path().is_file().then(|| Index::at(path(), self.hash).ok()).flatten();
        self.index.get_or_init(open).as_ref().ok_or_else(|| {
            match Window::open(&path()) {
                Ok(_) => damaged("the pack's index is malformed"),
                Err(cause)
                    if cause.kind() == std::io::ErrorKind::NotFound && self.path.exists() =>
                {
                    Error::invalid("the pack has no index; make one with `git index-pack`")
                }
                Err(cause) => Error::of_listed("open the pack's index", cause),
            }
            .at(&self.path)
        })
    }

    /// Where the object `id` is in the pack.
    pub(crate) fn offset_of(&self, id: &oid) -> Option<u64> {
        let index = self.index.get().map_or_else(|| self.index().ok(), Option::as_ref)?;
        Some(index.pack_offset_at_index(index.lookup(id)?))
    }

    pub(super) fn header_at(&self, window: &mut Window, offset: u64) -> Result<EntryHeader, Fault> {
        const MALFORMED: Fault = Fault::Damaged("its header is malformed");
        let bytes = window.at(offset, MAX_HEADER_BYTES)?;
        let entry = Entry::from_bytes(bytes, offset, self.hash).or(Err(MALFORMED))?;
        let base_offset = match entry.header {
            Header::OfsDelta { base_distance } => entry.checked_base_pack_offset(base_distance),
            Header::RefDelta { base_id } => self.offset_of(&base_id),
            _ => None,
        };
        let content = match (entry.header.as_kind(), base_offset) {
            (Some(kind), _) => Content::Whole(kind),
            (_, Some(base_offset)) => Content::Delta { base_offset },
            _ => return Err(Fault::Damaged("the base of its delta is not in the pack")),
        };
        Ok(EntryHeader { content, size: entry.decompressed_size, data_offset: entry.data_offset })
    }
}

/// The hash of all of `reader`, as git computes it for a checksum or an object's name.
pub(super) fn hash_of(hash: HashKind, reader: &mut dyn Read) -> std::io::Result<ObjectId> {
    let mut algorithms = Algorithms::default();
    algorithms.insert(if hash == HashKind::Sha1 {
        DigestAlgorithm::Sha1
    } else {
        DigestAlgorithm::Sha256
    });
    let digests = DigestReader::new(reader, algorithms).finish()?;
    Ok(ObjectId::from_hex(&digests[0]).expect("a digest is an object's name"))
}
