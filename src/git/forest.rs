//! Reading all objects of a pack, with each delta applied only once.
//!
//! The deltas of a pack form trees. A whole object is a root, and its children are the deltas that
//! have it as their base. Going through such a tree depth first keeps each base at hand for its
//! children, and different trees can go to different threads.
//!
//! To learn the trees, the pack is first read from front to back without decompressing anything. That
//! pass also checks each entry against the checksum in the index, so every damaged byte is noticed.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use gix_object::Kind;
use gix_pack::index::{File as Index, Version};
use rayon::prelude::*;

use super::inflate::{Fault, Window, damaged};
use super::pack::{Content, Pack, hash_of};
use super::reader::{Body, MAX_UNSTREAMED_BYTES, Object, ObjectReader};
use super::store::Store;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::human::counted;

const PACK_HEADER_BYTES: u64 = 12;
/// How many entries one thread checks in a row.
const ENTRIES_PER_TASK: usize = 4096;
/// Beyond this many damaged entries of one pack, only their number is reported.
const MAX_ERRORS: usize = 10;
/// Stands for "no entry" in the links between entries.
const NONE: u32 = u32::MAX;

/// The trees of deltas in one pack. Entries are numbered in the order in which they are stored.
pub(crate) struct Forest<'a> {
    pack: &'a Pack,
    /// The pack's number in its store.
    number: usize,
    index: &'a Index,
    entries: Vec<Entry>,
    /// The offset at which the last entry ends.
    end: u64,
    pub(crate) roots: Vec<Root>,
}

#[derive(Clone, Copy)]
struct Entry {
    offset: u64,
    /// The object's position in the index.
    position: u32,
    first_child: u32,
    next_sibling: u32,
    /// How many objects the tree has from this entry down.
    objects: u32,
}

/// A whole object, which stands for itself and all objects that are built from it.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    entry: u32,
    pub(crate) kind: Kind,
    /// A guess at how many bytes its objects have in all.
    pub(crate) bytes: u64,
}

/// What the first pass learns of some entries.
#[derive(Default)]
struct Checked {
    roots: Vec<Root>,
    /// Each delta, with its base.
    deltas: Vec<(u32, u32)>,
    faults: Vec<(u32, Fault)>,
}

impl<'a> Forest<'a> {
    /// Reads the pack once, on the current thread pool. Entries that cannot be read are added to
    /// `errors`, and are in no tree.
    pub(crate) fn of(
        store: &'a Store,
        number: usize,
        is_stopped: &(dyn Fn() -> bool + Sync),
        errors: &mut Vec<Error>,
    ) -> Result<Self> {
        let pack = &store.packs[number];
        let unreadable = |cause| Error::of_listed("read", cause).at(&pack.path);
        let (mut window, index) = (Window::open(&pack.path).map_err(unreadable)?, pack.index()?);
        let entry = |position| Entry {
            offset: index.pack_offset_at_index(position),
            position,
            first_child: NONE,
            next_sibling: NONE,
            objects: 1,
        };
        let mut entries: Vec<Entry> = (0..index.num_objects()).map(entry).collect();
        entries.par_sort_unstable_by_key(|entry| entry.offset);
        let end = window.file_size.saturating_sub(pack.hash.len_in_bytes() as u64);
        let mut forest = Self { pack, number, index, entries, end, roots: Vec::new() };
        if !has_right_checksum(&pack.path.with_extension("idx"), pack).map_err(unreadable)? {
            errors.push(damaged("the checksum of the pack's index is wrong").at(&pack.path));
        } else if !forest.has_right_ends(&mut window).map_err(unreadable)? {
            errors.push(damaged("the pack does not match its index").at(&pack.path));
        }

        let count = forest.entries.len();
        let tasks = (0..count).into_par_iter().step_by(ENTRIES_PER_TASK).filter(|_| !is_stopped());
        let checked = tasks.map(|start| forest.check(start..count.min(start + ENTRIES_PER_TASK)));
        let checked = checked.collect::<std::io::Result<Vec<_>>>().map_err(unreadable)?;
        if !is_stopped() {
            forest.link(checked, errors);
        }
        Ok(forest)
    }

    /// Whether the pack's header and its closing checksum agree with the index.
    fn has_right_ends(&self, window: &mut Window) -> std::io::Result<bool> {
        let count = self.index.num_objects().to_be_bytes();
        let header = window.at(0, PACK_HEADER_BYTES as usize)?;
        let has_version =
            |version| header.starts_with(&[*b"PACK", [0, 0, 0, version], count].concat());
        // Git reads version 3 and writes only 2. An index of version 1 has no checksums for the entries.
        let is_usual = has_version(2) && self.index.version() == Version::V2;
        let is_pack = is_usual
            || ((has_version(2) || has_version(3))
                && has_right_checksum(&self.pack.path, self.pack)?);
        let first = self.entries.first().map_or(self.end, |entry| entry.offset);
        let checksum = self.index.pack_checksum();
        Ok(is_pack
            && first == PACK_HEADER_BYTES
            && window.at(self.end, checksum.as_slice().len())? == checksum.as_slice())
    }

    /// Where an entry is in the pack, with its header.
    fn range(&self, entry: usize) -> Range<u64> {
        self.entries[entry].offset..self.entries.get(entry + 1).map_or(self.end, |next| next.offset)
    }

    fn check(&self, entries: Range<usize>) -> std::io::Result<Checked> {
        let (mut window, mut checked) = (Window::open(&self.pack.path)?, Checked::default());
        for entry in entries {
            if let Err(fault) = self.check_entry(entry, &mut window, &mut checked) {
                checked.faults.push((entry as u32, fault));
            }
        }
        Ok(checked)
    }

    fn check_entry(
        &self,
        entry: usize,
        window: &mut Window,
        checked: &mut Checked,
    ) -> Result<(), Fault> {
        let mut unread = self.range(entry);
        if unread.is_empty() || unread.end > window.file_size {
            return Err(Fault::Damaged("it is cut off"));
        }
        let (header, mut checksum) =
            (self.pack.header_at(window, unread.start), crc32fast::Hasher::new());
        while !unread.is_empty() {
            let bytes = window.at(unread.start, 1)?;
            let len = (unread.end - unread.start).min(bytes.len() as u64);
            checksum.update(&bytes[..len as usize]);
            unread.start += len;
        }
        // An index of version 1 has no checksums.
        let expected = self.index.crc32_at_index(self.entries[entry].position);
        if expected.is_some_and(|expected| expected != checksum.finalize()) {
            return Err(Fault::Damaged("its checksum is wrong"));
        }
        let (header, entry) = (header?, entry as u32);
        match header.content {
            Content::Whole(kind) => checked.roots.push(Root { entry, kind, bytes: header.size }),
            Content::Delta { base_offset } => {
                let base = self.entries.binary_search_by_key(&base_offset, |base| base.offset);
                let base =
                    base.or(Err(Fault::Damaged("the base of its delta is not in the pack")))?;
                checked.deltas.push((entry, base as u32));
            }
        }
        Ok(())
    }

    /// Links each delta to its base, and reports the entries that no root leads to.
    fn link(&mut self, checked: Vec<Checked>, errors: &mut Vec<Error>) {
        let mut faults = Vec::new();
        // Going backwards puts each entry's children in the order in which they are stored.
        for &(delta, base) in checked.iter().flat_map(|checked| &checked.deltas).rev() {
            let first_child =
                std::mem::replace(&mut self.entries[base as usize].first_child, delta);
            self.entries[delta as usize].next_sibling = first_child;
        }
        for checked in checked {
            self.roots.extend(checked.roots);
            faults.extend(checked.faults);
        }
        let tops =
            self.roots.iter().map(|root| root.entry).chain(faults.iter().map(|fault| fault.0));
        let (mut order, mut next): (Vec<u32>, _) = (tops.collect(), 0);
        while let Some(&entry) = order.get(next) {
            order.extend(self.children(entry));
            next += 1;
        }
        order.iter().rev().for_each(|&entry| self.count_objects(entry));
        for root in &mut self.roots {
            root.bytes =
                root.bytes.saturating_mul(self.entries[root.entry as usize].objects.into());
        }

        let unnamed = faults.split_off(faults.len().min(MAX_ERRORS));
        errors.extend(faults.into_iter().map(|(entry, fault)| self.error(entry, fault)));
        // Deltas that form a circle are not in `order`.
        let lost = unnamed.iter().map(|fault| u64::from(self.entries[fault.0 as usize].objects));
        if let lost @ 1.. = lost.sum::<u64>() + (self.entries.len() - order.len()) as u64 {
            errors.push(
                damaged(format!("cannot read {} of the pack", counted(lost, "more object")))
                    .at(&self.pack.path),
            );
        }
    }

    fn children(&self, entry: u32) -> impl Iterator<Item = u32> {
        let linked = |entry| Some(entry).filter(|&entry| entry != NONE);
        let first = linked(self.entries[entry as usize].first_child);
        std::iter::successors(first, move |&child| {
            linked(self.entries[child as usize].next_sibling)
        })
    }

    /// Adds up the objects below `entry`, and makes its largest child the last one. A base is dropped
    /// before its last child is entered, so at most log₂(objects) bases are ever held.
    fn count_objects(&mut self, entry: u32) {
        let objects = |child: &u32| self.entries[*child as usize].objects;
        let Some(largest) = self.children(entry).max_by_key(objects) else { return };
        let below: u32 = self.children(entry).map(|child| objects(&child)).sum();
        let before = self.children(entry).take_while(|&child| child != largest).last();
        let last = self.children(entry).last().unwrap_or(largest);
        self.entries[entry as usize].objects += below;
        if largest != last {
            let after = std::mem::replace(&mut self.entries[largest as usize].next_sibling, NONE);
            match before {
                Some(before) => self.entries[before as usize].next_sibling = after,
                None => self.entries[entry as usize].first_child = after,
            }
            self.entries[last as usize].next_sibling = largest;
        }
    }

    fn error(&self, entry: u32, fault: Fault) -> Error {
        let Entry { position, objects, .. } = self.entries[entry as usize];
        fault.into_error(&self.pack.path, self.index.oid_at_index(position), u64::from(objects) - 1)
    }

    /// The bytes that the objects of `root` take in the pack.
    pub(crate) fn packed_bytes(&self, root: Root) -> u64 {
        let (mut pending, mut bytes) = (vec![root.entry], 0);
        while let Some(entry) = pending.pop() {
            let range = self.range(entry as usize);
            bytes += range.end - range.start;
            pending.extend(self.children(entry));
        }
        bytes
    }

    /// Passes each object of `root` to `take`, or the reason why it cannot be read. Stops if `take` fails.
    pub(crate) fn read_tree(
        &self,
        root: Root,
        reader: &mut ObjectReader<'_>,
        take: &mut dyn FnMut(Result<Object<'_>>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (kind, max_bytes) = (root.kind, reader.store.max_bytes);
        // Each base that is still needed, with its next child. The root has no base.
        let mut bases: Vec<(Vec<u8>, u32)> = vec![(Vec::new(), root.entry)];
        let mut spare: Vec<Vec<u8>> = Vec::new();
        while let Some((base, entry)) = bases.pop() {
            let Entry { offset, position, first_child, next_sibling, .. } =
                self.entries[entry as usize];
            let (id, mut bytes) =
                (self.index.oid_at_index(position), spare.pop().unwrap_or_default());
            let loaded = match reader.header(self.number, offset) {
                Ok(header) if entry != root.entry => {
                    reader.apply_delta(self.number, header, &base, &mut bytes)
                }
                Ok(header) => match reader.inflater(self.number, header) {
                    Ok(mut inflater) => {
                        let size = header.size;
                        let is_large = size > max_bytes
                            || (size > MAX_UNSTREAMED_BYTES && first_child == NONE);
                        if kind == Kind::Blob && is_large {
                            take(Ok(Object {
                                id: id.into(),
                                kind,
                                size,
                                body: Body::Stream(&mut inflater),
                            }))?;
                            return self.children(entry).try_for_each(|child| {
                                take(Err(self.error(child, Fault::TooLarge(size))))
                            });
                        }
                        inflater.read_all(max_bytes, &mut bytes)
                    }
                    Err(cause) => Err(cause.into()),
                },
                Err(fault) => Err(fault),
            };
            match next_sibling {
                NONE => spare.push(base),
                sibling => bases.push((base, sibling)),
            }
            let is_base = loaded.is_ok() && first_child != NONE;
            take(
                loaded
                    .map(|()| Object::in_memory(id, kind, &bytes))
                    .map_err(|fault| self.error(entry, fault)),
            )?;
            if is_base { bases.push((bytes, first_child)) } else { spare.push(bytes) }
        }
        Ok(())
    }
}

/// Whether a pack or its index ends with the hash of all bytes before that.
fn has_right_checksum(path: &Path, pack: &Pack) -> std::io::Result<bool> {
    let (mut file, mut stated) = (File::open(path)?, Vec::new());
    let len = file.metadata()?.len().saturating_sub(pack.hash.len_in_bytes() as u64);
    let id = hash_of(pack.hash, &mut file.by_ref().take(len))?;
    file.read_to_end(&mut stated)?;
    Ok(id.as_slice() == stated)
}
