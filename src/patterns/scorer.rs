//! Letting the patterns choose among the code pages that a text may be in.

use crate::decode::CodePageScorer;
use crate::matcher::{Matcher, Scratch};

/// Scores a decoded text by how many of its bytes are covered by patterns that are not ASCII.
///
/// The score ignores the matcher's boundaries. The same code page is therefore chosen with and
/// without `-w`, and for searching a text as for masking it.
pub(crate) fn code_page_scorer(matcher: &Matcher) -> CodePageScorer<'_> {
    let mut scratch = Scratch::default();
    Box::new(move |text| {
        // ASCII is the same in every code page. A single letter proves nothing either, since some
        // code page decodes a lone byte to almost any letter.
        let mut score = 0;
        matcher.find_covered_ranges(text, &mut scratch, |range| {
            score +=
                if range.len() > 2 && !text[range.clone()].is_ascii() { range.len() } else { 0 }
        });
        score
    })
}
