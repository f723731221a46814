//! What a pass needs to know about the form that it searches for.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::view::View;
use crate::key::KeyBuilder;
use crate::matcher::boundary::BoundaryTest;
use crate::matcher::hits::Hits;
use crate::matcher::words::Case;

/// One way to store a pattern in a text: a view to search, and a step that confirms the hits.
///
/// A pass calls the methods of a form and its view once for each text or chunk, never for each hit.
pub(in crate::matcher) trait Form:
    Debug + Send + Sync + UnwindSafe + RefUnwindSafe
{
    /// An empty view, for one search at a time.
    fn new_view(&self) -> Box<dyn View>;

    /// The most bytes of text that an occurrence of a key of `key_len` bytes can cover.
    fn max_match_len(&self, key_len: usize) -> usize;

    /// Drops the false hits among `hits.list[first..]`. These hits hold offsets in `text`, and the
    /// ids of keys. The test may read `BOUNDARY_BYTES` on either side of a hit.
    ///
    /// Redaction passes no `boundary`. Every hit that reveals a pattern must then stay, and cover
    /// all the bytes that reveal it.
    fn confirm(&self, text: &[u8], boundary: Option<&BoundaryTest>, hits: &mut Hits, first: usize);

    /// How the whole-word search must compare letters, or `None` if it cannot find this form.
    fn whole_word_case(&self) -> Option<Case> {
        None
    }

    /// Adds a number that no other form uses, and then this form's settings.
    fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder);
}
