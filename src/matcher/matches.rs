//! The public ways to search with a [`Matcher`].

use std::io::{self, Read};
use std::ops::ControlFlow;

use super::{BOUNDARY_BYTES, Matcher, Order, Scratch};
use crate::blocks::{Block, BlockReader, Layout};

/// One occurrence of one pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Match {
    /// Which of the patterns that the matcher was built from, counting from 0.
    pub index: usize,
    /// Where it begins, in bytes from the start of the input.
    pub offset: u64,
    /// How many bytes it covers. In another case or encoding, this may differ from the pattern's length.
    pub length: u64,
}

impl Match {
    pub(crate) fn new(index: usize, offset: u64, length: u64) -> Self {
        Self { index, offset, length }
    }
}

impl Matcher {
    /// Every occurrence in `haystack`.
    pub fn find_all(&self, haystack: impl AsRef<[u8]>) -> Vec<Match> {
        let mut all = Vec::new();
        let outcome = self.find_in_reader(haystack.as_ref(), |found| {
            all.push(found);
            ControlFlow::Continue(())
        });
        outcome.expect("only a lack of memory can fail the reading of a slice");
        all
    }

    /// Passes each occurrence in `reader` to `take`, until that breaks. Runs on the calling thread,
    /// in memory that does not grow with the input.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let matcher = rollscan::Matcher::new(["token"])?;
    /// let mut first = None;
    /// matcher.find_in_reader(&b"a token, another token"[..], |found| {
    ///     first = Some(found.offset);
    ///     ControlFlow::Break(())
    /// })?;
    /// assert_eq!(first, Some(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The reader's first error, after the occurrences that came before it.
    pub fn find_in_reader(
        &self,
        reader: impl Read,
        mut take: impl FnMut(Match) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let (before, after) = (BOUNDARY_BYTES, BOUNDARY_BYTES + self.reach());
        let own = (4 * after).min(8 << 20).max(after).max(256 << 10);
        let layout = Layout { before, own, after, whole_lines: false };
        let mut feed = BlockReader::of_reader(reader, layout);
        let (mut block, mut scratch, mut longest) =
            (Block::default(), Scratch::default(), self.longest());
        while !block.is_last {
            feed.read(&mut block);
            let flow = self.find_chunks(
                block.bytes(),
                block.own.clone(),
                Order::Sorted,
                &mut scratch,
                |hits, _| {
                    if let Some(longest) = &mut longest {
                        longest.thin(hits, block.base);
                    }
                    hits.iter().try_for_each(|hit| {
                        take(Match {
                            index: self.position(hit.pattern),
                            offset: block.offset(hit.start),
                            length: hit.len.into(),
                        })
                    })
                },
            );
            if flow.is_break() {
                return Ok(());
            }
        }
        block.failure.map_or(Ok(()), Err)
    }
}
