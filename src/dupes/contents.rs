//! Finding equal files: by their size, then by their first block, then by all their bytes.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::cache::{Cache, Hashes};
use super::digest::{self, Buffer, Digest};
use crate::audit::{Audit, FileIndex, Inventory, Reader};
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::key::key;
use crate::pipeline::Phase;
use crate::walk::Shard;

/// Up to this size, hashing a file whole costs less than opening it a second time.
const MAX_SMALL_FILE_BYTES: u64 = 8 << 10;
/// The size of the first block. It is enough to tell most files of equal size apart.
const HEAD_BYTES: u64 = 4 << 10;

/// What is known about the bytes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// The file has no digest, because it is empty or differs from every file that it could be a
    /// copy of.
    Unread,
    Hashed(Digest),
    /// The file is unreadable, changed during the audit, or belongs to another shard.
    LeftOut,
}

/// What one short read tells about a file: the digest of a small file, or else a hash of its size
/// and first block.
enum Sample {
    Whole(Digest),
    Head(u64),
}

/// The [`Content`] of every file in the inventory.
pub(super) struct Contents<'a> {
    pub(super) inventory: &'a Inventory,
    pub(super) has_reference: bool,
    pub(super) cache: Cache<'a>,
    shard: Option<Shard>,
    /// Indexed by primary file.
    by_file: Vec<Content>,
}

impl<'a> Contents<'a> {
    pub(super) fn find(
        audit: &mut Audit<'_>,
        inventory: &'a Inventory,
        has_reference: bool,
        shard: Option<Shard>,
        cache: Cache<'a>,
    ) -> Result<Self> {
        let mut contents = Self { inventory, has_reference, cache, shard, by_file: Vec::new() };
        contents.by_file = inventory
            .indices()
            .map(|file| if contents.is_in_shard(file) { Content::Unread } else { Content::LeftOut })
            .collect();
        let files = inventory.distinct().into_iter().filter(|&file| !contents.is_left_out(file));
        let (streams, files): (Vec<_>, Vec<_>) =
            files.partition(|&file| inventory[file].is_stream());
        let sized = files.into_iter().map(|file| (inventory.size(file), file));
        let mut same_size =
            contents.possible_duplicates(sized.filter(|&(size, _)| size > 0).collect());
        same_size.extend(streams);
        let heads = contents.sample_files(audit, &same_size)?;
        let same_head = contents.possible_duplicates(heads);
        contents.hash_whole(audit, &same_head)?;
        Ok(contents)
    }

    pub(super) fn of(&self, file: FileIndex) -> Content {
        self.by_file[self.inventory[file].primary as usize]
    }

    pub(super) fn is_left_out(&self, file: FileIndex) -> bool {
        self.of(file) == Content::LeftOut
    }

    /// Shards are chosen by size, so that equal files always fall in the same shard.
    pub(super) fn is_in_shard(&self, file: FileIndex) -> bool {
        self.shard.is_none_or(|shard| shard.owns(key(&[&self.inventory.size(file).to_le_bytes()])))
    }

    /// For each file, whether it is a primary that is a copy of an original.
    pub(super) fn redundant_files(&self) -> Vec<bool> {
        let mut is_redundant = vec![false; self.inventory.len()];
        self.for_each_set(|_, set| {
            set[1..].iter().for_each(|&copy| is_redundant[copy as usize] = true)
        });
        is_redundant
    }

    /// Calls `visit` with each set of equal primary files that is to be reported. The original
    /// comes first in its set.
    pub(super) fn for_each_set(&self, mut visit: impl FnMut(Digest, &[FileIndex])) {
        let inventory = self.inventory;
        let digest = |file: FileIndex| match &self.by_file[file as usize] {
            Content::Hashed(digest) => Some(digest),
            _ => None,
        };
        // Sorting by a prefix of the digest decides most comparisons without a lookup in `by_file`.
        let prefix = |digest: &Digest| digest.first_chunk().map(|&bytes| u32::from_le_bytes(bytes));
        let mut files: Vec<_> =
            inventory.indices().filter_map(|file| Some((prefix(digest(file)?)?, file))).collect();
        files.sort_unstable_by(|left, right| {
            let rest = |file| (digest(file), inventory.rank(file));
            left.0.cmp(&right.0).then_with(|| rest(left.1).cmp(&rest(right.1)))
        });
        let mut set = Vec::new();
        for equal in
            files.chunk_by(|left, right| left.0 == right.0 && digest(left.1) == digest(right.1))
        {
            set.clear();
            set.extend(equal.iter().map(|&(_, file)| file));
            self.retain_reportable(&mut set, |&file| inventory[file].is_reference);
            if let Some(digest) = set.first().and_then(|&original| digest(original)) {
                visit(*digest, &set);
            }
        }
    }

    /// Reduces a set of equal files or directories to one original and its copies. The references
    /// must come first, and only the first reference is kept. The set is emptied if it has no copy,
    /// or if the audit has references and the set has none.
    pub(super) fn retain_reportable<T>(&self, set: &mut Vec<T>, is_reference: impl Fn(&T) -> bool) {
        let references = set.partition_point(is_reference);
        if references > 1 {
            set.drain(1..references);
        }
        if set.len() < 2 || (self.has_reference && references == 0) {
            set.clear();
        }
    }

    /// The files whose key equals that of another file, in the order of the walk. In an audit with
    /// references, the key must be shared by a reference and a file that is not one.
    fn possible_duplicates<Key: Ord>(&self, mut files: Vec<(Key, FileIndex)>) -> Vec<FileIndex> {
        files.sort_unstable();
        let has_kind = |set: &[(Key, FileIndex)], is_reference| {
            set.iter().any(|&(_, file)| self.inventory[file].is_reference == is_reference)
        };
        let mut kept: Vec<_> = files
            .chunk_by(|left, right| left.0 == right.0)
            .filter(|set| {
                set.len() > 1
                    && (!self.has_reference || has_kind(set, true) && has_kind(set, false))
            })
            .flat_map(|set| set.iter().map(|&(_, file)| file))
            .collect();
        kept.sort_unstable();
        kept
    }

    /// Gives each small file its digest. For each larger file, returns a hash of its size and first
    /// block.
    fn sample_files(
        &mut self,
        audit: &mut Audit<'_>,
        files: &[FileIndex],
    ) -> Result<Vec<(u64, FileIndex)>> {
        let (inventory, mut heads, mut uncached) = (self.inventory, Vec::new(), Vec::new());
        for &file in files {
            match self.cache.get(file) {
                Hashes { head: Some(head), .. } => heads.push((head, file)),
                Hashes { whole: Some(digest), .. }
                    if inventory.size(file) <= MAX_SMALL_FILE_BYTES =>
                {
                    self.by_file[file as usize] = Content::Hashed(digest)
                }
                _ => uncached.push(file),
            }
        }
        let sample_size = |&file: &FileIndex| match inventory.size(file) {
            size @ ..=MAX_SMALL_FILE_BYTES => size,
            _ => HEAD_BYTES,
        };
        // The faster hash is seeded anew in each run, so it cannot be cached.
        let fast_hasher = (!self.cache.is_enabled()).then(RandomState::default);
        audit.run_phase(
            Phase { name: "Sampling", total_bytes: Some(uncached.iter().map(sample_size).sum()) },
            uncached.iter().map(|&file| (file, 0)),
            |reader, buffer, file| {
                (file, sample(reader, buffer, inventory, file, fast_hasher.as_ref()))
            },
            |(file, sample)| {
                match sample {
                    Ok(Sample::Whole(digest)) => self.set_digest(file, digest),
                    Ok(Sample::Head(head)) => {
                        self.cache.put(file, Hashes { head: Some(head), whole: None });
                        heads.push((head, file));
                    }
                    Err(halt) => return self.leave_out(file, halt),
                }
                Ok(())
            },
        )?;
        Ok(heads)
    }

    /// Gives each of `files` its digest. They must be primary files, and not empty.
    pub(super) fn hash_whole(&mut self, audit: &mut Audit<'_>, files: &[FileIndex]) -> Result<()> {
        let (inventory, mut hashes, mut uncached) = (self.inventory, Vec::new(), Vec::new());
        for &file in files {
            match self.cache.get(file).whole {
                Some(digest) => self.by_file[file as usize] = Content::Hashed(digest),
                None => uncached.push(file),
            }
        }
        let bytes = uncached.iter().map(|&file| inventory.size(file)).fold(0, u64::saturating_add);
        let parts = uncached.iter().flat_map(|&file| {
            digest::parts(inventory.size(file))
                .map(move |part| ((file, part.clone()), part.end - part.start))
        });
        audit.run_phase(
            Phase { name: "Hashing", total_bytes: Some(bytes) },
            parts,
            |reader, buffer, (file, part)| {
                reader.control.advance((part.start == 0).into(), 0);
                (file, part.clone(), digest::hash_part(reader, buffer, inventory, file, part))
            },
            |(file, part, hash)| {
                if part.start == 0 {
                    hashes.clear();
                }
                match hash {
                    Ok(hash) => hashes.push(hash),
                    Err(halt) => return self.leave_out(file, halt),
                }
                if part.end == inventory.size(file) && !self.is_left_out(file) {
                    self.set_digest(file, digest::join(&hashes));
                }
                Ok(())
            },
        )
    }

    fn set_digest(&mut self, file: FileIndex, digest: Digest) {
        self.by_file[file as usize] = Content::Hashed(digest);
        self.cache.put(file, Hashes { head: None, whole: Some(digest) });
    }

    /// Leaves `file` out of the audit. Returns `halt` only the first time, so that each file is
    /// reported once.
    pub(super) fn leave_out(&mut self, file: FileIndex, halt: Halt) -> Result<(), Halt> {
        self.cache.forget(file);
        match std::mem::replace(&mut self.by_file[file as usize], Content::LeftOut) {
            Content::LeftOut => Ok(()),
            _ => Err(halt),
        }
    }
}

/// Reads the [`Sample`] of a file. The first block is hashed with `fast_hasher` if there is one.
fn sample(
    reader: &mut Reader<'_>,
    buffer: &mut Buffer,
    inventory: &Inventory,
    file: FileIndex,
    fast_hasher: Option<&RandomState>,
) -> Result<Sample, Halt> {
    if inventory[file].is_stream() {
        let advice = "only regular files can be compared; save this to a file first";
        return Err(Error::invalid(advice).at(inventory.path(file)).into());
    }
    reader.control.advance(1, 0);
    let size = inventory.size(file);
    if size <= MAX_SMALL_FILE_BYTES {
        return digest::hash_part(reader, buffer, inventory, file, 0..size).map(Sample::Whole);
    }
    let mut opened = reader.open_part(inventory, file, 0..HEAD_BYTES)?;
    let count = opened.fill(&mut buffer.0)?;
    opened.close()?;
    let head = &buffer.0[..count];
    Ok(Sample::Head(match fast_hasher {
        Some(hasher) => hasher.hash_one((size, head)),
        None => key(&[&size.to_le_bytes(), head]),
    }))
}
