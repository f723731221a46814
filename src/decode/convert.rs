//! Converting bytes in a known encoding to UTF-8, and recording the stored width of each character.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// UTF-8 text that is being decoded. Invalid input becomes U+FFFD.
#[derive(Debug, Default)]
pub(super) struct DecodedText {
    pub(super) text: Vec<u8>,
    /// For each byte of `text`, how many stored bytes it stands for. UTF-16 `aé` decodes to three
    /// bytes with the widths 2, 2, 0: a converted character's first byte gets its whole width.
    pub(super) widths: Vec<u8>,
}

impl DecodedText {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.widths.clear();
    }

    /// Appends bytes that need no decoding.
    pub(super) fn copy(&mut self, stored: &[u8]) {
        self.text.extend_from_slice(stored);
        self.widths.resize(self.text.len(), 1);
    }

    /// Appends UTF-16, and returns the number of bytes used. An incomplete character at the end is
    /// left for the next call, unless `is_last`.
    pub(super) fn utf16(&mut self, stored: &[u8], big_endian: bool, is_last: bool) -> usize {
        let mut whole = stored.len() & !1;
        let high_byte = whole.checked_sub(1 + usize::from(big_endian)).map(|at| stored[at]);
        // A high surrogate at the end is left until the low surrogate has been read.
        if !is_last && matches!(high_byte, Some(0xD8..=0xDB)) {
            whole -= 2;
        }
        let encoding = if big_endian { UTF_16BE } else { UTF_16LE };
        self.push_fixed_width(&encoding.decode_without_bom_handling(&stored[..whole]).0, 2, 4);
        self.finish_chunk(stored, whole, is_last)
    }

    /// Appends UTF-32, and returns the number of bytes used, as [`Self::utf16`] does.
    pub(super) fn utf32(&mut self, stored: &[u8], big_endian: bool, is_last: bool) -> usize {
        let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let character = |&unit| char::from_u32(number(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
        self.push_fixed_width(
            &stored.as_chunks().0.iter().map(character).collect::<String>(),
            4,
            4,
        );
        self.finish_chunk(stored, stored.len() & !3, is_last)
    }

    pub(super) fn single_byte(&mut self, stored: &[u8], encoding: &'static Encoding) {
        self.push_fixed_width(&encoding.decode_without_bom_handling(stored).0, 1, 1);
    }

    /// Appends characters that were stored in `width` bytes each, or `astral_width` beyond U+FFFF.
    fn push_fixed_width(&mut self, text: &str, width: u8, astral_width: u8) {
        self.text.extend_from_slice(text.as_bytes());
        self.widths.extend(text.bytes().map(|byte| match byte {
            0x80..=0xBF => 0,
            0xF0.. => astral_width,
            _ => width,
        }));
    }

    /// Returns the number of bytes used, after the first `whole` bytes have been decoded. At the
    /// end of the input, any remaining bytes become U+FFFD.
    fn finish_chunk(&mut self, stored: &[u8], whole: usize, is_last: bool) -> usize {
        if is_last && whole < stored.len() {
            self.push_fixed_width("\u{FFFD}", (stored.len() - whole) as u8, 0);
            return stored.len();
        }
        whole
    }

    /// Appends the `text` that `width` stored bytes decoded to. After an invalid byte, `text` may
    /// be U+FFFD followed by ASCII characters, which get one stored byte each.
    fn push_variable_width(&mut self, text: &[u8], width: usize) {
        let first = self.text.len();
        self.text.extend_from_slice(text);
        self.widths.resize(self.text.len(), 0);
        let ascii_tail = text[1..].iter().rev().take_while(|byte| byte.is_ascii()).count();
        let ascii_tail = ascii_tail.min(width);
        self.widths[self.text.len() - ascii_tail..].fill(1);
        self.widths[first] = (width - ascii_tail) as u8;
    }
}

/// Decodes a code page whose characters differ in width, such as Shift JIS.
pub(super) struct MultiByte {
    decoder: encoding_rs::Decoder,
    /// How many bytes the decoder has consumed since it last produced text.
    pub(super) pending: usize,
}

impl MultiByte {
    pub(super) fn new(encoding: &'static Encoding) -> Self {
        Self { decoder: encoding.new_decoder_without_bom_handling(), pending: 0 }
    }

    /// Feeds the decoder one byte at a time, which is the only way to learn each character's width.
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
        // The byte that ended an invalid sequence may also start the next character.
        let is_held = had_errors
            && stored.first().is_some_and(|byte| !byte.is_ascii())
            && self.decoder.latin1_byte_compatible_up_to(b"").is_none()
            && self.decoder.encoding().is_ascii_compatible();
        let held = usize::from(is_held);
        out.push_variable_width(&text[..written], self.pending - held);
        self.pending = held;
    }
}
