//! Getting the text of the findings of `passages` and `similar`, by reading their files again.

mod quote;
mod reread;

pub(crate) use quote::{Quote, QuoteLimits, QuoteRequest, read_quotes};
pub(crate) use reread::Rereader;
