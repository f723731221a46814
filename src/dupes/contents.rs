//! Which files are equal: by size, then by their first block, then by all their bytes.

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
const SMALL_BYTES: u64 = 8 << 10;
/// The first block, which tells most larger files of one size apart.
const HEAD_BYTES: u64 = 4 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// It differs from every file that it had to be compared with.
    Unread,
    Hashed(Digest),
    /// Unreadable, changed, or another shard's.
    LeftOut,
}

/// What one short read tells of a file.
enum Glance {
    Whole(Digest),
    Head(u64),
}

pub(super) struct Contents<'a> {
    pub(super) inventory: &'a Inventory,
    pub(super) has_reference: bool,
    pub(super) cache: Cache<'a>,
    /// By each file's first name.
    known: Vec<Content>,
}

impl<'a> Contents<'a> {
    pub(super) fn find(
        audit: &mut Audit<'_>,
        inventory: &'a Inventory,
        has_reference: bool,
        shard: Option<Shard>,
        cache: Cache<'a>,
    ) -> Result<Self> {
        // Equal files have one size, so they meet in one shard.
        let is_ours = |file| {
            shard.is_none_or(|shard| shard.owns(key(&[&inventory.size(file).to_le_bytes()])))
        };
        let known: Vec<_> = inventory
            .indices()
            .map(|file| if is_ours(file) { Content::Unread } else { Content::LeftOut })
            .collect();
        let mut contents = Self { inventory, has_reference, cache, known };
        let files = inventory.distinct().into_iter().filter(|&file| !contents.is_left_out(file));
        let (streams, files): (Vec<_>, Vec<_>) =
            files.partition(|&file| inventory[file].is_stream());
        let sized = files.into_iter().map(|file| (inventory.size(file), file));
        let mut same_size = contents.with_rivals(sized.filter(|&(size, _)| size > 0).collect());
        same_size.extend(streams);
        let heads = contents.glance_at(audit, &same_size)?;
        let same_head = contents.with_rivals(heads);
        contents.hash_whole(audit, &same_head)?;
        Ok(contents)
    }

    pub(super) fn of(&self, file: FileIndex) -> Content {
        self.known[self.inventory[file].first_name as usize]
    }

    pub(super) fn is_left_out(&self, file: FileIndex) -> bool {
        self.of(file) == Content::LeftOut
    }

    /// Each set of equal files that is to be reported, by first names, with the original first.
    pub(super) fn for_each_set(&self, mut take: impl FnMut(Digest, &[FileIndex])) {
        let inventory = self.inventory;
        let digest = |file: FileIndex| match &self.known[file as usize] {
            Content::Hashed(digest) => Some(digest),
            _ => None,
        };
        // Most comparisons end at the prefix, without a look at the table.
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
            self.keep_reportable(&mut set, |&file| inventory[file].is_reference);
            if let Some(digest) = set.first().and_then(|&original| digest(original)) {
                take(*digest, &set);
            }
        }
    }

    /// Cuts equal things, references first, down to an original and its copies, or to nothing.
    pub(super) fn keep_reportable<T>(&self, set: &mut Vec<T>, is_reference: impl Fn(&T) -> bool) {
        let references = set.partition_point(is_reference);
        if references > 1 {
            set.drain(1..references);
        }
        if set.len() < 2 || (self.has_reference && references == 0) {
            set.clear();
        }
    }

    /// The files that share their key with one that they must be compared to, in walk order.
    fn with_rivals<Key: Ord>(&self, mut files: Vec<(Key, FileIndex)>) -> Vec<FileIndex> {
        files.sort_unstable();
        let has_side = |set: &[(Key, FileIndex)], side| {
            set.iter().any(|&(_, file)| self.inventory[file].is_reference == side)
        };
        let mut kept: Vec<_> = files
            .chunk_by(|left, right| left.0 == right.0)
            .filter(|set| {
                set.len() > 1
                    && (!self.has_reference || has_side(set, true) && has_side(set, false))
            })
            .flat_map(|set| set.iter().map(|&(_, file)| file))
            .collect();
        kept.sort_unstable();
        kept
    }

    /// Hashes the small files, and returns a key from the size and first block of each other one.
    fn glance_at(
        &mut self,
        audit: &mut Audit<'_>,
        files: &[FileIndex],
    ) -> Result<Vec<(u64, FileIndex)>> {
        let (inventory, mut heads, mut unknown) = (self.inventory, Vec::new(), Vec::new());
        for &file in files {
            match self.cache.get(file) {
                Hashes { head: Some(head), .. } => heads.push((head, file)),
                Hashes { whole: Some(digest), .. } if inventory.size(file) <= SMALL_BYTES => {
                    self.known[file as usize] = Content::Hashed(digest)
                }
                _ => unknown.push(file),
            }
        }
        let wanted = |&file: &FileIndex| match inventory.size(file) {
            size @ ..=SMALL_BYTES => size,
            _ => HEAD_BYTES,
        };
        // The quicker hash differs from run to run, so it cannot be cached.
        let quick = (!self.cache.is_on()).then(RandomState::default);
        audit.phase(
            Phase { name: "Sampling", total_bytes: Some(unknown.iter().map(wanted).sum()) },
            unknown.iter().map(|&file| (file, 0)),
            |reader, buffer, file| (file, glance(reader, buffer, inventory, file, quick.as_ref())),
            |(file, glance)| {
                match glance {
                    Ok(Glance::Whole(digest)) => self.set_digest(file, digest),
                    Ok(Glance::Head(head)) => {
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

    /// Gives each of `files` its digest. They are first names, and none is of size 0.
    pub(super) fn hash_whole(&mut self, audit: &mut Audit<'_>, files: &[FileIndex]) -> Result<()> {
        let (inventory, mut hashes, mut unknown) = (self.inventory, Vec::new(), Vec::new());
        for &file in files {
            match self.cache.get(file).whole {
                Some(digest) => self.known[file as usize] = Content::Hashed(digest),
                None => unknown.push(file),
            }
        }
        let bytes = unknown.iter().map(|&file| inventory.size(file)).fold(0, u64::saturating_add);
        let parts = unknown.iter().flat_map(|&file| {
            digest::parts(inventory.size(file))
                .map(move |part| ((file, part.clone()), part.end - part.start))
        });
        audit.phase(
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
        self.known[file as usize] = Content::Hashed(digest);
        self.cache.put(file, Hashes { head: None, whole: Some(digest) });
    }

    /// Passes `halt` on the first time only, so that a file is named once.
    pub(super) fn leave_out(&mut self, file: FileIndex, halt: Halt) -> Result<(), Halt> {
        self.cache.forget(file);
        match std::mem::replace(&mut self.known[file as usize], Content::LeftOut) {
            Content::LeftOut => Ok(()),
            _ => Err(halt),
        }
    }
}

/// Hashes a small file whole, and of any other its size and first block: with `quick`, if given.
fn glance(
    reader: &mut Reader<'_>,
    buffer: &mut Buffer,
    inventory: &Inventory,
    file: FileIndex,
    quick: Option<&RandomState>,
) -> Result<Glance, Halt> {
    if inventory[file].is_stream() {
        let advice = "only regular files can be compared; save this to a file first";
        return Err(Error::invalid(advice).at(inventory.path(file)).into());
    }
    reader.control.advance(1, 0);
    let size = inventory.size(file);
    if size <= SMALL_BYTES {
        return digest::hash_part(reader, buffer, inventory, file, 0..size).map(Glance::Whole);
    }
    let mut reading = reader.open_part(inventory, file, 0..HEAD_BYTES)?;
    let count = reading.fill(&mut buffer.0)?;
    reading.close()?;
    let head = &buffer.0[..count];
    Ok(Glance::Head(match quick {
        Some(hasher) => hasher.hash_one((size, head)),
        None => key(&[&size.to_le_bytes(), head]),
    }))
}
