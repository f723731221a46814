//! Which occurrences are certain when a text has arrived only up to the end of a line.
//!
//! Most patterns hold no line end, so all their occurrences before it are certain. With the pattern
//! `a\nb`, the text `xa\n` has two unfinished bytes, since the next line may complete an occurrence.

use super::compiled::Matcher;
use super::folded::FoldedText;
use super::forms::FormOptions;
use super::hits::Hit;
use super::pass::PassSpec;
use crate::decode::is_utf8;

/// If the keys that hold a line end have more bytes than this, comparing them at each pause of a
/// pipe would slow the search down.
const MAX_COMPARED_BYTES: usize = 64 << 10;

/// Tells how many bytes at the end of a text may start an occurrence that is not yet certain.
#[derive(Debug)]
pub(crate) struct LineEnds {
    /// For each pass, the ids of the keys that hold an LF or a NUL. In UTF-16, a NUL is part of the
    /// line end. `None` if any occurrence may go on in the next line.
    crossing_keys: Option<Vec<Vec<u32>>>,
    max_len: usize,
    /// Whether an occurrence may go on after an escaped line end.
    reads_escapes: bool,
}

impl LineEnds {
    /// This reads all the keys, so keep the result. With `redacts`, the secrets that redaction masks
    /// must be certain too.
    pub(crate) fn new(matcher: &Matcher, redacts: bool) -> Self {
        let FormOptions { utf16, base64, hex, escapes } = matcher.forms.options;
        let reads_escapes = escapes || redacts;
        // An escaped key cannot be compared with the text.
        let max_bytes = if reads_escapes { 0 } else { MAX_COMPARED_BYTES };
        let crossing_keys = |PassSpec { keys, .. }: &PassSpec| {
            let crosses = |&id: &u32| memchr::memchr2(b'\n', 0, keys.get(id)).is_some();
            let ids: Vec<u32> = keys.ids().filter(crosses).collect();
            let bytes: usize = ids.iter().map(|&id| keys.get(id).len()).sum();
            (bytes <= max_bytes && !(utf16 || base64 || hex)).then_some(ids)
        };
        let secret_len = if redacts { matcher.max_secret_len() } else { 0 };
        Self {
            crossing_keys: matcher
                .passes
                .passes
                .iter()
                .map(|pass| crossing_keys(&pass.spec))
                .collect(),
            max_len: secret_len.max(matcher.max_match_len() + matcher.context_len()),
            reads_escapes,
        }
    }

    /// The number of unfinished bytes at the end of `text`, which must end in an LF.
    pub(crate) fn unfinished_len(&self, matcher: &Matcher, text: &[u8]) -> usize {
        let start = text.len().saturating_sub(self.max_len);
        // A letter of a code page is told from binary data by the bytes around it, in any line.
        let line_start = || memchr::memrchr(b'\n', &text[..start]).map_or(0, |at| at + 1);
        let is_continued = matches!(text[start..].trim_ascii_end(), [.., b'=' | b'\\']);
        match &self.crossing_keys {
            _ if self.reads_escapes && is_continued => self.max_len,
            Some(keys) if !matcher.boundary.is_about_words() || is_utf8(&text[line_start()..]) => {
                let passes =
                    matcher.passes.passes.iter().zip(keys).filter(|(_, ids)| !ids.is_empty());
                passes
                    .map(|(pass, ids)| started_key_len(&pass.spec, ids, &text[start..]))
                    .max()
                    .unwrap_or(0)
            }
            _ => self.max_len,
        }
    }

    /// The number of bytes that may be unfinished in the stored form of a decoded text.
    pub(crate) fn max_unfinished_len(&self) -> usize {
        match &self.crossing_keys {
            Some(keys) if keys.iter().all(Vec::is_empty) => 0,
            _ => self.max_len,
        }
    }
}

/// The length of the longest end of `text` with which one of the keys `ids` starts.
fn started_key_len(spec: &PassSpec, ids: &[u32], text: &[u8]) -> usize {
    let mut folded = spec.fold.map(FoldedText::new);
    let bytes = folded.as_mut().map_or(text, |folded| folded.fold(text));
    let keys = ids.iter().map(|&id| spec.keys.get(id));
    let starts = keys.flat_map(|key| memchr::memchr_iter(b'\n', key).map(|at| &key[..=at]));
    let longest = starts.filter(|start| bytes.ends_with(start)).map(<[u8]>::len).max();
    let Some(len) = longest else { return 0 };
    let mut hit = [Hit::new(bytes.len() - len, len, 0)];
    folded.iter().for_each(|folded| folded.map_back(&mut hit));
    text.len() - hit[0].start
}
