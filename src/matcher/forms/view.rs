//! The text as an engine sees it.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::matcher::hits::Hit;

/// A version of a text in which keys occur byte for byte, and the map between the offsets of the
/// two. A view keeps its memory from one text to the next.
pub(in crate::matcher) trait View:
    Debug + Send + Sync + UnwindSafe + RefUnwindSafe
{
    /// Makes this a view of `text`.
    fn fill(&mut self, text: &[u8]);

    /// The bytes to search. `text` must be the text that the view was last filled with.
    fn bytes<'a>(&'a self, text: &'a [u8]) -> &'a [u8];

    /// Translates an offset in the text to an offset in the view. A hit starts before the result
    /// exactly if, once mapped back, it starts before `text_offset`.
    fn view_offset(&self, text_offset: usize) -> usize;

    /// Translates the starts and lengths of `hits` from the view to the text.
    fn map_back(&self, hits: &mut [Hit]);
}

/// The text itself, with no copy.
#[derive(Debug)]
pub(super) struct IdentityView;

impl View for IdentityView {
    fn fill(&mut self, _: &[u8]) {}

    fn bytes<'a>(&'a self, text: &'a [u8]) -> &'a [u8] {
        text
    }

    fn view_offset(&self, text_offset: usize) -> usize {
        text_offset
    }

    fn map_back(&self, _: &mut [Hit]) {}
}
