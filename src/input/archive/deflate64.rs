//! Deflate64, with which Windows compresses the large members of a zip.

use deflate64::InflaterManaged;

pub(super) struct Deflate64 {
    inflater: Box<InflaterManaged>,
    /// The most bytes to give the inflater at a time.
    max_input: usize,
}

impl Deflate64 {
    /// The library reads a few bytes ahead. So unless the input ends where the stream does, it is
    /// given one byte at a time, which is slower but leaves the bytes after the stream alone.
    pub(super) fn new(input_ends_with_stream: bool) -> Self {
        let max_input = if input_ends_with_stream { usize::MAX } else { 1 };
        Self { inflater: Box::new(InflaterManaged::new()), max_input }
    }

    /// Decompresses some of `input` into `out`. Returns the numbers of bytes consumed and produced.
    pub(super) fn step(&mut self, input: &[u8], out: &mut [u8]) -> [u64; 2] {
        let (mut consumed, mut produced, mut offered) = (0, 0, 0);
        loop {
            let step = self.inflater.inflate(&input[consumed..][..offered], &mut out[produced..]);
            consumed += step.bytes_consumed;
            produced += step.bytes_written;
            let is_stuck = offered > 0 && step.bytes_consumed + step.bytes_written == 0;
            let has_output = self.inflater.available_output() > 0;
            offered = if has_output { 0 } else { self.max_input.min(input.len() - consumed) };
            let is_done = offered == 0 || is_stuck || self.inflater.input_finished();
            if produced == out.len() || (is_done && !has_output) {
                return [consumed as u64, produced as u64];
            }
        }
    }

    /// Whether the stream has ended, or `None` if it is corrupt and all its output has been taken.
    pub(super) fn has_ended(&self) -> Option<bool> {
        let has_ended = self.inflater.input_finished() && self.inflater.available_output() == 0;
        (!has_ended || !self.inflater.errored()).then_some(has_ended)
    }
}
