//! Preparing the tokens of a file for the comparison: joining tables, and linking the uses of names.

use foldhash::HashMap;

use super::tables::Tables;
use crate::tokens::{Document, Kind, Token};

/// The distances from a name to its nearest other uses in the same file. A distance is 0 if there
/// is no such use, or if the token is not a name.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Uses {
    pub(super) previous: u32,
    pub(super) next: u32,
}

/// A file as the corpus stores it.
pub(super) struct PreparedFile {
    /// With renaming, its tokens are the [shapes](Kind::shape) of the file's own.
    pub(super) document: Document,
    /// With renaming, the file's own tokens. Otherwise it is empty.
    pub(super) spelled: Vec<Token>,
    /// With renaming, an item for each token. Otherwise it is empty.
    pub(super) uses: Vec<Uses>,
}

impl PreparedFile {
    /// `last_uses` is scratch space.
    pub(super) fn new(
        mut document: Document,
        tables: &Tables,
        is_renamed: bool,
        last_uses: &mut HashMap<Token, u32>,
    ) -> Self {
        tables.join(&mut document);
        if !is_renamed {
            return Self { document, spelled: Vec::new(), uses: Vec::new() };
        }
        let spelled = document.tokens.clone();
        let mut uses = vec![Uses::default(); spelled.len()];
        // Clearing takes time in proportion to the capacity, which one huge file may have raised.
        last_uses.clear();
        last_uses.shrink_to(spelled.len().max(1 << 10));
        for ((token, &kind), position) in document.tokens.iter_mut().zip(&document.kinds).zip(0..) {
            if kind == Kind::Name
                && let Some(last) = last_uses.insert(*token, position)
            {
                uses[position as usize].previous = position - last;
                uses[last as usize].next = position - last;
            }
            *token = kind.shape(*token);
        }
        Self { document, spelled, uses }
    }

    /// The number of lines from the first token to the last. Blank lines at either end do not
    /// count, so that a copy of a whole file covers all its lines. In code, only the lines on which
    /// a token starts count.
    pub(super) fn line_count(&self) -> u64 {
        let Document { tokens, kinds, line_starts } = &self.document;
        let counts = |starts: &&[u32]| starts[1] > if kinds.is_empty() { 0 } else { starts[0] };
        line_starts.windows(2).filter(counts).count() as u64 + u64::from(!tokens.is_empty())
    }
}
