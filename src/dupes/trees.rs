//! Finding equal directories, by hashing a listing of each directory's names and their digests.

use std::ffi::OsStr;

use super::contents::{Content, Contents};
use super::digest::Digest;
use crate::audit::{Audit, FileIndex, Inventory};
use crate::error::Result;
use crate::sys;

/// The kind of an entry in a directory's [`Listing`].
#[derive(Clone, Copy)]
enum Tag {
    File = 1,
    EmptyFile,
    Directory,
    /// A file without a digest, which is equal only to its own hard links.
    UnreadFile,
}

/// The bytes that are hashed for a directory: each name, followed by its tag and content. `None` if
/// the directory cannot equal another, because something in it is unique or unknown.
type Listing = Option<Vec<u8>>;

pub(super) struct Trees {
    /// The sets of equal directories, each with its original first. A directory inside a copy is
    /// left out.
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
        // A file that two copies share through hard links has not been read, but the reported
        // digest must cover its bytes.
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
            contents.retain_reportable(&mut set, |&index| directories[index as usize].is_reference);
            set.iter().skip(1).for_each(|&copy| trees.is_in_copy[copy as usize] = true);
            trees.sets.push((equal[0].0, set));
        }
        for (index, directory) in directories.iter().enumerate() {
            trees.is_in_copy[index] |= trees.is_in_copy(directory.parent);
        }
        // This never removes an original. If an original were inside a copy, the matching directory
        // inside that copy's original would rank before it.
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

    /// The files that have no digest yet in the sets of equal directories. A set whose directories
    /// hold only links to the same files is not reported, so its files are not needed.
    fn unread_files(&self, contents: &Contents<'_>) -> Vec<FileIndex> {
        let inventory = contents.inventory;
        let mut unread = Vec::new();
        for (_, set) in &self.sets {
            if set[1..]
                .iter()
                .any(|&copy| !stored_files(inventory, copy).eq(stored_files(inventory, set[0])))
            {
                unread.extend(
                    stored_files(inventory, set[0])
                        .filter(|&file| contents.of(file) == Content::Unread),
                );
            }
        }
        unread.sort_unstable();
        unread.dedup();
        unread
    }
}

/// The primary of each non-empty file in `directory`, at any depth.
pub(super) fn stored_files(
    inventory: &Inventory,
    directory: u32,
) -> impl Iterator<Item = FileIndex> {
    let files = inventory.directories[directory as usize].files.clone();
    files.filter(|&file| inventory.size(file) > 0).map(|file| inventory[file].primary)
}

/// The digest of each directory that has a listing and holds at least one byte.
fn hash_directories(contents: &Contents<'_>) -> Vec<(Digest, u32)> {
    let inventory = contents.inventory;
    let mut listings = file_listings(contents);
    let mut hashed = Vec::new();
    // Go backwards, so that each directory is added to its parent's listing before the parent is
    // hashed.
    for (index, directory) in inventory.directories.iter().enumerate().rev() {
        let digest = listings[index]
            .take()
            .map(|listing| blake3::derive_key("rollscan directory 1", &listing));
        if let Some(parent) = directory.parent {
            let (listing, name) = (&mut listings[parent as usize], directory.path().file_name());
            match digest.zip(name) {
                Some((digest, name)) => add_to_listing(listing, name, Tag::Directory, &digest),
                None => *listing = None,
            }
        }
        let holds_bytes = |_: &Digest| stored_files(inventory, index as u32).next().is_some();
        hashed.extend(digest.filter(holds_bytes).map(|digest| (digest, index as u32)));
    }
    hashed
}

/// The listing of each directory, so far without its subdirectories.
fn file_listings(contents: &Contents<'_>) -> Vec<Listing> {
    let inventory = contents.inventory;
    let mut has_links = vec![false; inventory.len()];
    for file in inventory.indices().filter(|&file| !inventory.is_primary(file)) {
        has_links[inventory[file].primary as usize] = true;
    }
    let mut listings: Vec<_> = inventory
        .directories
        .iter()
        .map(|directory| (!directory.is_partial).then(Vec::new))
        .collect();
    for file in inventory.indices() {
        let Some(directory) = inventory[file].directory else { continue };
        let (listing, name) = (&mut listings[directory as usize], inventory.name(file));
        let primary = inventory[file].primary;
        match contents.of(file) {
            Content::Hashed(digest) => add_to_listing(listing, name, Tag::File, &digest),
            Content::Unread if inventory.size(file) == 0 => {
                add_to_listing(listing, name, Tag::EmptyFile, &[])
            }
            Content::Unread if has_links[primary as usize] => {
                add_to_listing(listing, name, Tag::UnreadFile, &primary.to_le_bytes())
            }
            Content::Unread | Content::LeftOut => *listing = None,
        }
    }
    listings
}

fn add_to_listing(listing: &mut Listing, name: &OsStr, tag: Tag, content: &[u8]) {
    if let Some(listing) = listing {
        // This is unambiguous: no name contains a NUL, and the tag fixes the length of `content`.
        for bytes in [sys::path_bytes(name), &[0, tag as u8], content] {
            listing.extend_from_slice(bytes);
        }
    }
}
