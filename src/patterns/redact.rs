//! Masking the patterns in text that will be shown.
//!
//! Masking is a search of its own, which ignores boundaries and limits, and always looks through
//! escapes. It happens before lines and excerpts are cut from the text. A report therefore never
//! sees a secret, or a part of one.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::scorer::code_page_scorer;
use crate::blocks::Block;
use crate::decode::{Charset, Decoder, Trace, is_utf8};
use crate::error::Error;
use crate::matcher::{Matcher, Scratch};
use crate::sys;

/// Replaces each byte of a secret, so that offsets and columns do not change.
const MASK: u8 = b'*';

/// Masks a matcher's patterns. Each thread needs a redactor of its own.
pub(crate) struct Redactor<'a> {
    matcher: &'a Matcher,
    scratch: Scratch,
}

impl<'a> Redactor<'a> {
    pub(crate) fn new(matcher: &'a Matcher) -> Self {
        Self { matcher, scratch: Scratch::default() }
    }

    /// Masks a short text, such as a file name or a message, which may be in any code page.
    pub(crate) fn bytes(&mut self, text: &[u8]) -> Vec<u8> {
        let mut masked = text.to_vec();
        self.matcher.find_secrets(text, &mut self.scratch, |range| masked[range].fill(MASK));
        if self.matcher.has_non_ascii_text() && !is_utf8(text) {
            let mut decoder =
                Decoder::traced(text, Charset::Guessed, code_page_scorer(self.matcher));
            let (mut decoded, mut trace) = (Vec::new(), Trace::default());
            decoder.read_to_end(&mut decoded).expect("reading a slice cannot fail");
            decoder.trace(0, decoded.len(), &mut trace);
            self.matcher.find_secrets(&decoded, &mut self.scratch, |range| {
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
    pub(crate) fn block(&mut self, block: &Block) {
        block.mask_once(|| {
            let mut masked = block.bytes().to_vec();
            // Line ends are not masked, so that line numbers do not change.
            let mut mask = |range: Range<usize>| {
                masked[range]
                    .iter_mut()
                    .filter(|byte| **byte != b'\n')
                    .for_each(|byte| *byte = MASK)
            };
            self.matcher.find_secrets(block.bytes(), &mut self.scratch, &mut mask);
            if let Some(trace) = block.trace() {
                self.matcher.find_secrets(&trace.stored, &mut self.scratch, |range| {
                    mask(trace.decoded_start(range.start)..trace.decoded_end(range.end))
                });
            }
            masked
        });
    }
}
