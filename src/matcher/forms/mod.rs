//! The other forms in which a pattern can be stored: escaped, as UTF-16, or inside base64 or hex.
//!
//! A form adds no keys. It decodes the text into *views*, in which a pattern stands as it was given,
//! and each view is searched with the same [passes](super::passes) as the text itself. Take the
//! pattern `a/b` and the text `x=a%2Fb`:
//!
//! 1. A [`bitmap`] of the text shows where an occurrence could be. Here that is around `%2F`.
//! 2. Only those *stretches* are decoded, one after the other, into a [`view`]: `x=a/b`.
//! 3. The passes find the pattern in the view, at 2..5.
//! 4. The view's [`offsets`] translate that to 2..7 in the text. They reject a hit that runs from
//!    one stretch into the next.
//!
//! | Form | Stretches | Views |
//! | --- | --- | --- |
//! | [`escapes`] | The text around each [`escape`] | One for each family of escapes, and some that mix them |
//! | [`utf16`] | Runs of code units that the patterns have | Two byte orders, each at even and odd offsets |
//! | [`digits`] | Runs of digits that could hold the shortest pattern | Four for base64 and two for hex |
//!
//! To add a form, write a file here, and call it from [`Forms`].

mod bitmap;
mod digits;
mod escape;
mod escapes;
mod key_ends;
mod key_facts;
mod neighbours;
mod offsets;
mod readings;
mod set;
mod strays;
mod utf16;
mod view;

pub(super) use set::{FormOptions, Forms, FormsState};
pub(super) use view::ChunkSearch;
