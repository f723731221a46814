//! Converting bytes in a known encoding to UTF-8, and recording the stored width of each character.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// Decoded text. What cannot be decoded becomes U+FFFD.
#[derive(Debug, Default)]
pub(super) struct DecodedText {
    pub(super) text: Vec<u8>,
    /// For each byte of `text`, the stored bytes that it stands for. A character's first byte
    /// takes them all.
    pub(super) widths: Vec<u8>,
}

impl DecodedText {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.widths.clear();
    }

    pub(super) fn copy(&mut self, stored: &[u8]) {
        self.text.extend_from_slice(stored);
        self.widths.resize(self.text.len(), 1);
    }

    /// Returns the bytes used, which leave out a character that is not whole.
    pub(super) fn utf16(&mut self, stored: &[u8], big_endian: bool, is_last: bool) -> usize {
        let mut whole = stored.len() & !1;
        let high_byte = whole.checked_sub(1 + usize::from(big_endian)).map(|at| stored[at]);
        // The first half of a surrogate pair waits for the second.
        if !is_last && matches!(high_byte, Some(0xD8..=0xDB)) {
            whole -= 2;
        }
        let encoding = if big_endian { UTF_16BE } else { UTF_16LE };
        self.push_even(&encoding.decode_without_bom_handling(&stored[..whole]).0, 2, 4);
        self.close(stored, whole, is_last)
    }

    /// Returns the bytes used, as [`Self::utf16`] does.
    pub(super) fn utf32(&mut self, stored: &[u8], big_endian: bool, is_last: bool) -> usize {
        let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let character = |&unit| char::from_u32(number(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
        self.push_even(&stored.as_chunks().0.iter().map(character).collect::<String>(), 4, 4);
        self.close(stored, stored.len() & !3, is_last)
    }

    pub(super) fn single_byte(&mut self, stored: &[u8], encoding: &'static Encoding) {
        self.push_even(&encoding.decode_without_bom_handling(stored).0, 1, 1);
    }

    /// Adds characters that were all `width` bytes wide, but for those past U+FFFF.
    fn push_even(&mut self, text: &str, width: u8, astral_width: u8) {
        self.text.extend_from_slice(text.as_bytes());
        self.widths.extend(text.bytes().map(|byte| match byte {
            0x80..=0xBF => 0,
            0xF0.. => astral_width,
            _ => width,
        }));
    }

    /// Returns the bytes used. At the end of the input, what follows the `whole` ones is a bad character.
    fn close(&mut self, stored: &[u8], whole: usize, is_last: bool) -> usize {
        if is_last && whole < stored.len() {
            self.push_even("\u{FFFD}", (stored.len() - whole) as u8, 0);
            return stored.len();
        }
        whole
    }

    /// Adds what a decoder made of `width` bytes. After a bad byte, that is several characters.
    fn push_uneven(&mut self, text: &[u8], width: usize) {
        let first = self.text.len();
        self.text.extend_from_slice(text);
        self.widths.resize(self.text.len(), 0);
        let ascii_tail = text[1..].iter().rev().take_while(|byte| byte.is_ascii()).count();
        let ascii_tail = ascii_tail.min(width);
        self.widths[self.text.len() - ascii_tail..].fill(1);
        self.widths[first] = (width - ascii_tail) as u8;
    }
}

/// Decodes an encoding whose characters differ in width.
pub(super) struct MultiByte {
    decoder: encoding_rs::Decoder,
    /// Bytes that the decoder has taken, and made nothing of yet.
    pub(super) pending: usize,
}

impl MultiByte {
    pub(super) fn new(encoding: &'static Encoding) -> Self {
        Self { decoder: encoding.new_decoder_without_bom_handling(), pending: 0 }
    }

    /// Goes byte by byte, since only that tells where each character was.
    pub(super) fn decode(&mut self, mut stored: &[u8], is_last: bool, out: &mut DecodedText) {
        let keeps_ascii = self.decoder.encoding().is_ascii_compatible();
        while let [byte, rest @ ..] = stored {
            if keeps_ascii && self.pending == 0 && byte.is_ascii() {
                let (ascii, rest) = stored.split_at(Encoding::ascii_valid_up_to(stored));
                out.copy(ascii);
                stored = rest;
            } else {
                self.feed(&[*byte], false, out);
                stored = rest;
            }
        }
        if is_last {
            self.feed(&[], true, out);
        }
    }

    fn feed(&mut self, stored: &[u8], is_last: bool, out: &mut DecodedText) {
        let mut text = [0; 32];
        let (_, _, written, had_errors) = self.decoder.decode_to_utf8(stored, &mut text, is_last);
        self.pending += stored.len();
        if written == 0 {
            return;
        }
        // A bad sequence may end in a byte that starts the next character.
        let is_held = had_errors
            && stored.first().is_some_and(|byte| !byte.is_ascii())
            && self.decoder.latin1_byte_compatible_up_to(b"").is_none()
            && self.decoder.encoding().is_ascii_compatible();
        let held = usize::from(is_held);
        out.push_uneven(&text[..written], self.pending - held);
        self.pending = held;
    }
}
