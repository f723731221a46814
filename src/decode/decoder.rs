//! Decoding a stream.

use std::io::{self, Read};

use super::charset::{MultiByte, Transcript};
use super::guesser::Guesser;
use super::sniff::is_binary;
use super::trace::Ledger;
use super::{Charset, Encoding, Judge, Trace, UTF8_MARK, mixed};

/// Input is decoded in stretches of this size however it arrives, so guesses are always the same.
const STRETCH_BYTES: usize = 64 << 10;

/// Reads another reader as UTF-8, in memory that does not grow with it.
pub(crate) struct Decoder<'a> {
    reader: Box<dyn Read + 'a>,
    encoding: Encoding,
    /// `None` until the start of the input has been seen.
    charset: Option<Charset>,
    guesser: Guesser<'a>,
    multi_byte: Option<MultiByte>,
    undecoded: Vec<u8>,
    ready: Transcript,
    handed_over: usize,
    /// How the reader ended, if it has.
    end: Option<io::Result<()>>,
    ledger: Option<Ledger>,
}

impl<'a> Decoder<'a> {
    /// Gives what [`Encoding::decode`] would give for the whole of `reader`.
    pub(crate) fn new(reader: impl Read + 'a, encoding: Encoding) -> Self {
        Self {
            reader: Box::new(reader),
            encoding,
            charset: None,
            guesser: Guesser::default(),
            multi_byte: None,
            undecoded: Vec::new(),
            ready: Transcript::default(),
            handed_over: 0,
            end: None,
            ledger: None,
        }
    }

    /// A decoder that can [trace](Self::trace) its text. A byte-order mark stays, as U+FEFF.
    pub(crate) fn traced(reader: impl Read + 'a, charset: Charset, judge: Judge<'a>) -> Self {
        let mut decoder = Self::new(reader, Encoding::AUTO);
        (decoder.charset, decoder.ledger) = (Some(charset), Some(Ledger::default()));
        decoder.guesser.judge = Some(judge);
        decoder
    }

    /// Takes up an input midway. `known` lies at `offset`, before the reader, and needs no decoding.
    pub(crate) fn after(mut self, offset: u64, known: &[u8]) -> Self {
        self.ready.copy(known);
        let ledger = self.ledger.insert(Ledger::at(offset));
        (ledger.stored, ledger.widths) = (known.into(), self.ready.widths.clone());
        self
    }

    /// Fills `trace` for `len` bytes that were read at `offset`. Offsets must not go back.
    pub(crate) fn trace(&mut self, offset: u64, len: usize, trace: &mut Trace) {
        if let Some(ledger) = &mut self.ledger {
            ledger.trace(offset, len, trace);
        }
    }

    fn decode_stretch(&mut self) {
        let wanted = STRETCH_BYTES - self.undecoded.len();
        self.undecoded.reserve(wanted);
        match self.reader.by_ref().take(wanted as u64).read_to_end(&mut self.undecoded) {
            Ok(count) if count == wanted => {}
            outcome => self.end = Some(outcome.map(drop)),
        }
        let (stored, out, is_last) = (&self.undecoded[..], &mut self.ready, self.end.is_some());
        let drops_mark = self.charset.is_none() && self.encoding != Encoding::BYTES;
        let charset =
            *self.charset.get_or_insert_with(|| self.encoding.charset(stored, is_binary(stored)));
        out.clear();
        let mut used = stored.len();
        match charset {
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
        self.handed_over =
            if drops_mark && out.text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 };
        if let Some(ledger) = &mut self.ledger {
            ledger.stored.extend_from_slice(&stored[..used]);
            ledger.widths.extend_from_slice(&out.widths);
        }
        self.undecoded.drain(..used);
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.handed_over == self.ready.text.len() {
            match &mut self.end {
                Some(end) => return std::mem::replace(end, Ok(())).map(|()| 0),
                None => self.decode_stretch(),
            }
        }
        let count = (&self.ready.text[self.handed_over..]).read(buffer)?;
        self.handed_over += count;
        Ok(count)
    }
}
