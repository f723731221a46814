//! The inner loop of the search: finds the positions in a text where an indexed window may start.
//!
//! A kernel takes a [`Filter`] and up to 4 KiB of text. It returns *candidates*: positions, each
//! with the hash of its window. It never misses a window that is in the filter, and seldom returns
//! another.
//!
//! # The hash does not roll
//!
//! A rolling hash computes each value from the previous one, so it handles one position at a time.
//! The windows here have at most 32 bytes, and each is hashed from scratch. The window is read as
//! 32-bit words, each word is multiplied by a random odd number, and the products are added:
//!
//! ```text
//! hash("password") = "pass" * m0 + "word" * m1
//! ```
//!
//! A vector load holds 8 or 16 words in its *lanes*. So two loads, four bytes apart, hash that many
//! windows at once. With four lanes and the text `the password is here`:
//!
//! ```text
//! load at 0     "the "   "pass"   "word"   " is "    * m0
//! load at 4     "pass"   "word"   " is "   "here"    * m1
//! sum: hash at    0        4        8        12
//! ```
//!
//! Repeating this one, two and three bytes further on covers the positions in between. A filter
//! with a *stride* of `s` needs only every `s`-th position, which saves some or all of those
//! repeats.
//!
//! # The steps
//!
//! 1. **Alphabet test.** Byte shuffles mark the bytes that occur in some indexed window. A window
//!    with any other byte cannot be in the filter. For a list of hex digests, that rules out nearly
//!    all text.
//! 2. **Hash.** The hashes of the remaining windows are packed into an array, without a branch.
//! 3. **Bloom filter.** The top bits of a hash choose one word of a bitmap, and the hash passes if
//!    three bits of that word are set. The bitmap is far smaller than the sieve's table, so it
//!    stays in cache.
//!
//! That is [`Method::Packed`]. The sieve's planner may choose one of two other methods instead:
//!
//! | Method | For | Difference |
//! | --- | --- | --- |
//! | Dense | A stride of 8 or 16, and a wide alphabet | No step 1. Neighbouring lanes share a window |
//! | Shuffled | A few dozen windows | No steps 1 and 3. A shuffle looks each hash up in a tiny table |
//!
//! # The kernels
//!
//! `vector` has the three methods, written once for any type that implements its `Vector` trait.
//! `avx2` and `avx512` implement that trait. [`portable`] does steps 2 and 3 one position at a
//! time, whatever the method. [`Kernel`] chooses among them at run time. Each kernel can also find
//! the edges of words for the whole-word search, and mark bytes for the other forms. Both take
//! step 1 alone.
//!
//! This folder holds all of the matcher's `unsafe` code.

#![allow(unsafe_code)]

mod alphabet;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod dispatch;
mod filter;
mod hasher;
mod memory;
mod output;
mod portable;
mod shuffle_table;
mod sizes;
#[cfg(test)]
pub(super) mod tests;
#[cfg(target_arch = "x86_64")]
mod vector;

pub(super) use alphabet::{Alphabet, AlphabetTest};
pub(super) use dispatch::{Candidates, InstructionSet, Kernel, vectorized};
pub(super) use filter::{Filter, MAX_STRIDE, Method};
pub(super) use hasher::WindowHasher;
pub(super) use memory::{load_u64, prefetch};
pub(super) use shuffle_table::estimate_rows;
pub(super) use sizes::PIECE_BYTES;
