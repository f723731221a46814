//! The first phase of every audit: walking the tree to build the [`Inventory`].

use std::path::PathBuf;

use rayon::slice::ParallelSliceMut;

use super::inventory::{Directory, FileIndex, Inventory, ListedFile};
use super::reader::{OpenFile, Reader};
use super::runner::Audit;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::pipeline::Phase;
use crate::state::watch_roots;
use crate::sys;
use crate::walk::{Entry, FileMetadata, Found, Visit};

/// What a worker learned about one step of the walk.
enum Visited {
    File(Entry, FileMetadata),
    Directory(PathBuf),
    Nothing,
}

#[derive(Default)]
struct InventoryBuilder {
    inventory: Inventory,
    /// The directories that the walk is inside, from the root down.
    ancestors: Vec<u32>,
}

/// Walks the tree, and returns its files and directories. If the run is stopped, the inventory is
/// empty.
pub(crate) fn list_files(audit: &mut Audit<'_>) -> Result<Inventory> {
    let skip_binary = audit.skip_binary;
    list(
        audit,
        |reader, (), entry| Ok((reader.metadata(entry, skip_binary)?, None)),
        |_, (): ()| {},
    )
}

/// Like [`list_files`], for an audit that reads every file.
///
/// Reading a small file costs little more than getting its metadata. So `read` is called on small
/// files during the walk, and `collect` gets its outputs in the order of the walk. The caller must
/// read all other files in a later phase, including those for which `read` failed.
pub(crate) fn list_files_and_read_small<Scratch: Default, Output: Send>(
    audit: &mut Audit<'_>,
    read: impl Fn(OpenFile<'_>, &mut Scratch) -> Result<Output, Halt> + Sync,
    collect: impl FnMut(FileIndex, Output),
) -> Result<Inventory> {
    let skip_binary = audit.skip_binary;
    let inspect_file = |reader: &mut Reader<'_>, scratch: &mut Scratch, entry: &Entry| {
        if !skip_binary && let Some((metadata, small)) = reader.open_while_listing(entry) {
            return Ok((metadata, small.and_then(|small| read(small, scratch).ok())));
        }
        Ok((reader.metadata(entry, skip_binary)?, None))
    };
    list(audit, inspect_file, collect)
}

fn list<Scratch: Default, Output: Send>(
    audit: &mut Audit<'_>,
    inspect_file: impl Fn(
        &mut Reader<'_>,
        &mut Scratch,
        &Entry,
    ) -> Result<(FileMetadata, Option<Output>), Halt>
    + Sync,
    mut collect: impl FnMut(FileIndex, Output),
) -> Result<Inventory> {
    let (walk, mut builder) = (audit.walk.clone(), InventoryBuilder::default());
    let read_ahead = audit.control.read_ahead().cloned();
    let walker = walk.entries()?.with_read_ahead(read_ahead.as_deref());
    audit.run_phase(
        Phase { name: "Listing", total_bytes: None },
        watch_roots(audit.context.state, walker.visits()).map(|visit| (visit, 0)),
        |reader, scratch, Visit { found, depth, is_reference, .. }| {
            let visited = found.and_then(|found| match found {
                Found::File(entry) => {
                    let (metadata, output) = inspect_file(reader, scratch, &entry)?;
                    Ok((Visited::File(entry, metadata), output))
                }
                Found::Directory(path, _) => Ok((Visited::Directory(path), None)),
                Found::Nothing => Ok((Visited::Nothing, None)),
            });
            (visited, depth, is_reference)
        },
        |(visited, depth, is_reference)| {
            let (visited, output) =
                visited.inspect_err(|halt| builder.mark_partial(depth, Some(halt)))?;
            let file = builder.inventory.len() as FileIndex;
            builder.add(visited, depth, is_reference)?;
            output.into_iter().for_each(|output| collect(file, output));
            Ok(())
        },
    )?;
    let mut inventory = builder.inventory;
    if audit.control.is_stopped() {
        // A directory that was only partly listed would pass for a complete one.
        return Ok(Inventory::default());
    }
    propagate_to_parents(&mut inventory.directories);
    audit.control.pool().install(|| find_hard_links(&mut inventory));
    Ok(inventory)
}

impl InventoryBuilder {
    fn add(&mut self, visited: Visited, depth: usize, is_reference: bool) -> Result<(), Halt> {
        self.ancestors.truncate(depth);
        let Inventory { files, directories, names } = &mut self.inventory;
        if files.len().max(directories.len()) >= FileIndex::MAX as usize {
            return Err(Error::limit("there are over 4 billion files; audit them in parts").into());
        }
        let (next, parent) = (files.len() as FileIndex, self.ancestors.last().copied());
        match visited {
            Visited::Nothing => self.mark_partial(depth, None),
            Visited::Directory(prefix) => {
                self.ancestors.push(directories.len() as u32);
                directories.push(Directory {
                    prefix,
                    parent,
                    files: next..next,
                    is_partial: false,
                    is_reference,
                });
            }
            Visited::File(Entry { path, origin, .. }, metadata) => {
                let name = parent.and_then(|_| path.file_name()).unwrap_or(path.as_os_str());
                names.extend_from_slice(sys::path_bytes(name));
                let name_end = names.len();
                files.push(ListedFile {
                    metadata,
                    directory: parent,
                    primary: next,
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

    /// Notes that the walk skipped something at `depth`, or failed to read it.
    fn mark_partial(&mut self, depth: usize, halt: Option<&Halt>) {
        let directories = &mut self.inventory.directories;
        let parent = self.ancestors[..depth.min(self.ancestors.len())].last();
        // The error for a directory that cannot be listed comes at the directory's own depth, after
        // the walk has entered it.
        let unlisted = self.ancestors.last().filter(|&&last| {
            matches!(halt, Some(Halt::Failed(error))
                if error.path().is_some_and(|path| path.starts_with(directories[last as usize].path())))
        });
        for &directory in parent.into_iter().chain(unlisted) {
            directories[directory as usize].is_partial = true;
        }
    }
}

/// Extends each directory's `files` and `is_partial` to cover its subdirectories.
fn propagate_to_parents(directories: &mut [Directory]) {
    for index in (0..directories.len()).rev() {
        let Directory { parent, ref files, is_partial, .. } = directories[index];
        let end = files.end;
        if let Some(parent) = parent.map(|parent| &mut directories[parent as usize]) {
            parent.files.end = parent.files.end.max(end);
            parent.is_partial |= is_partial;
        }
    }
}

/// Sets the `primary` of each file. All files are compared, whatever their link count, because
/// symbolic links and bind mounts also give a file several paths.
fn find_hard_links(inventory: &mut Inventory) {
    let mut links: Vec<_> = inventory
        .indices()
        .map(|file| (inventory[file].metadata.id, inventory.rank(file)))
        .collect();
    links.par_sort_unstable();
    for same in links.chunk_by(|left, right| left.0 == right.0) {
        let (_, (_, primary)) = same[0];
        for &(_, (_, file)) in &same[1..] {
            inventory.files[file as usize].primary = primary;
        }
    }
}
