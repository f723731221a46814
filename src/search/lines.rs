//! Following the lines of one input: their numbers, which are selected, and the context around them.
//!
//! Lines are only counted, in bulk, until something needs one of them. Nothing here grows with the
//! length of a line: a short one is always whole in the block where it ends, thanks to the margins,
//! and of a long one only excerpts are kept.

use std::collections::VecDeque;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::excerpt::{Excerpts, Surroundings};
use super::{Line, Mode, Occurrence, Role, Settings};
use crate::blocks::Block;
use crate::halt::Halt;
use crate::matcher::Hit;

/// Receives each line to show.
pub(super) trait Show: FnMut(&Line<'_>) -> Result<(), Halt> {}
impl<F: FnMut(&Line<'_>) -> Result<(), Halt>> Show for F {}

/// The line that the cursor is in.
#[derive(Debug, Default)]
struct OpenLine {
    number: u64,
    start: u64,
    stored_start: u64,
    has_finding: bool,
    /// Some finding counts on this line to show it.
    must_show: bool,
    /// Known from its first finding on; `None` if the line is over the limit.
    len: Option<usize>,
    marks: Vec<Range<usize>>,
    excerpts: Excerpts,
}

/// A line that a later one may want as context.
#[derive(Debug, Default)]
struct HeldLine {
    number: u64,
    offset: u64,
    text: Vec<u8>,
}

#[derive(Debug)]
pub(super) struct Lines {
    invert: bool,
    shows: bool,
    limit: usize,
    context: Option<(usize, usize)>,
    max_selected: u64,
    /// Every line end before this offset has been dealt with.
    cursor: u64,
    open: OpenLine,
    held: VecDeque<HeldLine>,
    context_owed: usize,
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
            held: VecDeque::new(),
            context_owed: 0,
            last_shown: None,
            selected: 0,
        }
    }

    /// Starts the first line after the byte-order mark that opens `block`.
    pub(super) fn pass_mark(&mut self, block: &Block, len: usize) {
        self.open.restart(0, block, len);
    }

    /// Whether a line may be shown even if no further hit is marked.
    pub(super) fn may_show(&self) -> bool {
        self.shows && (self.minds_open_line() || self.context.is_some())
    }

    pub(super) fn selected(&self) -> u64 {
        self.selected
    }

    /// Whether the limit on selected lines has been reached and its context shown.
    pub(super) fn is_done(&self) -> bool {
        self.is_full() && self.context_owed == 0
    }

    fn is_full(&self) -> bool {
        self.selected >= self.max_selected
    }

    /// Notes `hit`, which the cursor must have reached. `None` if it is no finding, because lines
    /// are inverted or enough have been selected. `is_hidden` if its line would not show it.
    pub(super) fn mark<'b>(
        &mut self,
        block: &'b Block,
        hit: Hit,
        is_hidden: bool,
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
        let stands_alone = is_hidden || !self.shows;
        let follows_shown = self.last_shown == Some(open.number - 1) || !self.held.is_empty();
        let starts_group = self.context.is_some() && !open.must_show && !follows_shown;
        if !stands_alone {
            open.mark(block, hit, self.limit);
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
            stands_alone,
            starts_group,
            surroundings: Surroundings {
                block,
                hit,
                line_start: open.start,
                whole_line,
                limit: self.limit,
            },
        })
    }

    /// The length of the open line, which reaches `index`, unless it is over the limit.
    fn short_line_len(&self, block: &Block, index: usize) -> Option<usize> {
        let start = block.index(self.open.start)?;
        let visible = block.bytes().get(index..block.bytes().len().min(start + self.limit + 1))?;
        let len = index - start + memchr(b'\n', visible).unwrap_or(visible.len());
        (len <= self.limit).then_some(len)
    }

    /// Shows the context before the open line, which is about to be selected.
    pub(super) fn show_held(&mut self, show: &mut impl Show) -> Result<(), Halt> {
        while let Some(HeldLine { number, offset, text }) = self.held.pop_front() {
            let starts_group = self.last_shown.replace(number) != Some(number - 1);
            show(&Line {
                role: Role::Context,
                number,
                offset,
                text: &text,
                marks: &[],
                starts_group,
            })?;
        }
        Ok(())
    }

    /// Moves the cursor to `to`, closing each line that ends on the way.
    pub(super) fn advance(
        &mut self,
        block: &Block,
        to: usize,
        show: &mut impl Show,
    ) -> Result<(), Halt> {
        let mut from = block.index(self.cursor).unwrap_or(0).min(to);
        self.cursor = block.offset(to);
        if !self.minds_open_line() {
            from = self.pass_over(block, from..to);
        }
        while !self.is_done()
            && let Some(newline) = memchr(b'\n', &block.bytes()[from..to])
        {
            let was_minded = self.minds_open_line();
            self.close(block, from + newline, show)?;
            from += newline + 1;
            if was_minded && !self.minds_open_line() {
                from = self.pass_over(block, from..to);
            }
        }
        Ok(())
    }

    /// To be called once all of the block's hits are marked.
    pub(super) fn end_block(&mut self, block: &Block, show: &mut impl Show) -> Result<(), Halt> {
        // Most files are one block with no finding, and their lines are never counted.
        if block.is_last && !self.minds_open_line() {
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

    fn minds_open_line(&self) -> bool {
        self.open.has_finding || self.invert || self.context_owed > 0
    }

    /// Counts the lines in `range`, but for the last few that may be context. Returns where it stopped.
    fn pass_over(&mut self, block: &Block, range: Range<usize>) -> usize {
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
        self.held.clear();
        range.start + last + 1
    }

    /// A long line may be wanted as context after its start has left the margin.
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

    fn close(&mut self, block: &Block, end: usize, show: &mut impl Show) -> Result<(), Halt> {
        let is_selected = self.open.has_finding != self.invert && !self.is_full();
        self.selected += u64::from(is_selected);
        if self.shows {
            self.show_or_hold(
                block,
                end,
                is_selected && (self.invert || self.open.must_show),
                show,
            )?;
        }
        self.open.restart(1, block, end + 1);
        Ok(())
    }

    fn show_or_hold(
        &mut self,
        block: &Block,
        end: usize,
        is_selected: bool,
        show: &mut impl Show,
    ) -> Result<(), Halt> {
        let (before, after) = self.context.unwrap_or((0, 0));
        let (number, offset) = (self.open.number, self.open.stored_start);
        let role = if is_selected {
            self.show_held(show)?;
            self.context_owed = after;
            if self.invert { Role::Inverted } else { Role::Matching }
        } else if self.context_owed > 0 {
            self.context_owed -= 1;
            Role::Context
        } else {
            if before > 0 {
                let oldest = if self.held.len() == before { self.held.pop_front() } else { None };
                let mut text = oldest.unwrap_or_default().text;
                self.open.text(block, end, self.limit).0.clone_into(&mut text);
                self.held.push_back(HeldLine { number, offset, text });
            }
            return Ok(());
        };
        let starts_group =
            self.last_shown.replace(number) != Some(number - 1) && self.context.is_some();
        let (text, marks) = self.open.text(block, end, self.limit);
        show(&Line { role, number, offset, text, marks, starts_group })
    }
}

impl OpenLine {
    fn restart(&mut self, lines_later: u64, block: &Block, start: usize) {
        self.number += lines_later;
        (self.start, self.stored_start) = (block.offset(start), block.stored_offset(start));
        (self.has_finding, self.must_show) = (false, false);
        self.marks.clear();
        self.excerpts.clear();
    }

    fn mark(&mut self, block: &Block, hit: Hit, limit: usize) {
        if !std::mem::replace(&mut self.must_show, true) {
            // The start of the line was kept only in case it had no finding.
            self.excerpts.clear();
        }
        let column = (block.offset(hit.start) - self.start) as usize;
        let mark = match self.len {
            Some(len) => Some(column..len.min(column + hit.len as usize)),
            None => self.excerpts.add(block, self.start, hit, limit),
        };
        match (self.marks.last_mut(), mark) {
            (Some(last), Some(mark)) if mark.start <= last.end => last.end = last.end.max(mark.end),
            (_, mark) => self.marks.extend(mark),
        }
    }

    /// What to show of the line, which ends at `end`, and where its findings are in that.
    fn text<'a>(
        &'a mut self,
        block: &'a Block,
        end: usize,
        limit: usize,
    ) -> (&'a [u8], &'a [Range<usize>]) {
        if self.excerpts.is_empty() {
            // Had the start left the margin, it would have been kept.
            let start = block.index(self.start).unwrap_or(0).min(end);
            if end - start <= limit {
                // A file that changed under us may have a shorter line here than when it was marked.
                self.marks.retain(|mark| mark.end <= end - start);
                return (&block.shown()[start..end], &self.marks);
            }
            self.marks.clear();
            self.excerpts.add_start(block, start, limit);
        }
        self.excerpts.finish(|offset| offset < block.offset(end));
        (&self.excerpts.text, &self.marks)
    }
}
