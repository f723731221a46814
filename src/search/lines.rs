//! Following the lines of one input: their numbers, which are selected, and the context around them.
//!
//! A cursor moves through the input from one hit to the next. A line is *selected* if it has a
//! finding, or in an inverted search if it has none. It is shown when the cursor passes its end, so
//! a line with several findings is shown once, after all of them. The lines between hits are only
//! counted, many at a time.
//!
//! Memory does not grow with the length of a line. A block's margins are as wide as the longest
//! line that is shown whole, so such a line is always complete in the block where it ends. Of a
//! longer line, only excerpts are kept.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::excerpt::{self, Excerpts};
use super::settings::{Mode, Settings};
use crate::blocks::Block;
use crate::halt::Halt;
use crate::matcher::Hit;

/// One finding, with its place among the lines.
#[derive(Debug)]
pub(super) struct Occurrence<'a> {
    pub(super) pattern: u32,
    /// The offset and the length count bytes as they are stored.
    pub(super) offset: u64,
    pub(super) length: u64,
    /// The decoded text that matched.
    pub(super) bytes: &'a [u8],
    pub(super) line: u64,
    pub(super) column: u64,
    /// True if it is printed by its offset and without its line, because it is a needle, is in a
    /// binary file, or is not in the decoded text.
    pub(super) is_standalone: bool,
    /// It is the first finding on a line that [starts a group](Line::starts_group).
    pub(super) starts_group: bool,
    block: &'a Block,
    hit: Hit,
    line_start: u64,
    /// `None` if the line is longer than `limit`.
    whole_line: Option<&'a [u8]>,
    limit: usize,
}

impl Occurrence<'_> {
    /// The line without its LF, or an excerpt around this finding if the line is long.
    pub(super) fn line_text(&self) -> Cow<'_, [u8]> {
        let excerpt = || excerpt::around(self.block, self.line_start, self.hit, self.limit).into();
        self.whole_line.map_or_else(excerpt, Cow::Borrowed)
    }

    /// The columns at which the finding begins and ends, in characters, if masking has changed them.
    /// It is also `None` far into a long line, where no report gives such columns.
    pub(super) fn masked_char_columns(&self) -> Option<[u64; 2]> {
        let start = self.block.index(self.line_start)?;
        if self.hit.start - start > self.limit {
            return None;
        }
        let columns = |bytes: &[u8]| {
            let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;
            [self.hit.start, self.hit.end()]
                .map(|end| bytes[start..end].iter().filter(starts_character).count() as u64 + 1)
        };
        Some(columns(self.block.bytes())).filter(|&real| real != columns(self.block.shown()))
    }
}

/// Why a line is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It has a finding.
    Matching,
    /// It has none, and the search is inverted.
    Inverted,
    /// It is near a selected line.
    Context,
}

/// A line to show.
#[derive(Debug)]
pub(super) struct Line<'a> {
    pub(super) role: Role,
    pub(super) number: u64,
    pub(super) offset: u64,
    /// The line without its LF, cut to excerpts if it is long.
    pub(super) text: &'a [u8],
    /// Where the findings are in `text`. The ranges are in order and do not overlap.
    pub(super) highlights: &'a [Range<usize>],
    /// Context was asked for, and the line before this one was not shown.
    pub(super) starts_group: bool,
}

/// The line that the cursor is in.
#[derive(Debug, Default)]
struct OpenLine {
    number: u64,
    /// The offset of its first byte in the decoded text, and in the input as it is stored.
    start: u64,
    stored_start: u64,
    has_finding: bool,
    /// It has a finding that is reported only by showing this line.
    must_show: bool,
    /// This is set at its first finding. It is `None` if the line is over the limit.
    len: Option<usize>,
    highlights: Vec<Range<usize>>,
    excerpts: Excerpts,
}

/// A line that is kept in case a selected line follows, which it would be context for.
#[derive(Debug, Default)]
struct ContextLine {
    number: u64,
    offset: u64,
    text: Vec<u8>,
}

#[derive(Debug)]
pub(super) struct Lines {
    invert: bool,
    /// False if lines are only counted.
    shows: bool,
    /// A line of more bytes than this is cut to excerpts.
    limit: usize,
    context: Option<(usize, usize)>,
    max_selected: u64,
    /// Every line end before this offset has been dealt with.
    cursor: u64,
    open: OpenLine,
    context_before: VecDeque<ContextLine>,
    /// How many more lines are to be shown after the last selected line.
    context_after: usize,
    /// The number of the last line that was shown.
    last_shown: Option<u64>,
    selected: u64,
}

impl Lines {
    pub(super) fn new(settings: &Settings, is_binary: bool) -> Self {
        let shows = settings.mode == Mode::Findings && !is_binary;
        Self {
            invert: settings.invert,
            shows,
            limit: settings.max_columns.unwrap_or(usize::MAX / 2),
            context: settings.context.filter(|_| shows),
            max_selected: settings.max_lines.unwrap_or(u64::MAX),
            cursor: 0,
            open: OpenLine { number: 1, ..OpenLine::default() },
            context_before: VecDeque::new(),
            context_after: 0,
            last_shown: None,
            selected: 0,
        }
    }

    /// Starts the first line after the byte-order mark that opens `block`.
    pub(super) fn skip_byte_order_mark(&mut self, block: &Block, len: usize) {
        self.open.restart(0, block, len);
    }

    /// Only counts the lines from here on, because they are binary data.
    pub(super) fn stop_showing(&mut self) {
        (self.shows, self.context, self.context_after) = (false, None, 0);
    }

    /// Whether a line of `block` may be shown even if no further hit is added.
    pub(super) fn may_show(&self, block: &Block) -> bool {
        self.shows && (self.must_close_line() || self.context.is_some() && !block.is_last)
    }

    pub(super) fn selected(&self) -> u64 {
        self.selected
    }

    /// Whether the limit on selected lines has been reached and its context shown.
    pub(super) fn is_done(&self) -> bool {
        self.is_full() && self.context_after == 0
    }

    fn is_full(&self) -> bool {
        self.selected >= self.max_selected
    }

    /// Adds `hit`, which the cursor must have reached, to the open line. `is_standalone` says that
    /// printing the line would not show the hit. Returns `None` if the hit is not a finding, because
    /// the search is inverted or enough lines have been selected.
    pub(super) fn add_hit<'b>(
        &mut self,
        block: &'b Block,
        hit: Hit,
        is_standalone: bool,
    ) -> Option<Occurrence<'b>> {
        if self.is_full() {
            return None;
        }
        let is_first = !std::mem::replace(&mut self.open.has_finding, true);
        if self.invert {
            return None;
        }
        if block.offset(hit.start) < self.open.start {
            // The pattern begins with the byte-order mark.
            (self.open.start, self.open.stored_start) = (0, 0);
        }
        if is_first {
            self.open.len = self.short_line_len(block, hit.start);
        }
        let (open, offset) = (&mut self.open, block.offset(hit.start));
        let is_standalone = is_standalone || !self.shows;
        let follows_shown =
            self.last_shown == Some(open.number - 1) || !self.context_before.is_empty();
        let starts_group = self.context.is_some() && !open.must_show && !follows_shown;
        if !is_standalone {
            open.highlight(block, hit, self.limit);
        }
        let whole_line = open
            .len
            .zip(block.index(open.start))
            .and_then(|(len, at)| block.shown().get(at..at + len));
        let stored_offset = block.stored_offset(hit.start);
        Some(Occurrence {
            pattern: hit.pattern,
            offset: stored_offset,
            length: block.stored_offset(hit.end()) - stored_offset,
            bytes: &block.shown()[hit.start..hit.end()],
            line: open.number,
            column: offset - open.start + 1,
            is_standalone,
            starts_group,
            block,
            hit,
            line_start: open.start,
            whole_line,
            limit: self.limit,
        })
    }

    /// The length of the open line, or `None` if it is over the limit. `index` is in that line.
    fn short_line_len(&self, block: &Block, index: usize) -> Option<usize> {
        let start = block.index(self.open.start)?;
        let visible = block.bytes().get(index..block.bytes().len().min(start + self.limit + 1))?;
        let len = index - start + memchr(b'\n', visible).unwrap_or(visible.len());
        (len <= self.limit).then_some(len)
    }

    /// Shows the context before the open line, which is about to be selected.
    pub(super) fn show_context_before(
        &mut self,
        show: &mut impl FnMut(&Line<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        while let Some(ContextLine { number, offset, text }) = self.context_before.pop_front() {
            let starts_group = self.last_shown.replace(number) != Some(number - 1);
            show(&Line {
                role: Role::Context,
                number,
                offset,
                text: &text,
                highlights: &[],
                starts_group,
            })?;
        }
        Ok(())
    }

    /// Moves the cursor to the index `to` in `block`, closing each line that ends on the way.
    pub(super) fn advance(
        &mut self,
        block: &Block,
        to: usize,
        show: &mut impl FnMut(&Line<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut from = block.index(self.cursor).unwrap_or(0).min(to);
        self.cursor = block.offset(to);
        if !self.must_close_line() {
            from = self.skip_lines(block, from..to);
        }
        while !self.is_done()
            && let Some(newline) = memchr(b'\n', &block.bytes()[from..to])
        {
            let had_to_close = self.must_close_line();
            self.close(block, from + newline, show)?;
            from += newline + 1;
            if had_to_close && !self.must_close_line() {
                from = self.skip_lines(block, from..to);
            }
        }
        Ok(())
    }

    /// Moves the cursor to the end of the block. Call it once all the block's hits are added.
    pub(super) fn end_block(
        &mut self,
        block: &Block,
        show: &mut impl FnMut(&Line<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        // Most files are one block with no finding, and their lines are never counted.
        if block.is_last && !self.must_close_line() {
            return Ok(());
        }
        self.advance(block, block.own.end, show)?;
        if !block.is_last {
            self.keep_start_if_long(block);
        } else if self.open.start < self.cursor && !self.is_done() {
            self.close(block, block.own.end, show)?;
        }
        Ok(())
    }

    /// Whether the open line may be selected or shown, so that it cannot just be counted.
    fn must_close_line(&self) -> bool {
        self.open.has_finding || self.invert || self.context_after > 0
    }

    /// Counts the lines in `range`, except the last few, which may be needed as context. Returns the
    /// index at which it stopped.
    fn skip_lines(&mut self, block: &Block, range: Range<usize>) -> usize {
        let bytes = &block.bytes()[range.clone()];
        let Some(last) =
            memrchr_iter(b'\n', bytes).nth(self.context.map_or(0, |(before, _)| before))
        else {
            return range.start;
        };
        self.open.restart(
            memchr_iter(b'\n', &bytes[..=last]).count() as u64,
            block,
            range.start + last + 1,
        );
        self.context_before.clear();
        range.start + last + 1
    }

    /// Keeps the start of a long open line. The line may turn out to be shown when a later block no
    /// longer holds its start.
    fn keep_start_if_long(&mut self, block: &Block) {
        if self.shows
            && (self.invert || self.context.is_some())
            && self.open.excerpts.is_empty()
            && let Some(start) = block.index(self.open.start)
            && block.own.end.saturating_sub(start) > self.limit
        {
            self.open.excerpts.add_start(block, start, self.limit);
        }
    }

    /// Ends the open line at the index `end`, and opens the next.
    fn close(
        &mut self,
        block: &Block,
        end: usize,
        show: &mut impl FnMut(&Line<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let is_selected = self.open.has_finding != self.invert && !self.is_full();
        self.selected += u64::from(is_selected);
        if self.shows {
            self.show_or_keep(
                block,
                end,
                is_selected && (self.invert || self.open.must_show),
                show,
            )?;
        }
        self.open.restart(1, block, end + 1);
        Ok(())
    }

    fn show_or_keep(
        &mut self,
        block: &Block,
        end: usize,
        is_selected: bool,
        show: &mut impl FnMut(&Line<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (before, after) = self.context.unwrap_or((0, 0));
        let (number, offset) = (self.open.number, self.open.stored_start);
        let role = if is_selected {
            self.show_context_before(show)?;
            self.context_after = after;
            if self.invert { Role::Inverted } else { Role::Matching }
        } else if self.context_after > 0 {
            self.context_after -= 1;
            Role::Context
        } else {
            if before > 0 {
                let oldest = if self.context_before.len() == before {
                    self.context_before.pop_front()
                } else {
                    None
                };
                let mut text = oldest.unwrap_or_default().text;
                self.open.text(block, end, self.limit).0.clone_into(&mut text);
                self.context_before.push_back(ContextLine { number, offset, text });
            }
            return Ok(());
        };
        let starts_group =
            self.last_shown.replace(number) != Some(number - 1) && self.context.is_some();
        let (text, highlights) = self.open.text(block, end, self.limit);
        show(&Line { role, number, offset, text, highlights, starts_group })
    }
}

impl OpenLine {
    fn restart(&mut self, lines_later: u64, block: &Block, start: usize) {
        self.number += lines_later;
        (self.start, self.stored_start) = (block.offset(start), block.stored_offset(start));
        (self.has_finding, self.must_show) = (false, false);
        self.highlights.clear();
        self.excerpts.clear();
    }

    fn highlight(&mut self, block: &Block, hit: Hit, limit: usize) {
        if !std::mem::replace(&mut self.must_show, true) {
            // The start of the line was kept only in case it had no finding.
            self.excerpts.clear();
        }
        let column = (block.offset(hit.start) - self.start) as usize;
        let range = match self.len {
            Some(len) => Some(column..len.min(column + hit.len as usize)),
            None => self.excerpts.add(block, self.start, hit, limit),
        };
        match (self.highlights.last_mut(), range) {
            (Some(last), Some(range)) if range.start <= last.end => {
                last.end = last.end.max(range.end)
            }
            (_, range) => self.highlights.extend(range),
        }
    }

    /// What to show of the line, which ends at `end`, and where its findings are in that text.
    fn text<'a>(
        &'a mut self,
        block: &'a Block,
        end: usize,
        limit: usize,
    ) -> (&'a [u8], &'a [Range<usize>]) {
        if self.excerpts.is_empty() {
            // The line's start is in this block, or `keep_start_if_long` would have kept it.
            let start = block.index(self.start).unwrap_or(0).min(end);
            if end - start <= limit {
                // If the file changed while it was read, the line may be shorter than it was at its hits.
                self.highlights.retain(|range| range.end <= end - start);
                return (&block.shown()[start..end], &self.highlights);
            }
            self.highlights.clear();
            self.excerpts.add_start(block, start, limit);
        }
        self.excerpts.finish(|offset| offset < block.offset(end));
        (&self.excerpts.text, &self.highlights)
    }
}
