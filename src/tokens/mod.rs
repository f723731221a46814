//! Turning the text of a file into numbered tokens, for `passages` and `similar`.
//!
//! The [`lexer`] cuts any text into words and single symbols, and [`code`] does so by the rules of
//! a programming language. The [`vocabulary`] gives each distinct word a number. A [`Tokenizer`]
//! joins these steps, masks the [`boilerplate`], and returns a [`Document`]. A [`TokenHasher`] gives
//! the same tokens as hashes of their text.

mod boilerplate;
mod code;
mod document;
mod hasher;
mod kind;
mod lexer;
mod spans;
mod tokenizer;
mod vocabulary;

pub(crate) use code::Mode;
pub(crate) use document::{Document, read_text};
pub(crate) use hasher::TokenHasher;
pub(crate) use kind::Kind;
pub(crate) use lexer::Lexeme;
#[cfg(feature = "html")]
pub(crate) use lexer::scan;
pub(crate) use tokenizer::{TokenOptions, Tokenizer};
pub(crate) use vocabulary::{ANY_LITERAL, ANY_NAME, SEPARATOR, Spellings, Token, WordCache};
