//! What many rows of the table share.

use super::keywords;
use crate::tokens::code::syntax::{
    Escape, Form, Language, Place, Rule, Trait, block_comment, line_comment, literal, raw, string,
    text,
};

/// A row with the keywords and constants that most languages have.
pub(super) const fn language(name: &'static str, files: &'static str) -> Language {
    Language {
        name,
        files,
        interpreters: "",
        rules: &[],
        keywords: &[keywords::COMMON],
        constants: "true false null nil",
        imports: &[],
        traits: &[],
    }
}

/// A row for data or markup.
pub(super) const fn data(name: &'static str, files: &'static str) -> Language {
    language(name, files).keywords(&[]).constants("").traits(&[Trait::Data])
}

pub(super) const SLASHES: Rule = line_comment("//");
pub(super) const SLASH_STAR: Rule = block_comment("/*", "*/");
pub(super) const HASH: Rule = line_comment("#");
pub(super) const SPACED_HASH: Rule = HASH.at(Place::WordStart);
pub(super) const DASHES: Rule = line_comment("--");
pub(super) const SEMICOLON: Rule = line_comment(";");
pub(super) const MARKUP_COMMENT: Rule = block_comment("<!--", "-->");

pub(super) const DOUBLE: Rule = string("\"");
pub(super) const SINGLE: Rule = string("'").at(Place::NotAfterName);
/// Strings of several lines never start directly after a name, where a quote may be an apostrophe.
/// These rules follow them, for a string that starts there and ends on its line, such as
/// `_utf8' '`. Its closing quote would otherwise start a string.
pub(super) const SHORT_DOUBLE: Rule = DOUBLE;
pub(super) const SHORT_SINGLE: Rule = string("'");
pub(super) const TRIPLE_DOUBLE: Rule = string("\"\"\"").multiline();
pub(super) const TRIPLE_SINGLE: Rule = string("'''").multiline();
pub(super) const RAW_TRIPLE: Rule = raw("\"\"\"").multiline();
/// Strings in which two quotes stand for one.
pub(super) const DOUBLED_DOUBLE: Rule = DOUBLE.escape(Escape::Doubled);
pub(super) const DOUBLED_SINGLE: Rule = SINGLE.escape(Escape::Doubled);
pub(super) const CHARACTER: Rule = literal("'", Form::Character).at(Place::NotAfterName);
pub(super) const REGEX: Rule = literal("/", Form::Regex).at(Place::Operand);
pub(super) const DIRECTIVE: Rule = text("#", Form::Directive).at(Place::After("\n"));
/// Outside strings, a backslash takes the special meaning from these characters.
pub(super) const BACKSLASH: Rule = text("\\", Form::OneOf("\\'\"`#<(){}"));

pub(super) const INCLUDE: &str = "# include|include_next|import <line>";
pub(super) const IMPORT_LINE: &str = "import|package <path> <line>";
