//! The default engine. It hashes one short window of each key, where Rabin-Karp hashes the whole
//! key.
//!
//! Rabin-Karp reads the text once for each distinct key length. But to rule a key out at some
//! position, any few bytes of it are enough. If all keys are represented by windows of the same
//! *width*, one reading of the text serves all their lengths.
//!
//! # An example
//!
//! Take the keys `get_token` and `get_password`, and a width of 4. Both start with `get_`, so rarer
//! windows are chosen to represent them, say `oken` and `sswo`. The index holds:
//!
//! ```text
//! hash("oken") -> get_token,    offset 5
//! hash("sswo") -> get_password, offset 6
//! ```
//!
//! Now search the text `broken get_token`:
//!
//! 1. The [kernel](super::kernel) hashes the window at every position, and tests the hash in a
//!    Bloom filter. It returns the *candidates* 2 and 12, where `oken` starts.
//! 2. Each candidate's hash is looked up in the [`index`]. The entry says that the key would start
//!    5 bytes earlier. For 2, that is before the text. For 12, it is at 7.
//! 3. The entry also holds a checksum of the key's first and last few bytes. The text at 7 has the
//!    same checksum, so only now is the key itself loaded from memory.
//! 4. The bytes are compared, and `get_token` is reported at 7. A hash alone never reports a match.
//!
//! # Making it fast
//!
//! - **Rare windows.** A window that is common in the text causes many lookups. [`windows`] takes
//!   the window that is rarest in the list of keys, and [`byte_frequencies`] breaks ties.
//! - **A stride.** With a stride of 2, the kernel tests only even positions. Each key then needs
//!   two windows, one at an even and one at an odd offset, so that one of them lands on an even
//!   position wherever the key occurs. A stride of `s` takes `s` entries for each key, and keys of
//!   at least `width + s - 1` bytes. It can force a key onto a window of padding, which [`runs`]
//!   deals with.
//! - **Length classes.** A window cannot be wider than the shortest key, and narrow windows are
//!   common. So the keys are divided by length into classes, each with its own width, stride and
//!   reading of the text. [`plan`] chooses the division that [`costs`] estimates to be the
//!   cheapest.
//! - **Narrow alphabets.** The kernel skips text whose bytes no window has. [`alphabet_groups`]
//!   sets apart the few keys that would widen a narrow alphabet. If the keys are words that end in
//!   a number, their windows are chosen to end in a digit, and the kernel skips all other windows.
//! - **All threads.** [`choice`] picks the windows and [`build`] fills the tables in parallel.
//! - **Overlapping cache misses.** [`confirm`] takes steps 2 to 4 for many candidates at a time.
//!
//! # Keeping it linear
//!
//! - **Collision groups.** Many keys of one length may have the same window at the same offset. The
//!   index then holds one entry for the group, and finds the member by a hash of the full length.
//! - **A budget.** Each byte of text adds to a budget, and lookups and comparisons spend it. If it
//!   runs out, as it does with long repetitive keys, the [`class`] searches that chunk with
//!   [Rabin-Karp](super::rabin_karp) instead, which has no bad case.

mod alphabet_groups;
mod build;
mod byte_frequencies;
mod choice;
mod class;
mod confirm;
mod costs;
mod index;
mod plan;
mod runs;
mod sample;
mod search;
mod shape;
#[cfg(test)]
pub(super) mod tests;
mod windows;

pub(super) use search::{Sieve, SieveState};
