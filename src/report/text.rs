//! What all text reports share: colour, escaping, and the summary line.

use std::fmt::Write;
use std::path::Path;

use indicatif::{HumanBytes, HumanCount};

use crate::state::Changes;
use crate::summary::Summary;
use crate::sys;

/// The colours are grep's.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Paint {
    Path,
    Number,
    Separator,
    Found,
}

/// How text reaches its reader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) color: bool,
    /// A terminal would obey control characters. A program must get the bytes as they are.
    pub(crate) escape: bool,
}

impl Style {
    /// Writes text that came from a user's files.
    #[inline]
    pub(crate) fn text(self, out: &mut Vec<u8>, text: &[u8]) {
        if self.escape {
            out.extend_from_slice(escaped(text).as_bytes())
        } else {
            out.extend_from_slice(text)
        }
    }

    #[inline]
    pub(crate) fn painted(self, out: &mut Vec<u8>, paint: Paint, text: &[u8]) {
        if !self.color {
            return self.text(out, text);
        }
        out.extend_from_slice(match paint {
            Paint::Path => b"\x1b[35m",
            Paint::Number => b"\x1b[32m",
            Paint::Separator => b"\x1b[36m",
            Paint::Found => b"\x1b[1;31m",
        });
        self.text(out, text);
        out.extend_from_slice(b"\x1b[0m");
    }

    pub(crate) fn path(self, out: &mut Vec<u8>, path: &Path) {
        self.painted(out, Paint::Path, sys::path_bytes(&path));
    }
}

pub(crate) fn number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// `text` with nothing left that a terminal would act on, or that would reorder what it shows.
pub(crate) fn escaped(text: &[u8]) -> String {
    let mut out = String::with_capacity(text.len());
    // Writing to a `String` cannot fail.
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let _ = match character {
                '\0'..='\x08' | '\n'..='\x1F' | '\x7F' => write!(out, "\\x{:02X}", character as u8),
                '\u{80}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    write!(out, "{}", character.escape_unicode())
                }
                _ => out.write_char(character),
            };
        }
        for byte in chunk.invalid() {
            let _ = write!(out, "\\x{byte:02X}");
        }
    }
    out
}

/// "1 file", "2,000 files".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// "12.5%". Only none shows as 0, and only all as 100.
pub(crate) fn percent(part: u64, whole: u64) -> String {
    match part {
        0 => "0%".into(),
        _ if part >= whole => "100%".into(),
        _ => match 100.0 * part as f64 / whole as f64 {
            ..0.1 => "<0.1%".into(),
            share => format!("{:.1}%", share.min(99.9)),
        },
    }
}

/// Adds a line of the report's own words.
pub(crate) fn line(out: &mut Vec<u8>, words: impl AsRef<str>) {
    out.extend_from_slice(words.as_ref().as_bytes());
    out.push(b'\n');
}

/// What a reader of an audit's totals must know: that they leave something out.
pub(crate) fn caveats(out: &mut Vec<u8>, summary: &Summary, shown: usize) {
    if (shown as u64) < summary.findings {
        let (shown, all) = (HumanCount(shown as u64), HumanCount(summary.findings));
        line(out, format!("Listed: the top {shown} of {all}. The totals count them all."));
    }
    if summary.skipped().next().is_some() {
        line(out, format!("Skipped: {}.", skips(summary)));
    }
    if !summary.is_complete() {
        line(out, format!("Incomplete: {}.", counted(summary.errors, "error")));
    }
}

fn skips(summary: &Summary) -> String {
    let skip = |(reason, count)| format!("{reason} {}", HumanCount(count));
    summary.skipped().map(skip).collect::<Vec<_>>().join(", ")
}

/// One line for `--stats`.
pub(crate) fn summary(summary: &Summary, changes: Option<&Changes>) -> String {
    let mut line = format!(
        "{} in {} ({}), {}",
        counted(summary.findings, "finding"),
        counted(summary.files, "file"),
        HumanBytes(summary.bytes),
        counted(summary.errors, "error"),
    );
    if summary.skipped().next().is_some() {
        line += &format!("; skipped: {}", skips(summary));
    }
    if let Some(Changes { new, known, resolved, cached_files }) = changes {
        line += &format!(
            "; {new} new, {known} known, {resolved} resolved, {} cached",
            counted(*cached_files, "file")
        );
    }
    if !summary.is_complete() {
        line += "; incomplete";
    }
    line
}
