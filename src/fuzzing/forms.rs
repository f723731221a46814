//! The fuzz target for the forms of the matcher: escapes, UTF-16, base64 and hex.

use crate::matcher::{Boundary, Matcher};
use crate::patterns::Redactor;

/// The first segment of [`Matcher::find_iter`] ends here.
const FIRST_EDGE: usize = 4 << 10;

/// Searches `data` in every form. Checks that the findings do not depend on where the text is cut, and
/// that redaction masks them. The first two bytes choose the settings and the cut. The first line has
/// the patterns, with commas between them.
pub fn forms(data: &[u8]) {
    let [flags, cut, rest @ ..] = data else { return };
    let Some(line_end) = rest.iter().take(100).position(|&byte| byte == b'\n') else { return };
    let boundaries = [Boundary::None, Boundary::Word, Boundary::WordEnds, Boundary::Line];
    let builder = Matcher::builder().boundary(boundaries[usize::from(flags & 3)]);
    let builder = builder.ignore_case(flags & 4 != 0).longest(flags & 8 != 0);
    let builder = builder.also_escapes(true).also_utf16(true).also_base64(true).also_hex(true);
    let Ok(matcher) = builder.build(rest[..line_end].split(|&byte| byte == b',')) else { return };

    // No pattern has a comma, so the padding adds no findings.
    let input = &rest[line_end + 1..];
    let padding = FIRST_EDGE.saturating_sub(input.len() * usize::from(*cut) / 255);
    let text = [&vec![b','; padding], input, &[b','; 1000]].concat();
    let found = matcher.find_all(&text);
    assert!(matcher.find_iter(&text).eq(found.iter().copied()));

    let masked = Redactor::new(&matcher).bytes(&text);
    for found in found {
        let shown = &masked[found.offset as usize..][..found.length as usize];
        assert!(!shown.is_empty() && shown.iter().all(|&byte| byte == b'*'));
    }
}
