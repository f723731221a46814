//! What a deduplicating store would hold.

use foldhash::HashSet;

use super::chunker::Chunk;
use super::directories::Share;
use super::key::{self, Key};
use crate::audit::{FileIndex, Inventory};

/// The chunks of the files that were read while the tree was listed, and wait for their turn.
#[derive(Default)]
pub(super) struct Waiting {
    /// Each with its number of chunks, in walk order.
    files: Vec<(FileIndex, u32)>,
    chunks: Vec<Chunk>,
}

impl Waiting {
    pub(super) fn push(&mut self, file: FileIndex, chunks: &[Chunk]) {
        self.files.push((file, chunks.len() as u32));
        self.chunks.extend_from_slice(chunks);
    }

    pub(super) fn has(&self, file: FileIndex) -> bool {
        self.files.binary_search_by_key(&file, |&(file, _)| file).is_ok()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (FileIndex, &[Chunk])> {
        let mut rest = self.chunks.as_slice();
        self.files
            .iter()
            .map_while(move |&(file, count)| Some((file, rest.split_off(..count as usize)?)))
    }
}

/// Takes files in walk order, so that a repeat counts where it is met later.
pub(super) struct Store<'a> {
    inventory: &'a Inventory,
    files: HashSet<Key>,
    pub(super) chunks: HashSet<Key>,
    pub(super) chunk_count: u64,
    pub(super) total: Share,
    /// Of the files directly in each directory.
    pub(super) shares: Vec<Share>,
    /// Of each file that was added.
    pub(super) sizes: Vec<Option<u64>>,
}

impl<'a> Store<'a> {
    pub(super) fn new(inventory: &'a Inventory) -> Self {
        let room = || HashSet::with_capacity_and_hasher(inventory.len(), Default::default());
        Self {
            inventory,
            files: room(),
            chunks: room(),
            chunk_count: 0,
            total: Share::default(),
            shares: vec![Share::default(); inventory.directories.len()],
            sizes: vec![None; inventory.len()],
        }
    }

    pub(super) fn add(&mut self, file: FileIndex, chunks: &[Chunk]) {
        let size = |chunk: &Chunk| u64::from(chunk.size);
        let mut share = Share { bytes: chunks.iter().map(size).sum(), ..Share::default() };
        if self.files.insert(file_key(chunks)) {
            share.by_chunks =
                chunks.iter().filter(|chunk| !self.chunks.insert(chunk.key)).map(size).sum();
        } else {
            share.by_files = share.bytes;
        }
        self.chunk_count += chunks.len() as u64;
        self.total.add(share);
        self.sizes[file as usize] = Some(share.bytes);
        if let Some(directory) = self.inventory[file].directory {
            self.shares[directory as usize].add(share);
        }
    }
}

/// Equal files are cut alike, so their chunks identify them, with no second pass over the bytes.
fn file_key(chunks: &[Chunk]) -> Key {
    match chunks {
        [only] => only.key,
        _ => key::of(chunks.iter().map(|chunk| chunk.key).collect::<Vec<_>>().as_flattened()),
    }
}
