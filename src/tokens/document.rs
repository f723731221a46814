//! Reading one file as text, and turning the text into tokens.

use std::borrow::Cow;

use super::code::Mode;
use super::kind::Kind;
use super::lexer::{self, Lexeme};
use super::vocabulary::{Token, Vocabulary, WordCache};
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
    pub(super) fn new(
        mode: Mode,
        text: &[u8],
        vocabulary: &Vocabulary,
        word_cache: &mut WordCache,
    ) -> Self {
        let is_code = matches!(mode, Mode::Code(_));
        let mut tokens = Vec::with_capacity(text.len() / BYTES_PER_TOKEN);
        let mut kinds = Vec::with_capacity(if is_code { tokens.capacity() } else { 0 });
        let mut line_starts = Vec::with_capacity(text.len() / BYTES_PER_LINE);
        line_starts.push(0);
        let mut add = Adder {
            text,
            vocabulary,
            word_cache,
            tokens: &mut tokens,
            line_starts: &mut line_starts,
        };
        if mode == Mode::Plain {
            lexer::scan(
                text,
                #[inline(always)]
                |_, lexeme| add.lexeme(lexeme),
            );
        } else {
            mode.scan(
                text,
                #[inline(always)]
                |_, lexeme, kind| {
                    if lexeme != Lexeme::LineEnd {
                        kinds.push(kind);
                    }
                    add.lexeme(lexeme);
                },
            );
        }
        line_starts.truncate(line_starts.partition_point(|&start| (start as usize) < tokens.len()));
        Self { tokens, kinds: if is_code { kinds } else { Vec::new() }, line_starts }
    }
}

/// Adds the lexemes of `text` to a document's vectors.
struct Adder<'a> {
    text: &'a [u8],
    vocabulary: &'a Vocabulary,
    word_cache: &'a mut WordCache,
    tokens: &'a mut Vec<Token>,
    line_starts: &'a mut Vec<u32>,
}

impl Adder<'_> {
    #[inline(always)]
    fn lexeme(&mut self, lexeme: Lexeme) {
        match lexeme {
            Lexeme::LineEnd => self.line_starts.push(self.tokens.len() as u32),
            Lexeme::Symbol(symbol) => self.tokens.push(symbol),
            Lexeme::Word { bytes, is_ascii } => {
                self.tokens.push(self.vocabulary.token(self.word_cache, self.text, bytes, is_ascii))
            }
        }
    }
}
