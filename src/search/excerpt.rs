//! Cutting a long line down to what lies around its findings.

use std::io::Write;
use std::ops::Range;

use crate::blocks::Block;
use crate::matcher::Hit;

/// This is printed where text was left out.
const CUT: &[u8] = b"[...]";
/// How many bytes are shown on each side of a finding.
const RADIUS: usize = 40;
/// How many bytes of the finding itself are shown.
const MAX_FINDING_BYTES: usize = 200;
/// The excerpts of one line may take this many bytes, even if the limit on lines is smaller.
const MIN_EXCERPT_BYTES: usize = 1000;
/// How far past a finding an excerpt may read.
pub(super) const EXCERPT_MARGIN: usize = RADIUS + 4;

/// The excerpts of one long line, joined as they will be shown.
#[derive(Debug, Default)]
pub(super) struct Excerpts {
    pub(super) text: Vec<u8>,
    /// The offset in the input up to which the line has been copied or cut.
    covered: Option<u64>,
    unshown_findings: u64,
}

impl Excerpts {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        (self.covered, self.unshown_findings) = (None, 0);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.covered.is_none()
    }

    /// Keeps the start of a line that has no finding. That start must be in `block`.
    pub(super) fn add_start(&mut self, block: &Block, line_start: usize, limit: usize) {
        let end =
            char_start(block.shown(), block.shown().len().min(line_start + limit), line_start);
        self.text.extend_from_slice(&block.shown()[line_start..end]);
        self.covered = Some(block.offset(end));
    }

    /// Keeps what is around `hit`, and returns where the hit is in `self.text`. Hits must come in order.
    pub(super) fn add(
        &mut self,
        block: &Block,
        line_start: u64,
        hit: Hit,
        limit: usize,
    ) -> Option<Range<usize>> {
        if self.text.len() >= limit.max(MIN_EXCERPT_BYTES) {
            self.unshown_findings += 1;
            return None;
        }
        let (bytes, radius) = (block.shown(), RADIUS.min(limit / 2));
        let covered = self.covered.unwrap_or(line_start);
        let floor = block.index(covered).unwrap_or(0);
        let from = char_start(bytes, hit.start.saturating_sub(radius).max(floor), floor);
        let shown_end = hit.end().min(hit.start + MAX_FINDING_BYTES);
        let to = char_start(bytes, bytes.len().min(shown_end + radius), shown_end);
        let to =
            memchr::memchr(b'\n', &bytes[hit.start..to]).map_or(to, |newline| hit.start + newline);
        if block.offset(from) > covered {
            self.text.extend_from_slice(CUT);
        }
        let end = to.max(from);
        self.text.extend_from_slice(&bytes[from..end]);
        self.covered = Some(block.offset(end));
        let start = self.text.len() - (end - hit.start);
        Some(start..start + (shown_end.min(to) - hit.start))
    }

    /// Adds what ends the excerpts. `goes_on` tells whether the line has more bytes at an offset.
    pub(super) fn finish(&mut self, goes_on: impl Fn(u64) -> bool) {
        if self.covered.is_some_and(goes_on) {
            self.text.extend_from_slice(CUT);
        }
        if self.unshown_findings > 0 {
            // Writing to a `Vec` cannot fail.
            let _ = write!(self.text, " [{} more on this line]", self.unshown_findings);
        }
    }
}

/// Backs up from `index` to the start of a UTF-8 character, but not below `floor`.
fn char_start(bytes: &[u8], index: usize, floor: usize) -> usize {
    let starts_here = |&at: &usize| bytes.get(at).is_none_or(|byte| byte & 0xC0 != 0x80);
    (floor.max(index.saturating_sub(3))..=index).rev().find(starts_here).unwrap_or(index)
}

/// An excerpt around `hit` alone, from the line that starts at the offset `line_start`.
pub(super) fn around(block: &Block, line_start: u64, hit: Hit, limit: usize) -> Vec<u8> {
    let mut excerpt = Excerpts::default();
    excerpt.add(block, line_start, hit, limit);
    excerpt.finish(|offset| {
        let byte = block.index(offset).and_then(|index| block.shown().get(index));
        byte.is_some_and(|&byte| byte != b'\n')
    });
    excerpt.text
}
