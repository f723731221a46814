//! Which files a run reads, and in what order.
//!
//! A [`Walk`] is only a description: a list of roots, and rules that leave files out. It is carried
//! out in three stages, so that the one thread that keeps the order does as little as possible:
//!
//! 1. The `lister` lists a directory, and applies the rules that need no metadata of a file: `globs`,
//!    `gitignore`, depth and mount points. `read_ahead` lets the workers run it.
//! 2. The `walker` goes through those listings depth first, and yields an [`Entry`] for each file. It
//!    leaves out loops of links, and the `overlap` between roots.
//! 3. On each worker thread, an [`Opener`] opens entries. Since it has each file's metadata anyway,
//!    it applies the `file_filter`: the size limits, and leaving out the run's own files.
//!
//! All stages report a file that is left out or unreadable as a [`Halt`](crate::halt::Halt).
//! A [`Shard`] divides the files of one walk among several runs.
//!
//! A search also passes the walk through `repository_finder`, which notices each git [`Repository`].

mod builder;
mod entry;
mod file_filter;
mod git_config;
mod gitignore;
mod glob;
mod globs;
mod history_filter;
mod lister;
mod names;
mod opener;
mod overlap;
mod path_list;
mod path_rules;
mod read_ahead;
mod reference;
mod repository;
mod repository_finder;
mod root;
mod rules;
mod shard;
mod tree;
mod walker;

pub use builder::Walk;
pub(crate) use entry::{Entry, Origin, STDIN_NAME, stdin_used_twice};
pub(crate) use git_config::extension;
pub(crate) use globs::Globs;
pub(crate) use history_filter::HistoryFilter;
pub(crate) use names::with_names;
pub(crate) use opener::Opener;
pub(crate) use read_ahead::{ListingBuffer, ReadAhead};
pub(crate) use repository::{Repository, read_small_file};
pub(crate) use repository_finder::{Target, targets};
pub use shard::Shard;
pub(crate) use walker::{Found, Visit};

pub(crate) use crate::sys::FileMetadata;
