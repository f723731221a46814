//! Reading text as UTF-8, however it was saved.
//!
//! *Stored* bytes are the bytes of an input before decoding. A *code page* is an encoding from
//! before Unicode, such as windows-1252 or Shift JIS.
//!
//! 1. An [`Encoding`] is what the user asked for. [`Encoding::plan`] combines it with what
//!    [`sniff`] finds in the first bytes of an input, and decides on a [`Decoding`]. That function
//!    is the whole policy for when an input is decoded, and from which [`Charset`].
//! 2. A [`Decoder`] reads the input in chunks, and [`convert`] turns each chunk into UTF-8.
//! 3. Where the code page is unknown, [`guess`] proposes candidates and [`guesser`] picks one for
//!    each chunk. [`mixed`] handles files in which only some lines are UTF-16.
//! 4. A [`Trace`] maps offsets in the decoded text back to the stored bytes.

mod charset;
mod convert;
mod decoder;
mod encoding;
mod guess;
mod guesser;
mod mixed;
mod sniff;
mod trace;
mod utf8;

pub(crate) use charset::Charset;
pub(crate) use decoder::Decoder;
pub(crate) use encoding::Decoding;
pub use encoding::Encoding;
pub(crate) use guess::Guess;
pub(crate) use guesser::CodePageScorer;
pub(crate) use sniff::{BINARY_TEST_BYTES, is_binary};
pub(crate) use trace::Trace;
pub(crate) use utf8::{UTF8_BOM, is_utf8, utf8_balance};
