//! A model of a deduplicating store, which keeps only fingerprints and counts.

use foldhash::HashSet;

use super::chunk::Chunk;
use super::directories::ByteCounts;
use super::fingerprint::{self, Fingerprint};
use crate::audit::{FileIndex, Inventory};

/// The chunks of the small files that were read during the listing. They wait here so that the
/// [`Store`] gets all files in the order of the walk.
#[derive(Default)]
pub(super) struct PendingFiles {
    /// Each file with its number of chunks, in the order of the walk.
    files: Vec<(FileIndex, u32)>,
    chunks: Vec<Chunk>,
}

impl PendingFiles {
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

/// Files must be added in the order of the walk, so that the later of two copies counts as saved.
pub(super) struct Store<'a> {
    inventory: &'a Inventory,
    files: HashSet<Fingerprint>,
    pub(super) chunks: HashSet<Fingerprint>,
    pub(super) chunk_count: u64,
    pub(super) total: ByteCounts,
    /// The counts of the files directly in each directory.
    pub(super) by_directory: Vec<ByteCounts>,
    /// The size of each file that was added.
    pub(super) sizes: Vec<Option<u64>>,
}

impl<'a> Store<'a> {
    pub(super) fn new(inventory: &'a Inventory) -> Self {
        let new_set = || HashSet::with_capacity_and_hasher(inventory.len(), Default::default());
        Self {
            inventory,
            files: new_set(),
            chunks: new_set(),
            chunk_count: 0,
            total: ByteCounts::default(),
            by_directory: vec![ByteCounts::default(); inventory.directories.len()],
            sizes: vec![None; inventory.len()],
        }
    }

    pub(super) fn add(&mut self, file: FileIndex, chunks: &[Chunk]) {
        let size = |chunk: &Chunk| u64::from(chunk.size);
        let mut counts =
            ByteCounts { bytes: chunks.iter().map(size).sum(), ..ByteCounts::default() };
        if self.files.insert(file_fingerprint(chunks)) {
            counts.saved_by_chunks = chunks
                .iter()
                .filter(|chunk| !self.chunks.insert(chunk.fingerprint))
                .map(size)
                .sum();
        } else {
            counts.saved_by_files = counts.bytes;
        }
        self.chunk_count += chunks.len() as u64;
        self.total.add(counts);
        self.sizes[file as usize] = Some(counts.bytes);
        if let Some(directory) = self.inventory[file].directory {
            self.by_directory[directory as usize].add(counts);
        }
    }
}

/// Equal files have equal chunks, so the chunks identify a file without a second pass over its
/// bytes.
fn file_fingerprint(chunks: &[Chunk]) -> Fingerprint {
    match chunks {
        [only] => only.fingerprint,
        _ => fingerprint::of(
            chunks.iter().map(|chunk| chunk.fingerprint).collect::<Vec<_>>().as_flattened(),
        ),
    }
}
