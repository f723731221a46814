//! Searching a git repository: its whole history, a range of commits, or what is staged.
//!
//! A token that stayed in a file for 500 commits is one finding, at the commit that added it:
//!
//! 1. Each blob belongs to the oldest commit that holds it, at its path there.
//! 2. An occurrence in the blob is a finding, unless a parent's version of that path has the same line
//!    as often.
//!
//! For a whole history, that takes three steps:
//!
//! 1. [`scan`] searches every blob and message once, in the order that is fastest to unpack, and only
//!    notes which of them have a hit. For a clean repository this is all, and no tree is decompressed.
//! 2. [`attribute`] goes through the commits, oldest first, until it has met each of those blobs.
//! 3. [`report`] searches those blobs again, with their parents' versions, and makes the records.
//!
//! [`whole`] takes those steps. In [`additions`], a range of commits starts at step 2 with every blob,
//! and what is staged needs only step 3. [`run`] chooses between them, and [`context`] has what they share.

mod additions;
mod attribute;
mod context;
mod report;
mod run;
mod scan;
mod whole;

pub(super) use run::{search_repository, stored_bytes};
