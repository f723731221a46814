//! Finding the files that a tree has and its parents' trees do not.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use gix_hash::{ObjectId, oid};
use gix_object::tree::EntryRef;
use gix_object::{Kind, TreeRefIter};

use super::inflate::damaged;
use super::reader::ObjectReader;
use crate::error::Error;

/// Git itself refuses trees that are nested deeper.
const MAX_DEPTH: usize = 2048;
const MAX_PATH_BYTES: usize = 32 << 10;
/// How often one commit may have the same tree, if each place must be looked at.
const MAX_REPEATS: u32 = 100_000;

/// A file that no parent has at that path with that content.
pub(crate) struct Change<'a> {
    /// The path in the repository.
    pub(crate) path: &'a [u8],
    pub(crate) blob: &'a oid,
    /// The blobs that the parents have at that path.
    pub(crate) earlier: &'a [ObjectId],
}

/// Compares trees. A tree that cannot be read counts as empty.
pub(crate) struct TreeDiff<'a, 'store> {
    reader: &'a mut ObjectReader<'store>,
    /// Whether the directory at a path is to be entered. It ends the comparison by refusing all.
    enters: &'a dyn Fn(&[u8]) -> bool,
    path: Vec<u8>,
    /// The trees whose blobs need not be met again. Without this, a few trees that each hold the next
    /// one many times would have billions of paths.
    finished: HashSet<(ObjectId, Vec<ObjectId>)>,
    /// How often each of the other trees has been entered.
    repeats: HashMap<ObjectId, u32>,
    is_over_limit: bool,
    pub(crate) errors: Vec<Error>,
    /// The trees that the store does not have.
    pub(crate) missing: Vec<ObjectId>,
}

impl<'a, 'store> TreeDiff<'a, 'store> {
    pub(crate) fn new(
        reader: &'a mut ObjectReader<'store>,
        enters: &'a dyn Fn(&[u8]) -> bool,
    ) -> Self {
        let (path, finished, repeats, is_over_limit, errors, missing) = Default::default();
        Self { reader, enters, path, finished, repeats, is_over_limit, errors, missing }
    }

    /// Passes the changes of `tree` to `take`, in the order of their paths. `take` returns false if it
    /// wants to meet the same blob again at another path.
    pub(crate) fn changes(
        &mut self,
        tree: &oid,
        parents: &[ObjectId],
        take: &mut dyn FnMut(Change<'_>) -> bool,
    ) {
        self.finished.clear();
        self.repeats.clear();
        self.is_over_limit = false;
        if !parents.iter().any(|parent| *parent == tree) {
            self.compare(tree, parents, 0, take);
        }
    }

    /// Returns whether the tree is [finished](Self::finished).
    fn compare(
        &mut self,
        tree: &oid,
        parents: &[ObjectId],
        depth: usize,
        take: &mut dyn FnMut(Change<'_>) -> bool,
    ) -> bool {
        let Some(bytes) = self.load(tree) else { return true };
        let parents: Vec<_> = parents.iter().filter_map(|parent| self.load(parent)).collect();
        let mut unread_of_parents: Vec<&[u8]> = parents.iter().map(|bytes| &bytes[..]).collect();
        let (mut unread, mut earlier, mut is_finished) = (&bytes[..], Vec::new(), true);
        while !unread.is_empty() && !self.is_over_limit {
            let Some((entry, rest)) = first_entry(unread, tree) else {
                self.report_malformed(tree);
                break;
            };
            let stored = &unread[..unread.len() - rest.len()];
            unread = rest;
            earlier.clear();
            let mut is_inherited = false;
            for unread in &mut unread_of_parents {
                match seek(unread, entry, stored) {
                    Some(old) if old == entry.oid => is_inherited = true,
                    old => earlier.extend(old.map(ObjectId::from)),
                }
            }
            // A submodule's commit is in another repository.
            if !is_inherited && !entry.mode.is_commit() {
                is_finished &= self.enter(entry, &earlier, depth, take);
            }
        }
        is_finished
    }

    fn enter(
        &mut self,
        entry: EntryRef<'_>,
        earlier: &[ObjectId],
        depth: usize,
        take: &mut dyn FnMut(Change<'_>) -> bool,
    ) -> bool {
        let len = self.path.len();
        self.path.extend((len > 0).then_some(b'/'));
        self.path.extend_from_slice(entry.filename);
        let is_finished = if depth > MAX_DEPTH || self.path.len() > MAX_PATH_BYTES {
            self.give_up(entry.oid, "its path is too long")
        } else if entry.mode.is_tree() {
            self.enter_tree((entry.oid.into(), earlier.to_vec()), depth + 1, take)
        } else {
            take(Change { path: &self.path, blob: entry.oid, earlier })
        };
        self.path.truncate(len);
        is_finished
    }

    /// `trees` are the tree, and those that the parents have at its path.
    fn enter_tree(
        &mut self,
        trees: (ObjectId, Vec<ObjectId>),
        depth: usize,
        take: &mut dyn FnMut(Change<'_>) -> bool,
    ) -> bool {
        if self.finished.contains(&trees) {
            return true;
        }
        if !(self.enters)(&self.path) {
            return false;
        }
        if self.compare(&trees.0, &trees.1, depth, take) {
            self.finished.insert(trees);
            return true;
        }
        let repeats = self.repeats.entry(trees.0).or_default();
        *repeats += 1;
        *repeats > MAX_REPEATS && self.give_up(&trees.0, "one commit has it at too many paths")
    }

    /// Ends the comparison with an error, and returns false.
    fn give_up(&mut self, id: &oid, cause: &str) -> bool {
        if !std::mem::replace(&mut self.is_over_limit, true) {
            let error = Error::limit(format!(
                "cannot follow the object {id}: {cause}; look at the commit with git"
            ));
            self.errors.push(error.at(&self.reader.store.directories[0]));
        }
        false
    }

    fn load(&mut self, id: &oid) -> Option<Rc<Vec<u8>>> {
        match self.reader.load(id) {
            Ok(Some((Kind::Tree, bytes))) => return Some(bytes),
            Ok(Some(_)) => self.report_malformed(id),
            // Git knows the empty tree without storing it.
            Ok(None) => {
                self.missing.extend(Some(ObjectId::from(id)).filter(|_| !id.is_empty_tree()))
            }
            Err(error) => self.errors.push(error),
        }
        None
    }

    fn report_malformed(&mut self, tree: &oid) {
        let error = damaged(format!("the tree {tree} is malformed"));
        self.errors.push(error.at(&self.reader.store.directories[0]));
    }
}

/// Parses the entry that `bytes` start with, and returns it with the rest. `any_id` gives the hash's kind.
#[inline]
fn first_entry<'a>(bytes: &'a [u8], any_id: &oid) -> Option<(EntryRef<'a>, &'a [u8])> {
    let mut entries = TreeRefIter::from_bytes(bytes, any_id.kind());
    Some((entries.next()?.ok()?, entries.remaining_bytes()))
}

/// Reads a parent's sorted entries up to the name of `entry`, and returns what the parent has under
/// that name. `stored` is `entry` as it is stored, which is what most parents have next.
#[inline]
fn seek<'a>(unread: &mut &'a [u8], entry: EntryRef<'a>, stored: &[u8]) -> Option<&'a oid> {
    if let Some(rest) = unread.strip_prefix(stored) {
        *unread = rest;
        return Some(entry.oid);
    }
    loop {
        let (old, rest) = first_entry(unread, entry.oid).filter(|(old, _)| *old <= entry)?;
        *unread = rest;
        if old.filename == entry.filename && old.mode.is_tree() == entry.mode.is_tree() {
            return Some(old.oid).filter(|_| !old.mode.is_commit());
        }
    }
}
