//! Reads the XML members of Word, Excel, PowerPoint and OpenDocument files as lines of text.
//!
//! A word processor cuts a paragraph into runs wherever its formatting changes, so a token may be
//! stored as `<w:t>tok_</w:t></w:r><w:r><w:t>51e0</w:t>`. This module sorts such XML into lines: one
//! for each paragraph, and others for the tags. Each character is in exactly one line, so attributes
//! are still searched, and nothing is found twice.
//!
//! 1. `dialect` recognizes a member by its root element, and knows what each element means.
//! 2. `xml` cuts the stream into tags and character data, and decodes the character references.
//! 3. `layout` chooses the line for each piece, and `lines` puts the lines out one after another.
//! 4. `stored` adds a line for each occurrence that this would take apart, such as `<w:t>key`.
//!
//! XML libraries hold a whole tag or text in memory, and stop at the first fault. This reader does
//! neither: its memory is bounded, and it passes on all bytes of malformed XML too.

mod dialect;
mod layout;
mod lines;
mod reader;
mod stored;
#[cfg(test)]
mod tests;
mod xml;

pub(crate) use dialect::Dialect;
pub(super) use dialect::ROOT_BYTES;
pub(crate) use reader::DocumentReader;
pub(crate) use stored::FindStored;
