//! The kinds of token in code.

use super::vocabulary::{ANY_LITERAL, ANY_NAME, Token};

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
