//! `savings`: measures what storing each file once, or each chunk once, would save.
//!
//! # Content-defined chunking
//!
//! Cutting files into blocks of a fixed size finds few repeats, because one inserted byte shifts
//! every later block. Instead, the content chooses the cuts. As in Rabin-Karp, a rolling hash
//! slides over the bytes. But the hash is not compared with a pattern's hash: a chunk ends wherever
//! certain bits of the hash are all zero. With 16 such bits, that happens about once in 64 KiB.
//!
//! The hash depends only on the last few bytes, so the same text is cut at the same points wherever
//! it is. In this example, the hash happens to call for a cut after each `e`:
//!
//! ```text
//! first file:   one|_apple|_pie|
//! second file:  one|_big_apple|_pie|
//! ```
//!
//! Inserting `_big` changes one chunk. The chunks after it are found again, although they moved.
//!
//! [`chunker`] applies FastCDC's rules for the size of a chunk, and [`gear`] computes its rolling
//! hash. Each chunk is then reduced to a [`fingerprint`]. The [`store`] counts a chunk as saved if
//! it has seen the fingerprint before, and [`directories`] finds the directories with the largest
//! savings. In a big file, idle workers cut the later [`segments`].

mod builder;
mod chunk;
mod chunker;
mod directories;
mod fingerprint;
mod gear;
mod report;
mod segments;
mod store;

pub use builder::Savings;
pub use report::{DirectorySavings, SavingsReport};
