//! Turning the text of a file into numbered tokens, for `passages` and `similar`.
//!
//! The [`lexer`] cuts any text into words and single symbols, and the [`vocabulary`] gives each
//! distinct word a number. A [`Tokenizer`] joins these steps, masks the [`boilerplate`], and returns
//! a [`Document`].

mod boilerplate;
mod document;
mod lexer;
mod tokenizer;
mod vocabulary;

pub(crate) use document::{Document, Kind, read_text};
pub(crate) use lexer::{Lexeme, scan};
pub(crate) use tokenizer::{TokenOptions, Tokenizer};
pub(crate) use vocabulary::{ANY_LITERAL, ANY_NAME, SEPARATOR, Spellings, Token, WordCache};
