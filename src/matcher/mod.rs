//! Finds every occurrence of many literal patterns in bytes.
//!
//! # From Rabin-Karp to this
//!
//! Textbook Rabin-Karp slides a window as long as the pattern over the text. It keeps a hash of the
//! window, and compares bytes only where that hash equals the pattern's. For many patterns, it
//! looks the hash up in a table instead. But it needs one window for each distinct length, so a
//! list with 40 lengths reads the text 40 times. [`rabin_karp`] does exactly that.
//!
//! The default engine, the [`sieve`], keeps the idea that a hash proposes and the bytes decide. It
//! hashes only a short window *inside* each pattern, so patterns of many lengths share one reading
//! of the text. A [`kernel`] hashes 8 or 16 windows at a time, and a Bloom filter rejects nearly
//! all of them before the table is touched. Read those three modules in that order.
//!
//! # Terms
//!
//! | Term | Meaning |
//! | --- | --- |
//! | Pattern | A byte string that the user wants found. Distinct patterns have *ids*, from 0 |
//! | Needle | A pattern that is the content of a file, and is never treated as text |
//! | Spelling | A pattern or an equivalent of it, such as its decomposed Unicode form |
//! | Key | The bytes that an engine looks for: a spelling, folded if case is ignored |
//! | Pass | One search of a text for all the keys of one index |
//! | Form | Another way to store a spelling: escaped, as UTF-16, or inside base64 or hex |
//! | View | Parts of a text, decoded from one form, which the passes search as they do the text |
//! | Hit | An occurrence of a key or a pattern in a text that is in memory |
//! | Chunk | Up to 64 KiB of start offsets, whose hits are collected and sorted together |
//!
//! # Building
//!
//! 1. [`PatternSetBuilder`] drops repeated patterns and works out the spellings.
//! 2. [`passes`] makes the keys. They are the same whichever [`forms`] were asked for.
//! 3. Each [`pass`] indexes its keys: with `memmem` for a single short key, and otherwise with the
//!    sieve. Keys that must be whole words may also get the faster search in [`words`].
//!
//! # Searching
//!
//! Take the patterns `Key` and `keys`, with `ignore_case` and a word boundary, and the text
//! `KEYS, a key`. The keys are `key` and `keys`.
//!
//! 1. The pass makes a [`folded`] copy of the text: `keys, a key`.
//! 2. Its engine finds the keys in the copy: `key` at 0 and 8, and `keys` at 0.
//! 3. The offsets are mapped back to the text. Here they stay the same.
//! 4. Each hit is tested in the original text. `key` at 0 fails the [`boundary`] test.
//! 5. [`compiled`] adds the hits in other forms, and sorts them all: `keys` at 0, and `Key` at 8.
//! 6. If only the leftmost-longest occurrences are wanted, the caller applies [`Longest`].
//!
//! [`matches`](mod@matches) offers this to users of the library. The search of files calls
//! [`Matcher::find_chunks`] on each block.
//!
//! Where many patterns begin at each position, as `a`, `aa` and `aaa` do in a run of `a`, the
//! [`nested`] search takes over step 2. It can stop at the longest pattern of each position.

mod boundary;
mod builder;
mod case;
mod compiled;
mod digests;
mod engine;
mod folded;
mod forms;
mod hits;
mod id_table;
mod kernel;
#[cfg(test)]
#[allow(dead_code, reason = "only tests/kernels.rs calls these tests")]
pub(crate) mod kernel_tests;
mod keys;
mod large;
mod line_ends;
mod longest;
mod matches;
mod nested;
mod pass;
mod passes;
mod pattern_set;
mod pattern_set_builder;
mod pool;
mod positions;
mod query;
mod rabin_karp;
mod sieve;
mod spellings;
mod strings;
#[cfg(test)]
mod tests;
mod trace;
mod words;

pub use boundary::Boundary;
pub use builder::MatcherBuilder;
pub(crate) use case::lowercase_via_uppercase;
pub use compiled::Matcher;
pub(crate) use compiled::{Order, Scratch};
pub use engine::Engine;
pub(crate) use hits::Hit;
pub(crate) use line_ends::LineEnds;
pub(crate) use longest::Longest;
pub use matches::{Match, Matches};
pub(crate) use pattern_set::{MAX_PATTERN_BYTES, MAX_PATTERNS};
pub(crate) use pattern_set_builder::PatternSetBuilder;
