//! Turning records into a report.
//!
//! A [`Report`] passes each record to the `Formatter` of its [`Format`], which writes bytes to a
//! `Sink`. Text, JSON Lines and CSV can write a search's records independently of each other, so
//! they do it on the workers, and the calling thread only writes the finished bytes in order.

mod alert;
mod csv;
mod fingerprint;
mod format;
mod formatter;
mod gitlab;
#[cfg(feature = "html")]
mod html;
mod jsonl;
mod plain_match;
mod sarif;
pub(crate) mod shard;
mod sink;
mod text;
mod writer;

pub(crate) use format::Extras;
pub use format::Format;
pub use text::TextLayout;
pub use writer::Report;
