//! Builds several lines at once, and puts them out one after another, in bounded memory.

/// Paragraphs nest, as a footnote does in its sentence. Those that are deeper than this share a line.
pub(super) const MAX_NESTING: usize = 4;
/// The most bytes that are held back for each kind of line.
pub(super) const MAX_HELD_BYTES: usize = 4 << 20;

/// A kind of line. One line of each kind can be unfinished at a time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    Markup,
    Value,
    FieldCode,
    Deleted,
    /// An occurrence as it is stored.
    Stored,
    /// The text of a paragraph that is inside this many others.
    Paragraph(usize),
}

impl Line {
    fn index(self) -> usize {
        match self {
            Self::Markup => 0,
            Self::Value => 1,
            Self::FieldCode => 2,
            Self::Deleted => 3,
            Self::Stored => 4,
            Self::Paragraph(depth) => 5 + depth.min(MAX_NESTING - 1),
        }
    }
}

const MARKUP: usize = 0;

/// A line is held back until it ends. Markup is held back for as long as there is room, so that the
/// lines of text follow each other.
///
/// A line that is too long to hold is put out as it grows, and the others wait for its end. If one of
/// those then becomes too long as well, the first has to be cut in two.
pub(super) struct Lines {
    pub(super) output: Vec<u8>,
    /// Whether a line of text had to be cut.
    pub(super) was_cut: bool,
    /// For each kind, the bytes that have not been put out. They may be several lines.
    held: [Vec<u8>; 5 + MAX_NESTING],
    /// The kind whose line has been put out only in part.
    unfinished: Option<usize>,
    /// For each kind, whether its next bytes must not continue the word before them.
    has_word_ended: [bool; 5 + MAX_NESTING],
    max_held_bytes: usize,
}

impl Lines {
    pub(super) fn new(max_held_bytes: usize) -> Self {
        let (output, held, has_word_ended) = Default::default();
        Self { output, was_cut: false, held, unfinished: None, has_word_ended, max_held_bytes }
    }

    pub(super) fn add(&mut self, line: Line, bytes: &[u8]) {
        let kind = line.index();
        if std::mem::take(&mut self.has_word_ended[kind])
            && bytes.first().is_some_and(may_be_in_word)
        {
            self.add(line, b" ");
        }
        if self.unfinished == Some(kind) {
            return self.output.extend_from_slice(bytes);
        }
        self.held[kind].extend_from_slice(bytes);
        if self.held[kind].len() > self.max_held_bytes {
            if self.unfinished.replace(kind).is_some() {
                self.output.push(b'\n');
                self.was_cut = true;
            }
            self.output.append(&mut self.held[kind]);
        }
    }

    /// Whether a line of this kind has begun and not ended.
    pub(super) fn has_begun(&self, line: Line) -> bool {
        self.unfinished == Some(line.index())
            || self.held[line.index()].last().is_some_and(|&last| last != b'\n')
    }

    /// Adds a space to the line of this kind, if two words would otherwise be joined here.
    pub(super) fn end_word(&mut self, line: Line) {
        let kind = line.index();
        self.has_word_ended[kind] =
            self.unfinished == Some(kind) || self.held[kind].last().is_some_and(may_be_in_word);
    }

    /// Ends the line of this kind, unless it is empty.
    pub(super) fn end(&mut self, line: Line) {
        let kind = line.index();
        self.has_word_ended[kind] = false;
        if self.unfinished == Some(kind) {
            self.unfinished = None;
            self.output.push(b'\n');
        } else if self.has_begun(line) {
            self.held[kind].push(b'\n');
        }
        if self.unfinished.is_none() && kind != MARKUP {
            self.output.append(&mut self.held[kind]);
        }
    }

    /// Says that a tag has ended. If markup is being put out, it makes way for the text here.
    pub(super) fn end_tag(&mut self) {
        if self.unfinished == Some(MARKUP) {
            self.end(Line::Markup);
        }
    }

    /// Puts out all that is left.
    pub(super) fn finish(&mut self) {
        self.output.extend(self.unfinished.take().map(|_| b'\n'));
        for held in self.held.iter_mut().rev() {
            held.extend(held.last().filter(|&&last| last != b'\n').map(|_| b'\n'));
            self.output.append(held);
        }
    }
}

fn may_be_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii()
}
