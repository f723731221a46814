//! Mapping offsets between decoded text and the stored bytes.
//!
//! Reports give offsets into the stored file, but matches are found in the decoded text. The
//! decoder records a width for each decoded byte: the number of stored bytes that it stands for.
//! The stored offset of a character is the sum of all widths before it.

/// A running total is stored for every this many widths, so that no look-up adds more than that.
const STEP: usize = 64;

/// The stored bytes that one block of text was decoded from, and the offset map between the two.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub(crate) stored: Vec<u8>,
    /// The offset of `stored` in the input.
    pub(crate) base: u64,
    widths: Vec<u8>,
    /// `totals[i]` is the sum of the first `i * STEP` widths.
    totals: Vec<usize>,
}

fn sum(widths: &[u8]) -> usize {
    widths.iter().map(|&width| u32::from(width)).sum::<u32>() as usize
}

impl Trace {
    /// The index in [`Self::stored`] of the character at the index `decoded` in the text.
    pub(crate) fn stored_index(&self, decoded: usize) -> usize {
        self.totals[decoded / STEP] + sum(&self.widths[decoded / STEP * STEP..decoded])
    }

    /// Maps the start of a range of stored bytes to the text, rounding down to a whole character.
    pub(crate) fn decoded_start(&self, stored: usize) -> usize {
        let step = self.totals.partition_point(|&total| total <= stored) - 1;
        let (mut index, mut total) = (step * STEP, self.totals[step]);
        while let Some(&width) = self.widths.get(index)
            && total + usize::from(width) <= stored
        {
            (index, total) = (index + 1, total + usize::from(width));
        }
        index
    }

    /// Maps the end of a range of stored bytes to the text, rounding up to a whole character.
    pub(crate) fn decoded_end(&self, stored: usize) -> usize {
        let next = self.widths.len().min(self.decoded_start(stored - 1) + 1);
        next + self.widths[next..].iter().take_while(|&&width| width == 0).count()
    }
}

/// The stored bytes and the widths that a decoder keeps, so that it can fill a [`Trace`] later.
#[derive(Debug, Default)]
pub(super) struct TraceBuffer {
    pub(super) stored: Vec<u8>,
    pub(super) widths: Vec<u8>,
    stored_base: u64,
    decoded_base: u64,
}

impl TraceBuffer {
    /// For decoding that starts at `offset`. The input before it is UTF-8, so the stored and the
    /// decoded offset are equal there.
    pub(super) fn at(offset: u64) -> Self {
        Self { stored_base: offset, decoded_base: offset, ..Self::default() }
    }

    /// Fills `trace` for `len` decoded bytes at `offset`, and discards the earlier bytes.
    pub(super) fn trace(&mut self, offset: u64, len: usize, trace: &mut Trace) {
        let passed = (offset - self.decoded_base) as usize;
        let passed_stored: usize = self.widths[..passed].chunks(STEP).map(sum).sum();
        self.widths.drain(..passed);
        self.stored.drain(..passed_stored);
        (self.decoded_base, self.stored_base) = (offset, self.stored_base + passed_stored as u64);

        trace.base = self.stored_base;
        self.widths[..len].clone_into(&mut trace.widths);
        let mut total = 0;
        trace.totals.clear();
        trace.totals.push(0);
        trace.totals.extend(trace.widths.chunks(STEP).map(|widths| {
            total += sum(widths);
            total
        }));
        self.stored[..total].clone_into(&mut trace.stored);
    }
}
