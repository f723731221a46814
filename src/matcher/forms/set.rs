//! The forms of one matcher.

use std::sync::Arc;

use super::digits::{DigitsForm, DigitsState, MAX_GAP, Radix};
use super::escapes::{CONTEXT_BYTES, EscapesForm, EscapesState};
use super::utf16::{Utf16Form, Utf16Views};
use super::view::ChunkSearch;
use crate::key::KeyBuilder;
use crate::matcher::boundary::BOUNDARY_BYTES;
use crate::matcher::kernel::Kernel;
use crate::matcher::passes::{Passes, PassesState};
use crate::matcher::pattern_set::MAX_PATTERN_BYTES;
use crate::matcher::spellings::{ExactSpellings, Spellings};
use crate::matcher::strings::Strings;

// The same margin must hold a shared digit, and the line break that tells whether it is a digit.
const _: () = assert!(2 * MAX_GAP <= CONTEXT_BYTES);

/// The forms that the user asked for, besides the patterns as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::matcher) struct FormOptions {
    pub(in crate::matcher) utf16: bool,
    pub(in crate::matcher) base64: bool,
    pub(in crate::matcher) hex: bool,
    pub(in crate::matcher) escapes: bool,
}

#[derive(Debug)]
pub(in crate::matcher) struct Forms {
    pub(in crate::matcher) options: FormOptions,
    /// Redaction uses this form even if it was not asked for.
    escapes: EscapesForm,
    utf16: Option<Utf16Form>,
    base64: Option<DigitsForm>,
    hex: Option<DigitsForm>,
    /// Letter case matters inside base64. This is needed for that if the passes ignore case.
    exact: Option<ExactSpellings>,
}

/// The views of the current text.
#[derive(Debug, Default)]
pub(in crate::matcher) struct FormsState {
    /// For the search of the text as it is.
    text: PassesState,
    escapes: EscapesState,
    /// Little-endian, then big-endian.
    utf16: [Utf16Views; 2],
    base64: DigitsState,
    hex: DigitsState,
}

impl Forms {
    pub(in crate::matcher) fn new(
        options: FormOptions,
        ignore_case: bool,
        (patterns, spellings): (&Arc<Strings>, &Spellings),
        passes: &Passes,
        kernel: Kernel,
    ) -> Self {
        let all = || spellings.all(patterns);
        let texts = all().filter(|&(_, pattern)| !spellings.is_needle(pattern));
        let texts = texts.filter_map(|(spelling, _)| str::from_utf8(spelling).ok());
        let utf16 = options.utf16.then(|| Utf16Form::new(texts, &spellings.needles, ignore_case));
        let utf16 = utf16.flatten();
        let digits = |radix, max_len| {
            // A character of three bytes has only two in UTF-16.
            let min_len = passes.keys().map(Strings::min_len).min().unwrap_or(MAX_PATTERN_BYTES);
            let is_wide = radix == Radix::Base64 && spellings.has_non_ascii_text && options.utf16;
            let min_len = if is_wide { (2 * min_len).div_ceil(3) } else { min_len };
            DigitsForm::new(radix, min_len, max_len, kernel)
        };
        let base64 = options.base64.then(|| {
            let lengths = all().map(|(spelling, _)| spelling.len());
            let max_len = lengths.chain(utf16.as_ref().map(Utf16Form::max_match_len)).max();
            digits(Radix::Base64, max_len.unwrap_or(0))
        });
        Self {
            options,
            escapes: EscapesForm::new(passes.max_match_len(), ignore_case, kernel),
            utf16,
            base64,
            hex: options.hex.then(|| digits(Radix::Hex, passes.max_match_len())),
            exact: (options.base64 && ignore_case).then(|| spellings.exact(patterns.clone())),
        }
    }

    /// The most bytes of text that an occurrence in one of the forms can cover.
    pub(in crate::matcher) fn max_match_len(&self, with_escapes: bool) -> usize {
        let digits = self.base64.iter().chain(&self.hex).map(DigitsForm::max_match_len);
        let escapes = with_escapes.then(|| self.escapes.max_match_len());
        let utf16 = self.utf16.as_ref().map(Utf16Form::max_match_len);
        digits.chain(escapes).chain(utf16).max().unwrap_or(0)
    }

    /// The most bytes on either side of an occurrence that decide whether it is found.
    pub(in crate::matcher) fn context_len(&self, with_escapes: bool) -> usize {
        let FormOptions { base64, hex, .. } = self.options;
        if with_escapes || base64 || hex { CONTEXT_BYTES } else { BOUNDARY_BYTES }
    }

    pub(in crate::matcher) fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        let FormOptions { utf16, base64, hex, escapes } = self.options;
        // The passes have added the number 0.
        for (number, _) in (1..).zip([utf16, base64, hex, escapes]).filter(|&(_, is_on)| is_on) {
            fingerprint.number(number);
        }
    }

    /// Prepares `state` for a new text. `has_boundary` tells whether the searches will have one.
    pub(in crate::matcher) fn begin_text(
        &self,
        text: &[u8],
        passes: &Passes,
        has_boundary: bool,
        with_escapes: bool,
        state: &mut FormsState,
    ) {
        state.escapes.clear();
        if with_escapes {
            self.escapes.fill(text, passes, &mut state.escapes);
        }
        passes.begin_text(text, has_boundary && !state.escapes.has_escapes(), &mut state.text);
        if let Some(utf16) = &self.utf16 {
            for (big_endian, views) in [false, true].into_iter().zip(&mut state.utf16) {
                utf16.fill(text, big_endian, views);
            }
        }
        if let Some(base64) = &self.base64 {
            base64.fill(text, self.utf16.as_ref(), &mut state.base64);
        }
        if let Some(hex) = &self.hex {
            hex.fill(text, None, &mut state.hex);
        }
    }

    /// Searches the text as it is, and all views. Returns `None` if the hits overflow.
    pub(in crate::matcher) fn find(
        &self,
        state: &mut FormsState,
        search: &mut ChunkSearch<'_>,
    ) -> Option<()> {
        if state.escapes.has_escapes() {
            self.escapes.find(&mut state.escapes, &mut state.text, search)?;
        } else {
            search.find_in_text(&mut state.text)?;
        }
        if let Some(utf16) = &self.utf16 {
            for (big_endian, views) in [false, true].into_iter().zip(&mut state.utf16) {
                utf16.find(big_endian, views, search)?;
            }
        }
        if let Some(base64) = &self.base64 {
            let is_exact = |pattern, bytes: &[u8]| {
                self.exact.as_ref().is_none_or(|exact| exact.contains(pattern, bytes))
            };
            base64.find(self.utf16.as_ref(), is_exact, &mut state.base64, search)?;
        }
        if let Some(hex) = &self.hex {
            hex.find(None, |_, _| true, &mut state.hex, search)?;
        }
        Some(())
    }
}
