//! The markers with which a file asks that a part of it be left out.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;

const STARTS: [&str; 3] = ["rollscan:ignore-start", "jscpd:ignore-start", "CPD-OFF"];
const ENDS: [&str; 3] = ["rollscan:ignore-end", "jscpd:ignore-end", "CPD-ON"];

/// Whether `text` may have a start marker. Few files do, and the others need no closer look.
pub(super) fn may_have_start(text: &[u8]) -> bool {
    static FINDERS: LazyLock<[Finder<'static>; 2]> =
        LazyLock::new(|| [":ignore-start", "CPD-OFF"].map(Finder::new));
    FINDERS.iter().any(|finder| finder.find(text).is_some())
}

/// The first start marker within `bytes` of `text`.
pub(super) fn find_start(text: &[u8], bytes: Range<usize>) -> Option<Range<usize>> {
    find(text, bytes, STARTS)
}

/// The first end marker within `bytes` of `text`. It ends what any of the start markers began.
pub(super) fn find_end(text: &[u8], bytes: Range<usize>) -> Option<Range<usize>> {
    find(text, bytes, ENDS)
}

fn find(text: &[u8], bytes: Range<usize>, markers: [&str; 3]) -> Option<Range<usize>> {
    let text = &text[..bytes.end];
    let is_letter = |at: usize| text.get(at).is_some_and(u8::is_ascii_alphanumeric);
    let [first, second, third] = markers.map(|marker| marker.as_bytes()[0]);
    memchr::memchr3_iter(first, second, third, &text[bytes.start..]).find_map(|offset| {
        let start = bytes.start + offset;
        let marker = markers.iter().find(|marker| text[start..].starts_with(marker.as_bytes()))?;
        let end = start + marker.len();
        (!is_letter(start.wrapping_sub(1)) && !is_letter(end)).then_some(start..end)
    })
}
