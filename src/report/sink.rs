//! The bytes of a report on their way to the writer.

use std::io::{self, Write};
use std::ops::ControlFlow;

/// Small records are gathered until there are about this many bytes to write.
const PENDING_BYTES: usize = 64 << 10;

/// Buffers a report's bytes, and remembers the first write that failed.
pub(super) struct Sink<'a> {
    /// Formats append whole lines here.
    pub(super) pending: Vec<u8>,
    writer: Box<dyn Write + 'a>,
    /// `None` unless lines are being counted.
    lines_written: Option<u64>,
    has_unflushed_bytes: bool,
    /// Once this is set, nothing more is written.
    failure: Option<io::Error>,
}

impl<'a> Sink<'a> {
    pub(super) fn new(writer: impl Write + 'a) -> Self {
        Self {
            pending: Vec::new(),
            writer: Box::new(writer),
            lines_written: None,
            has_unflushed_bytes: false,
            failure: None,
        }
    }

    /// Writes many lines after the pending ones, without copying them.
    pub(super) fn write(&mut self, lines: &[u8]) {
        let mut pending = std::mem::take(&mut self.pending);
        for bytes in [&pending, lines] {
            if !bytes.is_empty() && self.failure.is_none() {
                if let Some(count) = &mut self.lines_written {
                    *count += count_lines(bytes);
                }
                self.failure = self.writer.write_all(bytes).err();
                self.has_unflushed_bytes = true;
            }
        }
        pending.clear();
        self.pending = pending;
    }

    /// Keeps memory bounded. Call it between records.
    pub(super) fn write_if_full(&mut self) -> ControlFlow<()> {
        if self.pending.len() >= PENDING_BYTES {
            self.write(&[]);
        }
        self.flow()
    }

    /// Passes everything on to the reader. With nothing to write, it still lets the writer notice
    /// that its reader has gone.
    pub(super) fn flush(&mut self) -> ControlFlow<()> {
        self.write(&[]);
        if self.failure.is_none() {
            self.failure = self.writer.flush().err();
        }
        self.has_unflushed_bytes = false;
        self.flow()
    }

    /// Flushes at the end of the report. A reader that has had all of it is free to be gone.
    pub(super) fn finish(&mut self) {
        if self.has_unflushed_bytes || !self.pending.is_empty() {
            let _ = self.flush();
        }
    }

    /// Ends the report the way a closed pipe does.
    pub(super) fn close(&mut self) {
        self.failure.get_or_insert(io::ErrorKind::BrokenPipe.into());
    }

    pub(super) fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// Returns the failure, if there was one. The sink stays closed after it.
    pub(super) fn take_failure(&mut self) -> Option<io::Error> {
        let kind = self.failure.as_ref()?.kind();
        self.failure.replace(kind.into())
    }

    pub(super) fn start_counting_lines(&mut self) {
        self.write(&[]);
        self.lines_written = Some(0);
    }

    /// The lines since [`Self::start_counting_lines`], pending ones included.
    pub(super) fn line_count(&self) -> u64 {
        self.lines_written.unwrap_or(0) + count_lines(&self.pending)
    }

    fn flow(&self) -> ControlFlow<()> {
        if self.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}
