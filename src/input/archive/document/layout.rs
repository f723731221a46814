//! Chooses the line in which each piece of a document's XML belongs.

use super::dialect::{Dialect, Role};
use super::lines::{Line, Lines};
use super::xml::{Handler, Tag, TagKind};

pub(super) struct Layout {
    pub(super) lines: Lines,
    /// The XML says that other members of the document are encrypted.
    pub(super) is_encrypted: bool,
    dialect: Dialect,
    /// The number of paragraphs that have begun and not ended.
    depth: usize,
    is_phonetic: bool,
    /// The latest tag ended an anchor.
    is_floating: bool,
    /// The line for the character data after the latest tag.
    target: Line,
}

impl Layout {
    pub(super) fn new(dialect: Dialect, lines: Lines) -> Self {
        let target = Line::Value;
        Self {
            lines,
            is_encrypted: false,
            dialect,
            depth: 0,
            is_phonetic: false,
            is_floating: false,
            target,
        }
    }

    /// The line for the text of the innermost paragraph.
    fn paragraph(&self) -> Line {
        let depth = self.depth.checked_sub(1).filter(|_| !self.is_phonetic);
        depth.map_or(Line::Value, Line::Paragraph)
    }

    fn end_paragraph(&mut self) {
        self.is_phonetic = false;
        for line in [self.paragraph(), Line::FieldCode, Line::Deleted] {
            self.lines.end(line);
        }
    }

    fn take_tag(&mut self, tag: &Tag<'_>) {
        self.lines.end(Line::Value);
        let role = self.dialect.role(tag);
        match (&role, tag.kind) {
            (Role::Paragraph, TagKind::Start) => {
                self.depth += 1;
                self.end_paragraph();
            }
            (Role::Paragraph, TagKind::End) => {
                self.end_paragraph();
                self.depth = self.depth.saturating_sub(1);
            }
            (&Role::Character(byte, count), _) if self.depth > 0 => {
                (0..count).for_each(|_| self.lines.add(self.paragraph(), &[byte]));
            }
            (Role::LineBreak, _) => self.lines.end(self.paragraph()),
            (Role::Object, _) if !self.is_floating => self.lines.end_word(self.paragraph()),
            (Role::FieldMark, _) => self.lines.end(Line::FieldCode),
            (Role::Phonetic, kind) => self.is_phonetic = kind == TagKind::Start,
            (Role::Encryption, _) => self.is_encrypted = true,
            _ => {}
        }
        self.is_floating = matches!(role, Role::Anchor);
        self.target = match (role, tag.kind) {
            (Role::Text, TagKind::Start) => {
                self.lines.end(Line::Deleted);
                self.paragraph()
            }
            (Role::FieldCode, TagKind::Start) => Line::FieldCode,
            (Role::Deleted, TagKind::Start) => Line::Deleted,
            (Role::Value, TagKind::Start) => Line::Value,
            _ if self.dialect == Dialect::OpenDocument => self.paragraph(),
            _ => Line::Value,
        };
    }
}

impl Handler for Layout {
    fn markup(&mut self, bytes: &[u8]) {
        self.lines.add(Line::Markup, bytes);
    }

    fn end_markup(&mut self, tag: Option<&Tag<'_>>) {
        self.lines.end_tag();
        tag.into_iter().for_each(|tag| self.take_tag(tag));
    }

    fn characters(&mut self, mut bytes: &[u8]) {
        if self.target == Line::Value && !self.lines.has_begun(Line::Value) {
            // Indentation between tags is no value, so it stays with the tags.
            let indentation;
            (indentation, bytes) = bytes.split_at(bytes.len() - bytes.trim_ascii_start().len());
            self.markup(indentation);
            self.lines.end_tag();
        }
        if !bytes.is_empty() {
            self.lines.end(Line::Markup);
            self.lines.add(self.target, bytes);
        }
    }
}
