//! `dupes`: finds identical files and directories.
//!
//! Whole files are compared, so no rolling hash is needed. The aim is to read as little as
//! possible. [`contents`] narrows the files in three steps, and each step drops the files that have
//! become unique:
//!
//! | File | 1. Size | 2. Hash of the first 4 KiB | 3. BLAKE3 digest of all bytes |
//! | --- | --- | --- | --- |
//! | `a` | 70 kB: unique, never opened | | |
//! | `b` | 90 kB | `17…`: unique, read no further | |
//! | `c` | 90 kB | `e4…` | `9f…` |
//! | `d` | 90 kB | `e4…` | `9f…`: a copy of `c` |
//!
//! Unlike Rabin-Karp, this needs no final comparison of the bytes, because the digest is
//! cryptographic. [`verify`] makes that comparison on request. With a state directory, [`cache`]
//! keeps both hashes for the next run.
//!
//! [`trees`] then gives each directory a digest of its names and their digests, as in a Merkle
//! tree, so equal directories have equal digests. [`groups`] builds the report, in which a copied
//! directory is one finding and no byte is counted twice. [`changes`] compares the findings with
//! the state and the baseline.
//!
//! With `--overlap`, [`overlaps`] chooses pairs of directories that are nearly the same, by the rule in
//! [`pairs`] and with the index in [`holders`]. Without it, [`hint`] may suggest that flag. With
//! `--unique`, [`unique`] builds the report from the files that are in no set.

mod builder;
mod cache;
mod changes;
mod contents;
mod digest;
mod groups;
mod hint;
mod holders;
mod overlaps;
mod pairs;
mod report;
mod trees;
mod unique;
mod verify;

pub use builder::Dupes;
pub(crate) use report::OverlapHint;
pub use report::{DupesReport, Duplicate, DuplicateGroup, Overlap, OverlapDirectory, UniqueFile};
