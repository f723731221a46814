//! The way back from decoded text to the bytes as stored.

/// A running total is kept once in this many widths.
const STEP: usize = 64;

/// The stored bytes behind a stretch of decoded text.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub(crate) stored: Vec<u8>,
    /// The offset in the input of the first of them.
    pub(crate) base: u64,
    widths: Vec<u8>,
    totals: Vec<usize>,
}

fn sum(widths: &[u8]) -> usize {
    widths.iter().map(|&width| u32::from(width)).sum::<u32>() as usize
}

impl Trace {
    /// Where the character at `decoded` is in [`Self::stored`].
    pub(crate) fn stored_index(&self, decoded: usize) -> usize {
        self.totals[decoded / STEP] + sum(&self.widths[decoded / STEP * STEP..decoded])
    }

    /// Where the character that holds the byte at `stored` is in the text.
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

    /// Where the character that holds the byte before `stored` ends in the text.
    pub(crate) fn decoded_end(&self, stored: usize) -> usize {
        let next = self.widths.len().min(self.decoded_start(stored - 1) + 1);
        next + self.widths[next..].iter().take_while(|&&width| width == 0).count()
    }
}

/// What a decoder has read and its reader may still ask about.
#[derive(Debug, Default)]
pub(super) struct TraceBuffer {
    pub(super) stored: Vec<u8>,
    pub(super) widths: Vec<u8>,
    stored_base: u64,
    decoded_base: u64,
}

impl TraceBuffer {
    /// For an input that is taken up at `offset`, and was stored as UTF-8 so far.
    pub(super) fn at(offset: u64) -> Self {
        Self { stored_base: offset, decoded_base: offset, ..Self::default() }
    }

    /// Fills `trace` for `len` decoded bytes at `offset`, and forgets what lies before them.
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
