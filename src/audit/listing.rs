//! The first phase of every audit: taking the inventory.

use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rayon::slice::ParallelSliceMut;

use super::inventory::{Directory, Listed};
use super::{Audit, FileIndex, Inventory, Reader};
use crate::error::{Error, Result};
use crate::pipeline::Phase;
use crate::source::{Entry, Found, Halt, Stamp, Visit};

enum Seen {
    File(Entry, Stamp),
    Directory(PathBuf),
    Nothing,
}

#[derive(Default)]
struct Listing {
    inventory: Inventory,
    /// The directories that the walk is in, from the root down.
    open: Vec<u32>,
}

impl Audit<'_> {
    pub(crate) fn take_inventory(&mut self) -> Result<Inventory> {
        let (walk, skip_binary) = (self.walk.clone(), self.skip_binary);
        let mut listing = Listing::default();
        self.phase(
            Phase { name: "Listing", bytes: None },
            walk.entries()?.visits().map(|visit| (visit, 0)),
            |reader, (): &mut (), Visit { found, depth, is_reference }| {
                (found.and_then(|found| look_at(found, reader, skip_binary)), depth, is_reference)
            },
            |(seen, depth, is_reference)| listing.add(seen, depth, is_reference),
        )?;
        let mut inventory = listing.inventory;
        if self.control.is_stopped() {
            // The open directories were not seen to their end.
            return Ok(Inventory::default());
        }
        pass_up(&mut inventory.directories);
        self.control.pool().install(|| find_hard_links(&mut inventory));
        Ok(inventory)
    }
}

fn look_at(found: Found, reader: &mut Reader<'_>, skip_binary: bool) -> Result<Seen, Halt> {
    Ok(match found {
        Found::File(entry) => {
            let stamp = reader.stamp(&entry, skip_binary)?;
            Seen::File(entry, stamp)
        }
        Found::Directory(path) => Seen::Directory(path),
        Found::Nothing => Seen::Nothing,
    })
}

impl Listing {
    fn add(
        &mut self,
        seen: Result<Seen, Halt>,
        depth: usize,
        is_reference: bool,
    ) -> Result<(), Halt> {
        let seen = seen.inspect_err(|halt| self.mark_partial(depth, Some(halt)))?;
        self.open.truncate(depth);
        let Inventory { files, directories, names } = &mut self.inventory;
        if files.len().max(directories.len()) >= FileIndex::MAX as usize {
            return Err(Error::limit("there are over 4 billion files; audit them in parts").into());
        }
        let (next, parent) = (files.len() as FileIndex, self.open.last().copied());
        match seen {
            Seen::Nothing => self.mark_partial(depth, None),
            Seen::Directory(prefix) => {
                self.open.push(directories.len() as u32);
                directories.push(Directory {
                    prefix,
                    parent,
                    files: next..next,
                    is_partial: false,
                    is_reference,
                });
            }
            Seen::File(Entry { path, origin }, stamp) => {
                let name = parent.and_then(|_| path.file_name()).unwrap_or(path.as_os_str());
                names.extend_from_slice(name.as_bytes());
                let name_end = names.len();
                files.push(Listed {
                    stamp,
                    directory: parent,
                    first_name: next,
                    is_reference,
                    origin,
                    name_end,
                });
                if let Some(parent) = parent {
                    directories[parent as usize].files.end = next + 1;
                }
            }
        }
        Ok(())
    }

    fn mark_partial(&mut self, depth: usize, halt: Option<&Halt>) {
        let directories = &mut self.inventory.directories;
        let parent = self.open[..depth.min(self.open.len())].last();
        // A directory that cannot be listed fails at its own depth, after it was entered.
        let unlisted = self.open.last().filter(|&&last| {
            matches!(halt, Some(Halt::Failed(error))
                if error.path().is_some_and(|path| path.starts_with(directories[last as usize].path())))
        });
        for &directory in parent.into_iter().chain(unlisted) {
            directories[directory as usize].is_partial = true;
        }
    }
}

/// Makes each directory account for those in it.
fn pass_up(directories: &mut [Directory]) {
    for index in (0..directories.len()).rev() {
        let Directory { parent, ref files, is_partial, .. } = directories[index];
        let end = files.end;
        if let Some(parent) = parent.map(|parent| &mut directories[parent as usize]) {
            parent.files.end = parent.files.end.max(end);
            parent.is_partial |= is_partial;
        }
    }
}

/// The count of links is no guide: symbolic links and bind mounts also give a file several names.
fn find_hard_links(inventory: &mut Inventory) {
    let mut names: Vec<_> =
        inventory.indices().map(|file| (inventory[file].stamp.id, inventory.rank(file))).collect();
    names.par_sort_unstable();
    for same in names.chunk_by(|left, right| left.0 == right.0) {
        let (_, (_, first)) = same[0];
        for &(_, (_, file)) in &same[1..] {
            inventory.files[file as usize].first_name = first;
        }
    }
}
