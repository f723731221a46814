//! `similar`: finds text files that are nearly the same.
//!
//! A *shingle* is a run of consecutive tokens. The *score* of two files is the number of distinct
//! shingles that both have, divided by the number that either has. With shingles of 2 tokens:
//!
//! ```text
//! one:  a b c d      ab bc cd
//! two:  a b c e      ab bc ce      2 of 4 are shared, so the score is 0.5
//! ```
//!
//! The shingles of a large tree do not fit in memory, and there are too many pairs to score them all.
//! So the files are read twice: first to rule out most pairs, and then to score the rest.
//!
//! 1. [`contents`] reads each file. [`shingles`] slides the rolling hash over its tokens, and only a
//!    small [`sketch`] of the shingles is kept. Files with the same tokens are one *content*.
//! 2. [`clusters`] uses the sketches to sort the contents into *clusters*. Two contents that reach the
//!    minimum score are almost certainly in one cluster. This is the only step that can miss a pair.
//! 3. [`compare`] reads each cluster again into exact [`sets`]. [`join`] scores the pairs of sets that
//!    the [`prefixes`] cannot rule out, and forms the groups.
//! 4. [`findings`] turns the matches of contents into groups or pairs of files, after [`changes`] has
//!    compared them with the state and the baseline.
//!
//! [`find`] calls these steps in order. All hashes have fixed seeds, so every run gives the same report.

mod builder;
mod changes;
mod clusters;
mod compare;
mod components;
mod contents;
mod find;
mod findings;
mod join;
mod options;
mod prefixes;
mod report;
mod sets;
mod shingles;
mod sketch;

pub use builder::Similar;
pub use report::{SimilarCopy, SimilarGroup, SimilarPair, SimilarReport};
