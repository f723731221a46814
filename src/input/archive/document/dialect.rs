//! The families of document XML, and what their elements mean for the text.

use bstr::ByteSlice;

use super::xml::{Tag, TagKind};
use crate::decode::Encoding;

/// The root element must declare its namespace within this many bytes.
pub(in crate::input::archive) const ROOT_BYTES: usize = 16 << 10;
/// An OpenDocument element can stand for any number of spaces. No more than these are put out.
const MAX_SPACES: usize = 100;

const NAMESPACES: [(&str, Dialect); 7] = [
    ("http://schemas.openxmlformats.org/spreadsheetml/", Dialect::Excel),
    ("http://purl.oclc.org/ooxml/spreadsheetml/", Dialect::Excel),
    ("http://schemas.openxmlformats.org/", Dialect::OfficeOpenXml),
    ("http://purl.oclc.org/ooxml/", Dialect::OfficeOpenXml),
    ("http://schemas.microsoft.com/office/", Dialect::OfficeOpenXml),
    ("urn:oasis:names:tc:opendocument:xmlns:", Dialect::OpenDocument),
    ("http://openoffice.org/2000/office", Dialect::OpenDocument),
];

/// The root elements of whole documents, and of the members that hold most of a document's text.
const TEXT_ROOTS: [&str; 6] =
    ["document", "document-content", "package", "wordDocument", "sst", "sld"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Word and PowerPoint. Only the elements called `t` hold a paragraph's text.
    OfficeOpenXml,
    /// The same, but a character may also be written as in `_x000D_`.
    Excel,
    /// All character data in a paragraph is its text, apart from that of a few elements.
    OpenDocument,
}

/// What an element means for the text.
pub(super) enum Role {
    /// A paragraph, a heading, or the string of a cell.
    Paragraph,
    /// It holds a part of its paragraph's text.
    Text,
    /// It stands for a character, this many times.
    Character(u8, usize),
    LineBreak,
    /// It is shown between the characters around it, as a picture or the number of a footnote is.
    Object,
    /// It makes the object around it float, so that it is not shown where it is stored.
    Anchor,
    /// It holds a part of a field's code, such as `HYPERLINK "…"`.
    FieldCode,
    /// It begins or ends the code of a field.
    FieldMark,
    /// It holds a part of a tracked deletion.
    Deleted,
    /// The `Text` elements in it give the pronunciation of the paragraph, and are no part of it.
    Phonetic,
    /// It holds something that is no part of the paragraph around it, such as a comment's author.
    Value,
    /// It says that other members of the document are encrypted.
    Encryption,
    Other,
}

impl Dialect {
    /// The dialect of the XML that starts with `head`, going by the namespace of its root element.
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        Self::of_root(head).map(|(dialect, _)| dialect)
    }

    /// Whether `head` starts the XML of a document's text, as a `.fodt` file does.
    pub(crate) fn starts_text(head: &[u8]) -> bool {
        Self::of_root(head).is_some_and(|(_, holds_text)| holds_text)
    }

    /// Also returns whether the root is one of the [`TEXT_ROOTS`].
    fn of_root(head: &[u8]) -> Option<(Self, bool)> {
        let head = &head[..head.len().min(ROOT_BYTES)];
        if is_utf16(head) {
            return Self::of_utf8(&Encoding::AUTO.decode(head));
        }
        Self::of_utf8(head)
    }

    fn of_utf8(head: &[u8]) -> Option<(Self, bool)> {
        let mut rest = head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head).trim_ascii_start();
        while let [b'<', b'?' | b'!', ..] = rest {
            let end = if rest.starts_with(b"<!--") { "-->" } else { ">" };
            rest = rest.split_once_str(end)?.1.trim_ascii_start();
        }
        let root = Tag::new(rest.starts_with(b"<").then_some(rest)?, false);
        let namespace = match root.prefix() {
            Some(prefix) => root.attribute(|name| name.strip_prefix(b"xmlns:") == Some(prefix)),
            None => root.attribute(|name| name == b"xmlns"),
        }?;
        let known = NAMESPACES.iter().find(|(start, _)| namespace.starts_with(start.as_bytes()));
        let holds_text = TEXT_ROOTS.iter().any(|name| name.as_bytes() == root.local_name());
        known.map(|&(_, dialect)| (dialect, holds_text))
    }

    /// Elements are known by their local names, since a writer may choose any prefixes.
    pub(super) fn role(self, tag: &Tag<'_>) -> Role {
        let is_start = tag.kind != TagKind::End;
        match self {
            Self::OfficeOpenXml | Self::Excel => match tag.local_name() {
                b"p" | b"si" | b"is" | b"text" => Role::Paragraph,
                b"t" => Role::Text,
                // A `tab` with a position defines a tab stop.
                b"tab" if is_start && tag.attribute(|name| name.ends_with(b"pos")).is_none() => {
                    Role::Character(b'\t', 1)
                }
                b"ptab" if is_start => Role::Character(b'\t', 1),
                b"noBreakHyphen" if is_start => Role::Character(b'-', 1),
                b"br" | b"cr" => Role::LineBreak,
                b"footnoteReference" | b"endnoteReference" | b"footnoteRef" | b"endnoteRef"
                | b"drawing" | b"imagedata" | b"object" | b"sym" | b"pgNum"
                    if tag.kind != TagKind::Start =>
                {
                    Role::Object
                }
                b"anchor" if !is_start => Role::Anchor,
                b"instrText" | b"delInstrText" => Role::FieldCode,
                b"fldChar" => Role::FieldMark,
                b"delText" => Role::Deleted,
                b"rPh" | b"rt" => Role::Phonetic,
                _ => Role::Other,
            },
            Self::OpenDocument => match tag.local_name() {
                b"p" | b"h" => Role::Paragraph,
                b"s" if is_start => {
                    let count = tag.attribute(|name| name == b"c" || name.ends_with(b":c"));
                    let count = count.and_then(|count| count.to_str().ok()?.parse().ok());
                    Role::Character(b' ', count.unwrap_or(1).min(MAX_SPACES))
                }
                b"tab" if is_start => Role::Character(b'\t', 1),
                b"line-break" => Role::LineBreak,
                b"note" => Role::Object,
                b"frame" | b"custom-shape"
                    if tag.attribute(|name| name.ends_with(b"anchor-type")) == Some(b"as-char") =>
                {
                    Role::Object
                }
                b"note-citation" | b"ruby-text" | b"creator" | b"creator-initials"
                | b"sender-initials" | b"date" | b"date-string" | b"title" | b"desc"
                | b"binary-data" => Role::Value,
                b"encryption-data" => Role::Encryption,
                _ => Role::Other,
            },
        }
    }
}

/// Whether `head` starts with a byte-order mark of UTF-16, the only encoding besides UTF-8 that
/// documents may use.
pub(super) fn is_utf16(head: &[u8]) -> bool {
    matches!(head, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
}
