//! Hiding the patterns in whatever is shown.
//!
//! Text is masked before lines and excerpts are cut from it, and by a search of its own that knows
//! no boundaries or limits. So a [`Report`](super::Report) never sees a secret, or a part of one.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::stored;
use crate::blocks::Block;
use crate::decode::{Charset, Decoder, Trace, is_utf8};
use crate::error::Error;
use crate::matcher::{Matcher, Scratch};
use crate::sys;

/// Stands for each byte of a secret, so that columns stay true.
const MASK: u8 = b'*';

pub(crate) struct Redactor<'a> {
    matcher: &'a Matcher,
    scratch: Scratch,
}

impl<'a> Redactor<'a> {
    pub(crate) fn new(matcher: &'a Matcher) -> Self {
        Self { matcher, scratch: Scratch::default() }
    }

    /// For a name or a message, which may be in any code page.
    pub(crate) fn bytes(&mut self, text: &[u8]) -> Vec<u8> {
        let mut masked = text.to_vec();
        self.matcher.cover(text, &mut self.scratch, |range| masked[range].fill(MASK));
        if self.matcher.has_foreign_text() && !is_utf8(text) {
            let mut decoder = Decoder::traced(text, Charset::Guessed, stored::judge(self.matcher));
            let (mut decoded, mut trace) = (Vec::new(), Trace::default());
            decoder.read_to_end(&mut decoded).expect("reading a slice cannot fail");
            decoder.trace(0, decoded.len(), &mut trace);
            self.matcher.cover(&decoded, &mut self.scratch, |range| {
                masked[trace.stored_index(range.start)..trace.stored_index(range.end)].fill(MASK)
            });
        }
        masked
    }

    pub(crate) fn text(&mut self, text: &str) -> String {
        String::from_utf8_lossy(&self.bytes(text.as_bytes())).into()
    }

    pub(crate) fn path(&mut self, path: &Path) -> PathBuf {
        sys::path_from_vec(self.bytes(sys::path_bytes(&path)))
    }

    pub(crate) fn error(&mut self, error: Error) -> Error {
        let (path, message) =
            (error.path().map(|path| self.path(path)), self.text(error.message()));
        error.reworded(path, message)
    }

    /// Makes [`Block::shown`] safe to show.
    pub(super) fn block(&mut self, block: &Block) {
        block.mask_once(|| {
            let mut masked = block.bytes().to_vec();
            // Line ends stay, so that the lines are the same.
            let mut mask = |range: Range<usize>| {
                masked[range]
                    .iter_mut()
                    .filter(|byte| **byte != b'\n')
                    .for_each(|byte| *byte = MASK)
            };
            self.matcher.cover(block.bytes(), &mut self.scratch, &mut mask);
            if let Some(trace) = block.trace() {
                self.matcher.cover(&trace.stored, &mut self.scratch, |range| {
                    mask(trace.decoded_start(range.start)..trace.decoded_end(range.end))
                });
            }
            masked
        });
    }
}
