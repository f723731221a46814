//! Finding patterns inside base64 and hex.
//!
//! Both write a string of bits as digits: six bits to a digit in base64, and four in hex. The runs
//! of digits in a text are joined and decoded once. Nothing says at which digit the encoder began,
//! so a byte may start at any even bit of the result in base64, and at every fourth bit in hex. Each
//! of these shifts is a view. In hex:
//!
//! ```text
//! text            0 6 b 6 5 7 9 0
//! shift 0         06  b6  57  90
//! shift 4           6b  65  79        key
//! ```
//!
//! A run goes on across line breaks (real ones, and `\n` and `\r` as JSON and source code write
//! them), other backslashes, and the indentation after either.

use std::ops::Range;

use super::bitmap::{Bitmap, ByteClass};
use super::offsets::Offsets;
use super::utf16::{Utf16Form, Utf16Views};
use super::view::{ChunkSearch, View};
use crate::matcher::hits::Hit;
use crate::matcher::kernel::{self, Kernel};

/// The most bytes of indentation that are dropped after a line break, as YAML needs.
const MAX_INDENT: usize = 32;
/// A digit that a pattern shares with its neighbour counts only this close to the other digits.
pub(super) const MAX_GAP: usize = 4 * MAX_INDENT;
/// The length of `\u002B`.
const ESCAPE_BYTES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Radix {
    /// In the standard or the URL-safe alphabet.
    Base64,
    Hex,
}

impl Radix {
    fn bits(self) -> usize {
        if self == Self::Hex { 4 } else { 6 }
    }

    /// The bits of a byte of the first view at which the bytes of each view start.
    fn shifts(self) -> &'static [usize] {
        if self == Self::Hex { &[0, 4] } else { &[0, 2, 4, 6] }
    }

    fn is_digit(self, byte: u8) -> bool {
        match self {
            Self::Base64 => byte.is_ascii_alphanumeric() || b"+/-_".contains(&byte),
            Self::Hex => byte.is_ascii_hexdigit(),
        }
    }

    /// Replaces each digit by its value.
    #[inline(always)]
    fn evaluate(self, digits: &mut [u8]) {
        if self == Self::Hex {
            return digits.iter_mut().for_each(|digit| *digit = (*digit & 15) + 9 * (*digit >> 6));
        }
        for digit in digits {
            // These are tests and not a table, so that they run on vectors.
            let (byte, mut value) = (*digit, digit.wrapping_add(52 - b'0'));
            value = if byte >= b'A' { byte.wrapping_sub(b'A') } else { value };
            value = if byte >= b'a' { byte.wrapping_sub(b'a' - 26) } else { value };
            value = if byte < b'0' { 62 } else { value };
            *digit = if (byte == b'/') | (byte == b'_') { 63 } else { value };
        }
    }
}

#[derive(Debug)]
pub(super) struct DigitsForm {
    radix: Radix,
    digits: ByteClass,
    /// The bytes of line breaks that are not digits.
    breaks: ByteClass,
    blanks: ByteClass,
    /// The fewest digits that can hold a pattern.
    min_digits: usize,
    max_match_len: usize,
}

#[derive(Debug, Default)]
pub(super) struct DigitsState {
    is_digit: Bitmap,
    is_blank: Bitmap,
    is_in_run: Bitmap,
    /// The digits of all runs, and where each is in the text.
    digits: Vec<u8>,
    offsets: Offsets,
    /// For each shift, its view, and the UTF-16 in that view.
    views: [(View, Utf16Views); 4],
}

impl DigitsForm {
    /// `min_len` and `max_len` are the fewest and the most bytes that an occurrence decodes to.
    pub(super) fn new(radix: Radix, min_len: usize, max_len: usize, kernel: Kernel) -> Self {
        let digits: Vec<u8> = (0..=u8::MAX).filter(|&byte| radix.is_digit(byte)).collect();
        let breaks: Vec<u8> = b"\n\r\\nr".iter().copied().filter(|b| !digits.contains(b)).collect();
        let max_digits = max_len.saturating_mul(8) / radix.bits();
        Self {
            radix,
            digits: ByteClass::new(&digits, kernel),
            breaks: ByteClass::new(&breaks, kernel),
            blanks: ByteClass::new(b" \t", kernel),
            min_digits: min_len.saturating_mul(8).div_ceil(radix.bits()),
            // Allow about as many bytes of line breaks, indentation and escapes as there are digits.
            max_match_len: (max_digits + max_digits.min(1 << 29) + MAX_GAP).min(u32::MAX as usize),
        }
    }

    /// The most bytes of text that a finding can cover.
    pub(super) fn max_match_len(&self) -> usize {
        self.max_match_len
    }

    /// Decodes the runs of digits in `text`. With `wide`, also decodes the little-endian UTF-16 in
    /// them, as PowerShell's encoded commands need.
    pub(super) fn fill(&self, text: &[u8], wide: Option<&Utf16Form>, state: &mut DigitsState) {
        self.join_runs(text, state);
        let DigitsState { digits, views, .. } = state;
        views.iter_mut().for_each(|(view, _)| view.clear());
        let [(first, _), others @ ..] = views;
        kernel::vectorized(
            #[inline(always)]
            || {
                self.radix.evaluate(digits);
                pack(digits, self.radix.bits(), &mut first.bytes);
                for ((view, _), &shift) in others.iter_mut().zip(&self.radix.shifts()[1..]) {
                    shift_left(&first.bytes, shift, &mut view.bytes);
                }
            },
        );
        if let Some(wide) = wide {
            views
                .iter_mut()
                .for_each(|(view, wide_views)| wide.fill(&view.bytes, false, wide_views));
        }
    }

    /// Collects the digits of each run that is long enough.
    fn join_runs(&self, text: &[u8], state: &mut DigitsState) {
        let DigitsState { is_digit, is_blank, is_in_run, digits, offsets, .. } = state;
        digits.clear();
        offsets.clear();
        is_digit.fill(&self.digits, text);
        is_blank.fill(&self.blanks, text);
        is_in_run.fill(&self.breaks, text);
        let (mut earlier_breaks, mut carry) = (0, false);
        for ((word, &digits), &blanks) in
            is_in_run.words.iter_mut().zip(&is_digit.words).zip(&is_blank.words)
        {
            // Indentation starts one or two bytes after a break. Adding its first bit to the blanks
            // carries through all of it, and so clears it.
            let breaks = *word;
            let firsts = (breaks << 1 | breaks << 2 | earlier_breaks) & blanks;
            let sum;
            (sum, carry) = blanks.carrying_add(firsts, carry);
            *word = digits | breaks | firsts | blanks & !sum;
            earlier_breaks = breaks >> 63 | breaks >> 62;
        }
        for run in is_in_run.take_runs(self.min_digits) {
            if is_digit.count(run.clone()) < self.min_digits {
                continue;
            }
            offsets.begin_stretch();
            let mut at = run.start;
            while at < run.end {
                let end = is_digit.next_clear(at);
                if end > at {
                    digits.extend_from_slice(&text[at..end]);
                    offsets.add_copy(at..end);
                    at = end;
                } else if let Some(digit) = unescape(&text[at..])
                    && self.radix == Radix::Base64
                {
                    digits.push(digit);
                    offsets.add_character(at..at + ESCAPE_BYTES, 1);
                    at += ESCAPE_BYTES;
                } else {
                    let len = break_len(&text[at..]);
                    if len == 0 {
                        offsets.begin_stretch();
                    }
                    at += len.max(1);
                }
            }
        }
    }

    /// Searches the views. `wide` must be as for [`Self::fill`]. `accept` gets the id of each hit's
    /// pattern and the bytes that matched, and may reject the hit.
    pub(super) fn find(
        &self,
        wide: Option<&Utf16Form>,
        accept: impl Fn(u32, &[u8]) -> bool,
        state: &mut DigitsState,
        search: &mut ChunkSearch<'_>,
    ) -> Option<()> {
        let DigitsState { offsets, views, .. } = state;
        let (digits, bits) = (offsets.in_view(&search.starts), self.radix.bits());
        if digits.is_empty() {
            return Some(());
        }
        let starts = (digits.start * bits / 8).saturating_sub(2)..digits.end * bits / 8 + 1;
        let is_finding = search.query.boundary.is_some();
        let accept = |hit: Hit, bytes: &[u8]| accept(hit.pattern, &bytes[hit.start..hit.end()]);
        for ((view, wide_views), &shift) in views.iter_mut().zip(self.radix.shifts()) {
            let locate = |bytes: Range<usize>| {
                self.locate(offsets, 8 * bytes.start + shift..8 * bytes.end + shift, is_finding)
            };
            search.find_in_view(view, starts.clone(), |hit, bytes| {
                locate(hit.start..hit.end()).filter(|_| accept(hit, bytes))
            })?;
            let Some(wide) = wide else { continue };
            for wide_view in wide_views {
                let (view, units) = (&mut wide_view.view, &wide_view.offsets);
                search.find_in_view(view, units.in_view(&starts), |hit, bytes| {
                    locate(units.in_text(hit.start..hit.end())?)
                        .filter(|_| wide.is_text(hit, bytes) && accept(hit, bytes))
                })?;
            }
        }
        Some(())
    }

    /// Where these bits are in the text. A finding covers the digits that the pattern alone decides.
    /// Otherwise the range covers every digit that holds one of the bits.
    fn locate(
        &self,
        offsets: &Offsets,
        bits: Range<usize>,
        is_finding: bool,
    ) -> Option<Range<usize>> {
        let width = self.radix.bits();
        let touched = offsets.in_text(bits.start / width..bits.end.div_ceil(width))?;
        let whole = bits.start.div_ceil(width)..bits.end / width;
        let start = offsets.in_text(whole.clone())?.start;
        let found = start..offsets.in_text(whole.end - 1..whole.end)?.start + 1;
        // Whether a longer hit is seen whole would depend on where the input was cut.
        let fits = found.len() <= self.max_match_len
            && (found.start - touched.start).max(touched.end - found.end) <= MAX_GAP;
        fits.then_some(if is_finding { found } else { touched })
    }
}

/// If `text` starts with `+` or `/` as some JSON writers escape them (`\u002B`), returns that digit.
fn unescape(text: &[u8]) -> Option<u8> {
    match text.strip_prefix(b"\\u002")?.first()? {
        b'B' | b'b' => Some(b'+'),
        b'F' | b'f' => Some(b'/'),
        _ => None,
    }
}

/// The length of the line break or backslash that `text` starts with, and of the indentation after it.
fn break_len(text: &[u8]) -> usize {
    let len = match text {
        [b'\\', b'n' | b'r', ..] => 2,
        [b'\\' | b'\n' | b'\r', ..] => 1,
        _ => return 0,
    };
    len + text[len..].iter().take(MAX_INDENT).take_while(|b| matches!(b, b' ' | b'\t')).count()
}

/// Joins the low `bits` bits of each of `values`, and pads the result with zeros.
#[inline(always)]
fn pack(values: &mut Vec<u8>, bits: usize, bytes: &mut Vec<u8>) {
    if values.is_empty() {
        return;
    }
    values.resize(values.len().next_multiple_of(8), 0);
    let (groups, _) = values.as_chunks::<8>();
    bytes.resize(groups.len() * bits + 8, 0);
    for (index, &group) in groups.iter().enumerate() {
        // Close the gaps between pairs of values, then between pairs of those, and so on.
        let mut word = u64::from_be_bytes(group);
        for (low, gaps) in [(0x00FF_00FF_00FF_00FF, 1), (0xFFFF_0000_FFFF, 2), (0xFFFF_FFFF, 4)] {
            word = word & low | (word & !low) >> (gaps * (8 - bits));
        }
        bytes[index * bits..][..8].copy_from_slice(&(word << (64 - 8 * bits)).to_be_bytes());
    }
    bytes.truncate(groups.len() * bits);
}

/// Fills `shifted` with the bytes that start `shift` bits into each of `bytes`.
#[inline(always)]
fn shift_left(bytes: &[u8], shift: usize, shifted: &mut Vec<u8>) {
    shifted.resize(bytes.len().saturating_sub(1), 0);
    for ((byte, &high), &low) in shifted.iter_mut().zip(bytes).zip(bytes.get(1..).unwrap_or(&[])) {
        *byte = high << shift | low >> (8 - shift);
    }
}
