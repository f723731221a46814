//! Letting idle workers decompress the members that come later in a zip.
//!
//! The file is divided into ranges. A helper looks for local headers in its range, and decompresses the
//! member behind each. It need not know where members start: the owner still follows the headers
//! itself, and asks only for the content at the offset of a header that it has reached.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

use super::local_header::{LocalHeader, find_local_header};
use crate::helpers::{IsCancelled, Offered};
use crate::input::archive::ahead::{SharedFile, decompress_whole};
use crate::input::archive::budget::{Budget, Limits};
use crate::input::archive::lookahead::Lookahead;
use crate::input::archive::readers::DelimitedReader;
use crate::sys::RangeReader;

/// The stored bytes of one range. Nothing is offered before the owner has read this much of a zip.
const RANGE_BYTES: u64 = if cfg!(test) { 2 << 10 } else { 512 << 10 };
/// The most that a helper reads, and the most that it unpacks, for one range.
const MAX_TASK_BYTES: u64 = if cfg!(test) { 100 << 10 } else { 32 << 20 };

/// The members that a helper has decompressed.
#[derive(Default)]
struct Members {
    /// These are in the order of their offsets.
    list: Vec<Member>,
    contents: Vec<u8>,
}

struct Member {
    /// The offset in the file of the local header.
    offset: u64,
    /// The length of the compressed stream.
    packed_size: u64,
    content: Range<usize>,
}

/// The ranges of one zip that helpers have been given.
pub(super) struct MembersAhead<'a> {
    shared: SharedFile<'a>,
    zip_start: u64,
    ahead: VecDeque<(Range<u64>, Offered<'a, Members>)>,
    offered_to: u64,
    /// The members of the latest range that the owner has reached, and the task that made them.
    current: (Members, Option<Offered<'a, Members>>),
    /// The memory of an earlier range, for the next task.
    spare: Members,
}

impl<'a> MembersAhead<'a> {
    pub(super) fn new(shared: SharedFile<'a>, zip_start: u64) -> Self {
        let (ahead, current, spare) = Default::default();
        Self { shared, zip_start, ahead, offered_to: 0, current, spare }
    }

    /// If a helper has decompressed the member whose header is at `offset`, returns the length of its
    /// compressed stream and its content. Each call must have a higher offset than the last.
    pub(super) fn member_at(&mut self, offset: u64) -> Option<(u64, &[u8])> {
        while let Some((range, mut task)) =
            self.ahead.pop_front_if(|(range, _)| range.start <= offset)
        {
            self.spare = std::mem::take(&mut self.current).0;
            if offset < range.end {
                self.offer_from(range.end);
                self.current = (task.finish(), Some(task));
            }
        }
        if offset - self.zip_start >= RANGE_BYTES {
            self.offer_from(offset + RANGE_BYTES);
        }
        let Members { list, contents } = &self.current.0;
        let member = &list[list.binary_search_by_key(&offset, |member| member.offset).ok()?];
        Some((member.packed_size, &contents[member.content.clone()]))
    }

    fn offer_from(&mut self, from: u64) {
        if self.ahead.is_empty() {
            self.offered_to = self.offered_to.max(from);
        }
        while self.offered_to < self.shared.size {
            let range = self.offered_to..self.offered_to + RANGE_BYTES;
            let task = self.shared.helpers.offer(MAX_TASK_BYTES as usize, || {
                let (file, range) = (self.shared.file.clone(), range.clone());
                let spare = std::mem::take(&mut self.spare);
                move |is_cancelled: IsCancelled<'_>| spare.refill(&file, range, is_cancelled)
            });
            let Some(task) = task else { return };
            self.offered_to = range.end;
            self.ahead.push_back((range, task));
        }
    }
}

impl Members {
    /// Replaces these members with those whose headers start in `range`.
    fn refill(mut self, file: &File, range: Range<u64>, is_cancelled: IsCancelled<'_>) -> Self {
        self.list.clear();
        let limits = Limits { unpacked_bytes: Some(MAX_TASK_BYTES), ..Limits::default() };
        let budget = Budget::new(limits, 0, is_cancelled);
        let mut reader = RangeReader::new(file, range.start..range.start + MAX_TASK_BYTES);
        let (input, len) = (&mut Lookahead::new(&mut reader), range.end - range.start);
        while budget.check().is_ok()
            && let Some(offset) = skip_to_header(input, len)
            && let Some(header) = LocalHeader::read(input)
        {
            let (start, end) =
                (self.list.last().map_or(0, |last| last.content.end), header.data_end());
            if header.can_be_unpacked_ahead()
                && header.size <= MAX_TASK_BYTES - start as u64
                && let Ok(Some(codec)) = header.codec(input)
                && let Some(content_end) = decompress_whole(
                    input,
                    end.unwrap_or(u64::MAX),
                    codec,
                    &budget,
                    (&mut self.contents, start),
                )
            {
                self.list.push(Member {
                    offset: range.start + offset,
                    packed_size: input.offset() - header.data_start,
                    content: start..content_end,
                });
            }
            input.skip(end.unwrap_or(0).min(len).saturating_sub(input.offset()));
        }
        self
    }
}

/// Consumes the bytes in front of the next local header, and returns its offset if that is below `end`.
fn skip_to_header(input: &mut Lookahead<'_>, end: u64) -> Option<u64> {
    let remaining = end.checked_sub(input.offset())?;
    let mut other_bytes = DelimitedReader::new(input, &|bytes, _| find_local_header(bytes));
    io::copy(&mut other_bytes.by_ref().take(remaining), &mut io::sink()).ok()?;
    Some(input.offset()).filter(|&offset| offset < end)
}
