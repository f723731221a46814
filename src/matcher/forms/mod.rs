//! The forms in which a pattern can be stored: as it is, in another letter case, as UTF-16 or
//! inside base64.
//!
//! The engines only compare bytes. A [`Form`] turns its own kind of search into that, in two parts:
//!
//! 1. A [`View`] of the text, in which the keys occur byte for byte, and which maps offsets back.
//! 2. A confirmation step, which tests each hit against the original text.
//!
//! | Form | View | Confirmation |
//! | --- | --- | --- |
//! | [`LiteralForm`] | The text itself, or a case-folded copy | The boundary |
//! | [`Utf16Form`] | The text itself, or a copy with `A` to `Z` folded | Case, byte order, boundary |
//! | [`Base64Form`] | A copy without line breaks | The bits in the characters at both ends |
//!
//! For example, with `ignore_case` the pattern `Key` becomes the key `key`. In the text
//! `\u{212A}EY`, the first letter is the three-byte Kelvin sign. The view is `key`, an engine finds
//! the key at 0..3, and the view maps that range back to 0..5.
//!
//! To add a form, implement [`Form`] in a new file here, and give it a pass in `pass_specs.rs`.

mod base64;
mod folded;
mod form;
mod literal;
mod unwrapped;
mod utf16;
mod view;

pub(super) use base64::Base64Form;
pub(super) use folded::{Fold, FoldedView};
pub(super) use form::Form;
pub(super) use literal::LiteralForm;
pub(super) use utf16::{Utf16Form, encode_utf16};
pub(super) use view::View;
