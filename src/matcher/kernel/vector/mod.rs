//! The kernel for any vector of 32-bit lanes.
//!
//! [`entry`] chooses one of the methods [`packed`], [`dense`] and [`shuffled`]. They are made of
//! the steps [`alphabet_test`], [`hash`] and [`bloom`], which use only the operations of
//! [`Vector`]. Everything is inlined into a kernel's entry points, and so compiled with that
//! kernel's instructions.

mod alphabet_test;
mod bloom;
mod dense;
mod entry;
mod hash;
mod lanes;
mod packed;
mod shuffled;
mod stride;

pub(super) use bloom::Buffers;
pub(super) use entry::{find_candidates, find_edges, mark_windows};
pub(super) use lanes::{Vector, intrinsics};
