//! Decoding an input, as a stream or all at once.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};

use super::charset::Charset;
use super::convert::{DecodedText, MultiByte};
use super::encoding::{Decoding, Encoding};
use super::guesser::{CodePageScorer, Guesser};
use super::mixed;
use super::sniff::is_binary;
use super::trace::{Trace, TraceBuffer};
use super::utf8::{UTF8_BOM, is_utf8};

/// Input is decoded in chunks of this size, whatever sizes the reader returns. A guess is made for
/// each chunk, so the text does not depend on how the bytes arrive.
const CHUNK_BYTES: usize = 64 << 10;

/// Wraps a reader and yields its content as UTF-8. Memory use does not grow with the input.
pub(crate) struct Decoder<'a> {
    reader: Box<dyn Read + 'a>,
    encoding: Encoding,
    /// `None` until the start of the input has been seen.
    charset: Option<Charset>,
    guesser: Guesser<'a>,
    multi_byte: Option<MultiByte>,
    /// Stored bytes that were read but not yet decoded, such as an incomplete line or character.
    undecoded: Vec<u8>,
    /// The text of the current chunk.
    decoded: DecodedText,
    /// How many bytes of `decoded` the caller has read.
    consumed: usize,
    /// `Some` once the reader has reached its end or failed.
    end: Option<io::Result<()>>,
    /// `None` unless the decoder is [traced](Self::traced).
    trace_buffer: Option<TraceBuffer>,
    is_pipe: bool,
    /// The pipe has paused, and the caller has not yet been told.
    is_paused: bool,
    /// Only the lines that need no guess were taken from the last chunk.
    has_lines_to_guess: bool,
}

impl<'a> Decoder<'a> {
    /// Yields the same text as [`Encoding::decode`] gives for the whole content of `reader`.
    pub(crate) fn new(reader: impl Read + 'a, encoding: Encoding) -> Self {
        Self {
            reader: Box::new(reader),
            encoding,
            charset: None,
            guesser: Guesser::default(),
            multi_byte: None,
            undecoded: Vec::new(),
            decoded: DecodedText::default(),
            consumed: 0,
            end: None,
            trace_buffer: None,
            is_pipe: false,
            is_paused: false,
            has_lines_to_guess: false,
        }
    }

    /// A decoder that can [trace](Self::trace) its text back to the stored bytes. A byte-order mark
    /// is kept, as U+FEFF. `scorer` chooses among the code pages of a guess.
    pub(crate) fn traced(
        reader: impl Read + 'a,
        charset: Charset,
        scorer: CodePageScorer<'a>,
    ) -> Self {
        let mut decoder = Self::new(reader, Encoding::AUTO);
        (decoder.charset, decoder.trace_buffer) = (Some(charset), Some(TraceBuffer::default()));
        decoder.guesser.scorer = Some(scorer);
        decoder
    }

    /// Starts in the middle of an input that has been UTF-8 so far. `utf8_prefix` is the stored
    /// bytes from `offset` up to where the reader begins. The decoder yields them first, unchanged.
    pub(crate) fn after(mut self, offset: u64, utf8_prefix: &[u8]) -> Self {
        self.decoded.copy(utf8_prefix);
        let trace_buffer = self.trace_buffer.insert(TraceBuffer::at(offset));
        (trace_buffer.stored, trace_buffer.widths) =
            (utf8_prefix.into(), self.decoded.widths.clone());
        self
    }

    /// Says that the LF at the end of the [prefix](Self::after) was UTF-16, and that the reader begins
    /// after its second byte.
    pub(crate) fn widen_last_line_end(&mut self) {
        if let Some(TraceBuffer { stored, widths, .. }) = &mut self.trace_buffer
            && let Some(width) = widths.last_mut()
        {
            stored.push(0);
            *width = 2;
        }
    }

    /// If the reader announces a pause with [`ErrorKind::Interrupted`], a decoder of a pipe yields the
    /// text that is certain, and then announces the pause too.
    pub(crate) fn of_pipe(mut self, yes: bool) -> Self {
        self.is_pipe = yes;
        self
    }

    /// Fills `trace` for the `len` decoded bytes at `offset`, which must have been read already.
    /// `offset` must not be less than in the previous call.
    pub(crate) fn trace(&mut self, offset: u64, len: usize, trace: &mut Trace) {
        if let Some(trace_buffer) = &mut self.trace_buffer {
            trace_buffer.trace(offset, len, trace);
        }
    }

    /// Reads until the chunk is full, the input ends, or a pipe pauses.
    fn fill_chunk(&mut self) {
        let mut len = self.undecoded.len();
        if !self.is_pipe {
            let wanted = CHUNK_BYTES - len;
            self.undecoded.reserve(wanted);
            match self.reader.by_ref().take(wanted as u64).read_to_end(&mut self.undecoded) {
                Ok(count) if count == wanted => {}
                outcome => self.end = Some(outcome.map(drop)),
            }
            return;
        }
        self.undecoded.resize(CHUNK_BYTES, 0);
        while len < CHUNK_BYTES && self.end.is_none() && !self.is_paused {
            match self.reader.read(&mut self.undecoded[len..]) {
                Ok(count @ 1..) => len += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => self.is_paused = true,
                outcome => self.end = Some(outcome.map(drop)),
            }
        }
        self.undecoded.truncate(len);
    }

    fn decode_chunk(&mut self) {
        self.fill_chunk();
        let (stored, out, is_last) = (&self.undecoded[..], &mut self.decoded, self.end.is_some());
        let drops_bom = self.charset.is_none() && self.encoding != Encoding::BYTES;
        let charset =
            *self.charset.get_or_insert_with(|| self.encoding.charset(stored, is_binary(stored)));
        out.clear();
        let mut used = stored.len();
        // In a pipe, a chunk to guess from starts at the first line that needs a guess.
        let certain = match charset {
            Charset::Guessed if self.is_pipe => self.guesser.certain_len(stored, self.is_paused),
            _ => 0,
        };
        self.has_lines_to_guess = certain > 0;
        match charset {
            Charset::Guessed | Charset::Mixed if certain > 0 || self.is_paused => {
                used = certain;
                out.copy(&stored[..used]);
            }
            Charset::Stored => out.copy(stored),
            Charset::Guessed => used = self.guesser.decode(stored, is_last, out),
            Charset::Utf16 { big_endian } => used = out.utf16(stored, big_endian, is_last),
            Charset::Mixed => used = mixed::decode(stored, is_last, &mut self.guesser, out),
            Charset::Utf32 { big_endian } => used = out.utf32(stored, big_endian, is_last),
            Charset::Legacy(encoding) if encoding.is_single_byte() => {
                out.single_byte(stored, encoding)
            }
            Charset::Legacy(encoding) => self
                .multi_byte
                .get_or_insert_with(|| MultiByte::new(encoding))
                .decode(stored, is_last, out),
        }
        self.consumed =
            if drops_bom && out.text.starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 };
        if let Some(trace_buffer) = &mut self.trace_buffer {
            trace_buffer.stored.extend_from_slice(&stored[..used]);
            trace_buffer.widths.extend_from_slice(&out.widths);
        }
        self.undecoded.drain(..used);
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed == self.decoded.text.len() {
            if std::mem::take(&mut self.is_paused) {
                return Err(ErrorKind::Interrupted.into());
            }
            match &mut self.end {
                Some(_) if self.has_lines_to_guess => self.decode_chunk(),
                Some(end) => return std::mem::replace(end, Ok(())).map(|()| 0),
                None => self.decode_chunk(),
            }
        }
        let count = (&self.decoded.text[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

impl Encoding {
    /// Decodes a whole input, and drops its byte-order mark.
    ///
    /// UTF-8 and binary data are returned as they are, so the result may not be valid UTF-8.
    pub fn decode(self, stored: &[u8]) -> Cow<'_, [u8]> {
        let is_unchanged = match self.plan(stored, is_binary(stored), true, true) {
            Decoding::AsStored | Decoding::AsStoredText => true,
            Decoding::GuessWhenNotUtf8 => is_utf8(stored),
            Decoding::Decode(_) => false,
        };
        if is_unchanged {
            let without_bom = stored.strip_prefix(UTF8_BOM).filter(|_| self != Self::BYTES);
            return Cow::Borrowed(without_bom.unwrap_or(stored));
        }
        let mut text = Vec::new();
        Decoder::new(stored, self).read_to_end(&mut text).expect("reading a slice cannot fail");
        Cow::Owned(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_input_and_a_stream_decode_alike() {
        let long = "añb 😀\n".repeat(30_000);
        let utf16 = |order: fn(u16) -> [u8; 2]| long.encode_utf16().flat_map(order).collect();
        let cases: [(&str, Vec<u8>, &[u8]); 8] = [
            ("auto", b"\xEF\xBB\xBFkey".into(), b"key"),
            ("auto", b"\xFF\xFEk\0e\0y\0".into(), b"key"),
            ("auto", utf16(u16::to_le_bytes), long.as_bytes()),
            ("auto", utf16(u16::to_be_bytes), long.as_bytes()),
            ("auto", b"un caf\xE9 noir, caf\xC3\xA9".into(), "un café noir, café".as_bytes()),
            ("auto", b"\0\0caf\xE9".into(), b"\0\0caf\xE9"),
            ("bytes", b"\xFF\xFEk\0".into(), b"\xFF\xFEk\0"),
            ("CP932", b"\x93\xFA\x96{a".into(), "日本a".as_bytes()),
        ];
        for (label, stored, text) in cases {
            let (encoding, mut streamed) = (label.parse::<Encoding>().unwrap(), Vec::new());
            Decoder::new(&stored[..], encoding).read_to_end(&mut streamed).unwrap();
            assert!(encoding.decode(&stored) == text && streamed == text, "{:?}", &stored[..4]);
        }
    }
}
