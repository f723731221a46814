//! Writing the marks into a text, and taking them out.

use std::path::Path;

use crate::tokens::code::scanner::Mode;
use crate::tokens::document::Document;
use crate::tokens::kind::Kind;
use crate::tokens::lexer::Lexeme;
use crate::tokens::vocabulary::{SEPARATOR, Vocabulary, WordCache};

pub(super) fn unmarked(sample: &str) -> String {
    sample.replace(['‹', '›', '«', '»', '⟦', '⟧', '¦'], "")
}

fn marked(mode: Mode, text: &str) -> String {
    let (mut out, mut done) = (String::new(), 0);
    let add_gap = |out: &mut String, gap: &str| match gap.trim() {
        "" => out.push_str(gap),
        skipped => out.push_str(&gap.replacen(skipped, &format!("⟦{skipped}⟧"), 1)),
    };
    mode.scan(text.as_bytes(), |start, lexeme, kind| {
        let (end, [open, close]) = match (lexeme, kind) {
            (Lexeme::LineEnd, _) => return,
            (Lexeme::Symbol(SEPARATOR), _) => (start, ["¦", ""]),
            (Lexeme::Symbol(_), _) => (text.ceil_char_boundary(start + 1), ["", ""]),
            (Lexeme::Word { bytes, .. }, Kind::Keyword) => (bytes.end, ["‹", "›"]),
            (Lexeme::Word { bytes, .. }, Kind::Literal) => (bytes.end, ["«", "»"]),
            (Lexeme::Word { bytes, .. }, _) => (bytes.end, ["", ""]),
        };
        add_gap(&mut out, &text[done..start]);
        out.extend([open, &text[start..end], close]);
        done = end;
    });
    add_gap(&mut out, &text[done..]);
    out
}

pub(super) fn mode(file: &str, text: &str) -> Mode {
    Mode::of(Path::new(file), text.as_bytes(), true)
}

/// Checks that each sample, which follows the name of its file, is read as its marks show.
pub(super) fn check(samples: &[(&str, &str)]) {
    let mut failures = String::new();
    for (file, sample) in samples {
        for sample in [sample.to_string(), sample.replace('\n', "\r\n")] {
            let text = unmarked(&sample);
            let found = marked(mode(file, &text), &text);
            if found != sample {
                failures += &format!("\n{file}\n  expected {sample:?}\n  found    {found:?}");
                break;
            }
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

/// Makes documents that can be compared.
pub(super) struct Documents(Vocabulary, WordCache);

impl Documents {
    pub(super) fn new() -> Self {
        Self(Vocabulary::new(false), WordCache::default())
    }

    pub(super) fn read(&mut self, mode: Mode, text: impl AsRef<[u8]>) -> Document {
        Document::new(mode, text.as_ref(), &self.0, &mut self.1)
    }
}
