//! Reading the objects of a git repository.
//!
//! Git stores every version of every file as a *blob*, every directory as a *tree*, and commits and
//! tags beside them. Each of these objects is named by its hash. A new object is *loose*: compressed in
//! a file of its own. Later it goes into a *pack*, where most objects are *deltas*: instructions that
//! build them from a similar object, their *base*.
//!
//! - [`store`] finds a repository's packs and loose objects, and [`pack`] opens a pack's index.
//! - [`forest`] reads all objects of a pack, and applies each delta only once.
//! - [`reader`] reads single objects by name. Both use [`inflate`] and [`delta`].
//! - [`commit`] parses commits and tags, and puts commits in order.
//! - [`changes`] compares a commit's tree with those of its parents.
//! - [`command`] asks `git` what a range or the index holds. Nothing else runs `git`.
//!
//! The gitoxide crates parse pack indexes, entry headers and trees. The rest is ours, because one
//! damaged object must not end the run, and because packs are read and not mapped into memory.

mod changes;
mod command;
mod commit;
mod delta;
mod forest;
mod inflate;
mod pack;
mod reader;
mod store;

pub(crate) use changes::{Change, TreeDiff};
pub(crate) use command::{commits_in, pushed_objects, staged_changes};
pub(crate) use commit::{Commit, Header, oldest_first};
pub(crate) use forest::{Forest, Root};
pub(crate) use gix_hash::ObjectId;
pub(crate) use gix_object::Kind;
pub(crate) use inflate::damaged;
pub(crate) use reader::{Body, Object, ObjectReader};
pub(crate) use store::{MAX_OBJECT_BYTES, Store};
