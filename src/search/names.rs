//! Matching the patterns against a name.

use std::ops::ControlFlow;

use crate::matcher::{Matcher, Order, Scratch};

/// A path to match, as in `org/Bad.class`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub(crate) path: &'a [u8],
    /// The directories in the path are matched on their own, as those on disk are. So an occurrence
    /// counts only if it reaches into the path's last part.
    pub(crate) is_on_disk: bool,
}

impl<'a> Name<'a> {
    pub(super) fn last_part(self) -> &'a [u8] {
        let path = self.path.strip_suffix(b"/").unwrap_or(self.path);
        &path[memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1)..]
    }

    /// The ids of the patterns that occur in the name, sorted. Needles are not text, and are left out.
    pub(super) fn patterns(self, matcher: &Matcher, scratch: &mut Scratch) -> Vec<u32> {
        let (last, mut found) = (self.last_part(), Vec::new());
        let path = self.path.strip_suffix(b"/").unwrap_or(self.path);
        let must_pass = if self.is_on_disk { path.len() - last.len() } else { 0 };
        // With -x, a pattern may equal either the last part or the whole path.
        for (text, must_pass) in [(last, 0), (path, must_pass)] {
            let _ =
                matcher.find_chunks::<()>(text, 0..text.len(), Order::Any, scratch, |hits, _| {
                    found.extend(
                        hits.iter().filter(|hit| hit.end() > must_pass).map(|hit| hit.pattern),
                    );
                    ControlFlow::Continue(())
                });
        }
        found.retain(|&pattern| !matcher.is_needle(pattern));
        found.sort_unstable();
        found.dedup();
        found
    }
}
