//! `passages`: finds text and code that was copied between or within files.
//!
//! Rabin-Karp slides a hash over a text to find one known pattern. Here no pattern is known: every
//! *window* of `min_tokens` consecutive tokens is a pattern, and the task is to find the windows
//! that occur twice. A table of the hashes of all windows would do that, but would be several times
//! larger than the text. So only a sample of the hashes is kept, chosen in a way that cannot miss a
//! copy.
//!
//! The example has two files, and `min_tokens` is 4:
//!
//! ```text
//! one:  x a b c d e y
//! two:  a b c d e z
//! ```
//!
//! 1. [`ingest`] reads the files. [`crate::tokens`] cuts each into words and single symbols, and
//!    gives each distinct token a number. White space is dropped, so a copy with another layout is
//!    still equal. All tokens go into one [`corpus`].
//! 2. [`winnow`] takes the rolling hash of each *gram*, a sequence of tokens about half as long as
//!    a window. The smallest gram hash in a window is the window's *anchor*. Here a gram has 3
//!    tokens. If `b c d` has the smallest hash, it is the anchor of both `a b c d` and `b c d e`,
//!    which then share one index entry. Equal windows always have equal anchors.
//! 3. [`seeds`] sorts the anchors, and compares the windows that have the same anchor. As in
//!    Rabin-Karp, equal hashes are confirmed by comparing the tokens. A *seed* is the list of the
//!    positions of one repeated window, such as `a b c d` in both files.
//! 4. [`repeats`] extends each seed to the left and right for as long as all its positions agree.
//!    The result is the *repeat* `a b c d e`.
//! 5. [`candidates`] resolves copies that overlap each other, and applies the options. If a repeat
//!    has too few lines, [`lengthen`] looks for a longer repeat among some of its copies.
//! 6. Many candidates cover the same lines. [`selection`] picks those that add most.
//!
//! Three options change these steps:
//!
//! - In an audit of code, [`tables`] of literals become single tokens, and the selection asks
//!   [`ranking`] which candidates are logic.
//! - With renaming, [`code`] replaces all names with one token, and [`windows`] compares how they
//!   are used.
//! - With gaps, [`edited`] adds further candidates before the selection.
//!
//! [`describe`] then turns the selected candidates into [`Passage`]s, and [`changes`] compares them
//! with the state and the baseline. Last, [`crate::quotes`] gets the text for each [`excerpt`] and for the
//! [`quotes`]. [`find`] calls all these steps in order.

mod advice;
mod alignment;
mod bits;
mod blocks;
mod builder;
mod candidates;
mod changes;
mod code;
mod corpus;
mod describe;
mod edited;
mod excerpt;
mod find;
mod ingest;
mod lengthen;
mod options;
mod quotes;
mod ranking;
mod repeats;
mod report;
mod seeds;
mod selection;
mod side;
mod tables;
mod windows;
mod winnow;

pub use builder::Passages;
pub use report::{Passage, PassageKind, PassagesReport, Place};
