//! Working toward either end of a text with the same code.

/// A direction in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Before,
    After,
}

impl Side {
    pub(super) fn opposite(self) -> Self {
        if self == Self::Before { Self::After } else { Self::Before }
    }

    /// The position of the token that is `skip` tokens away from the boundary `edge`.
    #[inline]
    pub(super) fn position(self, edge: u32, skip: u32) -> u32 {
        match self {
            Self::Before => edge - 1 - skip,
            Self::After => edge + skip,
        }
    }

    /// The boundary that is `count` tokens further than `edge`.
    #[inline]
    pub(super) fn advance(self, edge: u32, count: u32) -> u32 {
        match self {
            Self::Before => edge - count,
            Self::After => edge + count,
        }
    }
}
