//! The two building blocks of Rabin-Karp: a rolling hash, and a table to look its values up in.
//!
//! Together they find many patterns of one length in a single pass:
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
//!     // A hash only nominates; the bytes decide.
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
mod rolling;
mod table;

pub use rolling::{RollingHash, RollingHashBuilder};
pub use table::ChainedTable;

/// A word that whoever wrote the input cannot have known.
pub(crate) fn random_word() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    // The standard library seeds this from the system, and gives each instance its own keys.
    RandomState::new().hash_one(0u8)
}
