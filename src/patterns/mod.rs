//! Loading patterns from arguments, lists and needle files, and keeping them secret on request.
//!
//! A *list* is a file of patterns: one on each line, or one column of a CSV or JSON table. A
//! *needle* is a file whose whole content is one pattern.
//!
//! 1. A [`PatternsBuilder`] holds the sources and the settings, and hands each source to the
//!    [`loader`].
//! 2. [`list`] decodes a list and passes it to [`lines`] or to [`table`], which both yield
//!    [items](item::Item). [`sniff`] recognizes a file that is not the kind of list it is read as.
//!    [`line_blocks`] lets all threads read a long list of lines.
//!    [`feed`] takes the indicators out of the items of a published feed.
//! 3. [`code_page`] converts the items that are not UTF-8.
//! 4. The loader adds each pattern to the matcher's pattern set, and records its source and its
//!    label in the [`Catalog`].
//! 5. The builder builds the matcher, and returns it with the catalog as [`Patterns`].
//!
//! A [`Redactor`] uses the finished matcher to mask the patterns in any text that is shown.

mod builder;
mod catalog;
mod checksums;
mod code_page;
mod columns;
mod csv;
mod csv_rows;
mod double_byte;
mod feed;
mod format;
mod item;
mod json;
mod json_text;
mod line_blocks;
mod lines;
mod list;
mod loaded;
mod loader;
mod picker;
mod redact;
mod row;
mod scorer;
mod sniff;
mod source;
mod spaces;
mod table;

pub use builder::PatternsBuilder;
pub(crate) use catalog::Catalog;
pub use columns::Column;
pub use loaded::Patterns;
pub(crate) use redact::Redactor;
pub(crate) use scorer::code_page_scorer;
pub use source::PatternSource;
pub use spaces::Spaces;
#[cfg(fuzzing)]
pub(crate) use {columns::Columns, format::ListFormat, format::ListKind, loader::Loader};
