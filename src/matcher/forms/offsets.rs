//! The map between the offsets of a text and those of something that was decoded from it.

use std::ops::Range;

/// Characters that follow each other in the text and in the view, and all have the same two widths.
#[derive(Clone, Copy, Debug)]
struct Span {
    in_view: usize,
    in_text: usize,
    view_width: u8,
    text_width: u8,
    /// Counts the stretches. Spans of one stretch decode to consecutive bytes.
    stretch: u32,
}

/// Where each byte of a view came from. A view is made of *stretches*: parts of the text that were
/// decoded on their own, and that must be added in order.
#[derive(Debug, Default)]
pub(super) struct Offsets {
    spans: Vec<Span>,
    view_len: usize,
    /// Where the last span ends in the text.
    text_end: usize,
    stretch: u32,
}

impl Offsets {
    pub(super) fn clear(&mut self) {
        self.spans.clear();
        self.view_len = 0;
    }

    /// Says that what is added next does not continue what was added before.
    #[inline]
    pub(super) fn begin_stretch(&mut self) {
        self.stretch = self.stretch.wrapping_add(1);
    }

    /// Notes that these bytes of the text were copied.
    #[inline]
    pub(super) fn add_copy(&mut self, source: Range<usize>) {
        self.add(source.start, 1, 1, source.len());
    }

    /// Notes that one character at `source` became `len` bytes. Neither may exceed 255 bytes.
    #[inline]
    pub(super) fn add_character(&mut self, source: Range<usize>, len: usize) {
        self.add(source.start, source.len() as u8, len as u8, 1);
    }

    #[inline]
    fn add(&mut self, in_text: usize, text_width: u8, view_width: u8, count: usize) {
        if count == 0 || view_width == 0 {
            return;
        }
        let stretch = self.stretch;
        let continues = self.spans.last().is_some_and(|last| {
            (last.stretch, self.text_end, last.text_width, last.view_width)
                == (stretch, in_text, text_width, view_width)
        });
        if !continues {
            let in_view = self.view_len;
            self.spans.push(Span { in_view, in_text, view_width, text_width, stretch });
        }
        self.view_len += count * usize::from(view_width);
        self.text_end = in_text + count * usize::from(text_width);
    }

    /// The bytes of the view whose characters begin in this range of the text.
    pub(super) fn in_view(&self, range: &Range<usize>) -> Range<usize> {
        let translate = |offset: usize| {
            let next = self.spans.partition_point(|span| span.in_text <= offset);
            let end = self.spans.get(next).map_or(self.view_len, |span| span.in_view);
            self.spans[..next].last().map_or(0, |span| {
                let characters = (offset - span.in_text).div_ceil(span.text_width.into());
                end.min(span.in_view + characters * usize::from(span.view_width))
            })
        };
        translate(range.start)..translate(range.end)
    }

    /// The characters of the text that this range of the view came from. `None` if the range is
    /// empty, or is not all in one stretch.
    pub(super) fn in_text(&self, range: Range<usize>) -> Option<Range<usize>> {
        if range.is_empty() || range.end > self.view_len {
            return None;
        }
        let character = |offset: usize| {
            let span = self.spans[self.spans.partition_point(|span| span.in_view <= offset) - 1];
            let width = usize::from(span.text_width);
            let start =
                span.in_text + (offset - span.in_view) / usize::from(span.view_width) * width;
            (span.stretch, start, start + width)
        };
        let ((stretch, start, _), (last_stretch, _, end)) =
            (character(range.start), character(range.end - 1));
        (stretch == last_stretch).then_some(start..end)
    }
}
