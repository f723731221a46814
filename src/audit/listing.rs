//! The first phase of every audit: taking the inventory.

use std::path::PathBuf;

use rayon::slice::ParallelSliceMut;

use super::inventory::{Directory, Listed};
use super::{Audit, FileIndex, Inventory, Reader, Reading};
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::pipeline::Phase;
use crate::sys;
use crate::walk::{Entry, Found, Stamp, Visit};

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
        let skip_binary = self.skip_binary;
        self.list(|reader, (), entry| Ok((reader.stamp(entry, skip_binary)?, None)), |_, (): ()| {})
    }

    /// The same, for an audit that reads everything. A small file costs little more to read than to
    /// look up, so `read` gets some at once, and `keep` its results in walk order. A file that
    /// fails here is left to a later phase, like those that are not tried.
    pub(crate) fn take_inventory_reading<State: Default, Output: Send>(
        &mut self,
        read: impl Fn(Reading<'_>, &mut State) -> Result<Output, Halt> + Sync,
        keep: impl FnMut(FileIndex, Output),
    ) -> Result<Inventory> {
        let skip_binary = self.skip_binary;
        let look_at = |reader: &mut Reader<'_>, state: &mut State, entry: &Entry| {
            if !skip_binary && let Some((stamp, small)) = reader.open_unlisted(entry) {
                return Ok((stamp, small.and_then(|small| read(small, state).ok())));
            }
            Ok((reader.stamp(entry, skip_binary)?, None))
        };
        self.list(look_at, keep)
    }

    fn list<State: Default, Output: Send>(
        &mut self,
        look_at: impl Fn(&mut Reader<'_>, &mut State, &Entry) -> Result<(Stamp, Option<Output>), Halt>
        + Sync,
        mut keep: impl FnMut(FileIndex, Output),
    ) -> Result<Inventory> {
        let (walk, mut listing) = (self.walk.clone(), Listing::default());
        self.phase(
            Phase { name: "Listing", total_bytes: None },
            walk.entries()?.visits().map(|visit| (visit, 0)),
            |reader, state, Visit { found, depth, is_reference }| {
                let seen = found.and_then(|found| match found {
                    Found::File(entry) => {
                        let (stamp, output) = look_at(reader, state, &entry)?;
                        Ok((Seen::File(entry, stamp), output))
                    }
                    Found::Directory(path) => Ok((Seen::Directory(path), None)),
                    Found::Nothing => Ok((Seen::Nothing, None)),
                });
                (seen, depth, is_reference)
            },
            |(seen, depth, is_reference)| {
                let (seen, output) =
                    seen.inspect_err(|halt| listing.mark_partial(depth, Some(halt)))?;
                let file = listing.inventory.len() as FileIndex;
                listing.add(seen, depth, is_reference)?;
                output.into_iter().for_each(|output| keep(file, output));
                Ok(())
            },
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

impl Listing {
    fn add(&mut self, seen: Seen, depth: usize, is_reference: bool) -> Result<(), Halt> {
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
                names.extend_from_slice(sys::path_bytes(name));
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
