//! The two building blocks of Rabin-Karp: a rolling hash, and a table to look its values up in.
//!
//! A [`RollingHash`] reads a window of items as the digits of a number, modulo a prime. In base 10
//! and without the prime, the window `3 1 4` has the hash 314. To move it on to `1 4 5`:
//!
//! 1. `append(5)` multiplies by the base and adds the item: 314 × 10 + 5 = 3145.
//! 2. `skip(3)` subtracts the oldest item times its place value: 3145 − 3 × 1000 = 145.
//!
//! The place value is kept beside the hash. `append` multiplies it by the base, and `skip` by the
//! base's inverse modulo the prime. So both take constant time, in any order, and the window can
//! grow and shrink. The base is random by default, so that no input can be crafted to cause
//! collisions.
//!
//! Textbook Rabin-Karp compares each window's hash with the hash of one pattern. Looking it up in a
//! [`ChainedTable`] instead finds many patterns of one length in a single pass:
//!
//! ```
//! use rollscan::hash::{ChainedTable, RollingHash};
//!
//! let empty = RollingHash::new();
//! let hash_of = |bytes: &[u8]| {
//!     let mut hash = empty.clone();
//!     hash.extend(bytes.iter().copied());
//!     hash
//! };
//! let mut table = ChainedTable::new();
//! for pattern in [b"cat", b"dog"] {
//!     table.insert(hash_of(pattern).hash(), pattern);
//! }
//!
//! let text = b"hotdog cats";
//! let mut window = hash_of(&text[..3]);
//! let mut found = Vec::new();
//! for (start, bytes) in text.windows(3).enumerate() {
//!     // Different bytes may have the same hash, so compare them too.
//!     if table.get(window.hash()).any(|pattern| bytes == *pattern) {
//!         found.push(start);
//!     }
//!     if let Some(&next) = text.get(start + 3) {
//!         window.slide(bytes[0], next);
//!     }
//! }
//! assert_eq!(found, [3, 7]);
//! ```

mod prime;
mod random;
mod rolling;
mod table;

pub(crate) use random::random_word;
pub use rolling::{RollingHash, RollingHashBuilder};
pub use table::ChainedTable;
