//! Reading one file as text, and turning the text into tokens.

use std::borrow::Cow;

use super::lexer::{self, Lexeme};
use super::vocabulary::{ANY_LITERAL, ANY_NAME, Token, Vocabulary, WordCache};
use crate::audit::{BINARY_CHECK_BYTES, OpenFile, is_binary_once_decoded};
use crate::decode::Encoding;
use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Skip;

/// Keeps the count of a file's tokens and lines within 32 bits.
const MAX_BYTES: usize = 1 << 30;
/// Low estimates, so that a document's vectors seldom have to grow.
const BYTES_PER_TOKEN: usize = 3;
const BYTES_PER_LINE: usize = 20;

/// Reads a whole file, and returns its text as UTF-8 and its size as stored. A binary file is
/// skipped.
pub(crate) fn read_text<'a>(
    mut opened: OpenFile<'_>,
    encoding: Encoding,
    buffer: &'a mut Vec<u8>,
) -> Result<(Cow<'a, [u8]>, u64), Halt> {
    let mut len = 0;
    loop {
        let room = len + BINARY_CHECK_BYTES.max(len / 4);
        if buffer.len() < room {
            buffer.resize(room, 0);
        }
        let is_head = len == 0;
        len += opened.fill(&mut buffer[len..room])?;
        if is_head && is_binary_once_decoded(&buffer[..len], encoding) {
            return Err(Skip::Binary.into());
        } else if len > MAX_BYTES {
            let advice = "this text is over 1 GiB; split it, or leave it out with --max-size 1G";
            return Err(Error::limit(advice).at(opened.path()).into());
        } else if len < room {
            opened.close()?;
            return Ok((encoding.decode(&buffer[..len]), len as u64));
        }
    }
}

/// What a token of code is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// One character of an operator or of punctuation, or a separator.
    Symbol,
    Keyword,
    Name,
    /// A whole number, string or character, or a constant such as `true` or `null`.
    Literal,
}

impl Kind {
    /// What is left of `token` when all names count as one token, and all literals as another.
    #[inline]
    pub(crate) fn shape(self, token: Token) -> Token {
        match self {
            Self::Symbol | Self::Keyword => token,
            Self::Name => ANY_NAME,
            Self::Literal => ANY_LITERAL,
        }
    }
}

/// The tokens of one file.
#[derive(Debug, Default)]
pub(crate) struct Document {
    pub(crate) tokens: Vec<Token>,
    /// The kind of each token, if the file was read as code. Otherwise it is empty.
    pub(crate) kinds: Vec<Kind>,
    /// For each line up to the last that has a token, how many tokens come before it.
    pub(crate) line_starts: Vec<u32>,
}

impl Document {
    pub(super) fn new(text: &[u8], vocabulary: &Vocabulary, word_cache: &mut WordCache) -> Self {
        let mut tokens = Vec::with_capacity(text.len() / BYTES_PER_TOKEN);
        let mut line_starts = Vec::with_capacity(text.len() / BYTES_PER_LINE);
        line_starts.push(0);
        lexer::scan(
            text,
            #[inline(always)]
            |_, lexeme| match lexeme {
                Lexeme::LineEnd => line_starts.push(tokens.len() as u32),
                Lexeme::Symbol(symbol) => tokens.push(symbol),
                Lexeme::Word { bytes, is_ascii } => {
                    tokens.push(vocabulary.token(word_cache, text, bytes, is_ascii))
                }
            },
        );
        line_starts.truncate(line_starts.partition_point(|&start| (start as usize) < tokens.len()));
        Self { tokens, kinds: Vec::new(), line_starts }
    }
}
