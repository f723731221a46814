//! The text format, for people. Each command has a layout of its own.

mod dupes;
mod passages;
mod pieces;
mod savings;
mod search;
mod similar;
mod style;
mod unique;

pub(super) use dupes::{DupesText, Fdupes};
pub(super) use passages::PassagesText;
pub(crate) use pieces::MarkedText;
pub(super) use savings::SavingsText;
pub(super) use search::{SearchLines, SearchText};
pub(super) use similar::SimilarText;
pub use style::TextLayout;
pub(super) use style::{Style, append_line, append_number};
pub(super) use unique::UniqueText;
