//! Which directories are equal.

use std::ffi::OsStr;

use super::contents::{Content, Contents};
use super::digest::Digest;
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::Result;
use crate::sys;

/// What follows a name in the listing that is hashed for a directory.
#[derive(Clone, Copy)]
enum Tag {
    File = 1,
    EmptyFile,
    Directory,
    /// Equal only to its own hard links.
    UnreadFile,
}

/// The names in a directory, each with its content. `None` if the directory can have no equal.
type Listing = Option<Vec<u8>>;

pub(super) struct Trees {
    /// Equal directories, the original first. None lies inside a copy.
    pub(super) sets: Vec<(Digest, Vec<u32>)>,
    /// For each directory, whether it is a copy or lies inside one.
    is_in_copy: Vec<bool>,
}

impl Trees {
    pub(super) fn none(inventory: &Inventory) -> Self {
        Self { sets: Vec::new(), is_in_copy: vec![false; inventory.directories.len()] }
    }

    pub(super) fn find(audit: &mut Audit<'_>, contents: &mut Contents<'_>) -> Result<Self> {
        let trees = Self::of(contents);
        // Files that two copies share by hard links are unread, and the digest must cover them.
        let unread = trees.unread_files(contents);
        if unread.is_empty() {
            return Ok(trees);
        }
        contents.hash_whole(audit, &unread)?;
        Ok(Self::of(contents))
    }

    fn of(contents: &Contents<'_>) -> Self {
        let directories = &contents.inventory.directories;
        let mut trees = Self::none(contents.inventory);
        let mut hashed = hash_directories(contents);
        hashed.sort_unstable_by_key(|&(digest, index)| {
            (digest, !directories[index as usize].is_reference, index)
        });
        for equal in
            hashed.chunk_by(|left, right| left.0 == right.0).filter(|equal| equal.len() > 1)
        {
            let mut set: Vec<u32> = equal.iter().map(|&(_, index)| index).collect();
            contents.keep_reportable(&mut set, |&index| directories[index as usize].is_reference);
            set.iter().skip(1).for_each(|&copy| trees.is_in_copy[copy as usize] = true);
            trees.sets.push((equal[0].0, set));
        }
        for (index, directory) in directories.iter().enumerate() {
            trees.is_in_copy[index] |= trees.is_in_copy(directory.parent);
        }
        // An original is never inside a copy: its counterpart in that copy's original would rank first.
        let mut sets = std::mem::take(&mut trees.sets);
        sets.retain_mut(|(_, set)| {
            set.retain(|&index| !trees.is_in_copy(directories[index as usize].parent));
            set.len() > 1
        });
        Self { sets, ..trees }
    }

    pub(super) fn is_in_copy(&self, directory: Option<u32>) -> bool {
        directory.is_some_and(|directory| self.is_in_copy[directory as usize])
    }

    /// The files without a digest in the sets that hold more than links to the same files.
    fn unread_files(&self, contents: &Contents<'_>) -> Vec<FileIndex> {
        let inventory = contents.inventory;
        let mut unread = Vec::new();
        for (_, set) in &self.sets {
            if set[1..].iter().any(|&copy| !stored(inventory, copy).eq(stored(inventory, set[0]))) {
                unread.extend(
                    stored(inventory, set[0]).filter(|&file| contents.of(file) == Content::Unread),
                );
            }
        }
        unread.sort_unstable();
        unread.dedup();
        unread
    }
}

/// The first names of the files that hold the bytes of `directory`.
pub(super) fn stored(inventory: &Inventory, directory: u32) -> impl Iterator<Item = FileIndex> {
    let files = inventory.directories[directory as usize].files.clone();
    files.filter(|&file| inventory.size(file) > 0).map(|file| inventory[file].first_name)
}

/// The digest of each directory that was seen whole and holds some bytes.
fn hash_directories(contents: &Contents<'_>) -> Vec<(Digest, u32)> {
    let inventory = contents.inventory;
    let mut listings = list_files(contents);
    let mut hashed = Vec::new();
    // Backwards, so that each directory is in its parent's listing before that is hashed.
    for (index, directory) in inventory.directories.iter().enumerate().rev() {
        let digest = listings[index]
            .take()
            .map(|listing| blake3::derive_key("rollscan directory 1", &listing));
        if let Some(parent) = directory.parent {
            let (listing, name) = (&mut listings[parent as usize], directory.path().file_name());
            match digest.zip(name) {
                Some((digest, name)) => list(listing, name, Tag::Directory, &digest),
                None => *listing = None,
            }
        }
        let holds_bytes = |_: &Digest| stored(inventory, index as u32).next().is_some();
        hashed.extend(digest.filter(holds_bytes).map(|digest| (digest, index as u32)));
    }
    hashed
}

/// The listing of each directory, less its subdirectories.
fn list_files(contents: &Contents<'_>) -> Vec<Listing> {
    let inventory = contents.inventory;
    let mut has_links = vec![false; inventory.len()];
    for file in inventory.indices().filter(|&file| !inventory.is_first_name(file)) {
        has_links[inventory[file].first_name as usize] = true;
    }
    let mut listings: Vec<_> = inventory
        .directories
        .iter()
        .map(|directory| (!directory.is_partial).then(Vec::new))
        .collect();
    for file in inventory.indices() {
        let Some(directory) = inventory[file].directory else { continue };
        let (listing, name) = (&mut listings[directory as usize], inventory.name(file));
        let first_name = inventory[file].first_name;
        match contents.of(file) {
            Content::Hashed(digest) => list(listing, name, Tag::File, &digest),
            Content::Unread if inventory.size(file) == 0 => {
                list(listing, name, Tag::EmptyFile, &[])
            }
            Content::Unread if has_links[first_name as usize] => {
                list(listing, name, Tag::UnreadFile, &first_name.to_le_bytes())
            }
            Content::Unread | Content::LeftOut => *listing = None,
        }
    }
    listings
}

fn list(listing: &mut Listing, name: &OsStr, tag: Tag, content: &[u8]) {
    if let Some(listing) = listing {
        // No name holds a NUL, and the tag fixes the length of what follows.
        for bytes in [sys::path_bytes(name), &[0, tag as u8], content] {
            listing.extend_from_slice(bytes);
        }
    }
}
