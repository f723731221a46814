//! Finding the end of each [form](super::syntax::Form) of comment and literal that holds no code.
//!
//! Each function takes the text and the offset after the opener.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2, memmem};

use super::places::is_line_end;
use super::syntax::HereStyle;

/// The offset of the end or, if there is none, how far the search went.
pub(super) type End = Result<usize, usize>;

const DIRECTIVES: [&str; 20] = [
    "define",
    "if",
    "ifdef",
    "ifndef",
    "else",
    "endif",
    "undef",
    "elif",
    "elifdef",
    "elifndef",
    "elseif",
    "error",
    "warning",
    "pragma",
    "line",
    "include",
    "embed",
    "region",
    "endregion",
    "nullable",
];
/// The longest escape in a character literal is as long as `\u{10FFFF}`.
const MAX_ESCAPE_BYTES: usize = 10;
/// The limit that C++ sets for the tag of a raw string.
const MAX_TAG_BYTES: usize = 16;

/// The end of the run of bytes from `at` that pass `test`.
#[inline(always)]
pub(super) fn run(text: &[u8], at: usize, test: impl Fn(u8) -> bool) -> usize {
    at + text[at..].iter().take_while(|&&byte| test(byte)).count()
}

pub(super) fn blanks(text: &[u8], at: usize) -> usize {
    run(text, at, |byte| matches!(byte, b' ' | b'\t'))
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The byte at `at`. The end of the text counts as a line end.
#[inline(always)]
pub(super) fn byte_at(text: &[u8], at: usize) -> u8 {
    text.get(at).copied().unwrap_or(b'\n')
}

/// The offset after the character at `at`. CRLF counts as one.
pub(super) fn after_character(text: &[u8], at: usize) -> usize {
    at + if text[at..].starts_with(b"\r\n") { 2 } else { bstr::decode_utf8(&text[at..]).1 }
}

/// The offset after the next `close`. It looks for the last byte, since `*` is common in comments.
pub(super) fn after(text: &[u8], at: usize, close: &[u8]) -> End {
    let mut ends = memchr_iter(close[close.len() - 1], &text[at..]).map(|last| at + last + 1);
    ends.find(|&end| text[at..end].ends_with(close)).ok_or(text.len())
}

pub(super) fn line(text: &[u8], at: usize) -> usize {
    memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |len| at + len)
}

pub(super) fn continued_line(text: &[u8], at: usize) -> usize {
    let mut end = line(text, at);
    while end < text.len() && text[end - 1] == b'\\' {
        end = line(text, after_character(text, end));
    }
    end
}

pub(super) fn php_line(text: &[u8], at: usize) -> usize {
    let mut stops = memchr::memchr3_iter(b'\n', b'\r', b'?', &text[at..]).map(|len| at + len);
    stops.find(|&stop| text[stop] != b'?' || byte_at(text, stop + 1) == b'>').unwrap_or(text.len())
}

pub(super) fn php_text(text: &[u8], at: usize) -> End {
    let mut tags = memmem::find_iter(&text[at..], "<?").map(|len| at + len + 2);
    let end = tags.find(|&end| !text[end..].starts_with(b"xml")).ok_or(text.len())?;
    Ok(end + if text[end..].starts_with(b"php") { 3 } else { 0 })
}

pub(super) fn nested(text: &[u8], mut at: usize, open: &[u8], close: &[u8]) -> End {
    let mut depth = 1_usize;
    while depth > 0 {
        at += memchr2(open[0], close[0], &text[at..]).ok_or(text.len())?;
        if text[at..].starts_with(close) {
            (depth, at) = (depth - 1, at + close.len());
        } else if text[at..].starts_with(open) {
            (depth, at) = (depth + 1, at + open.len());
        } else {
            at += 1;
        }
    }
    Ok(at)
}

pub(super) fn character(text: &[u8], at: usize) -> End {
    let end = match byte_at(text, at) {
        b'\n' | b'\r' => return Err(at),
        b'\\' if !is_line_end(byte_at(text, at + 1)) => {
            let near = &text[..text.len().min(at + MAX_ESCAPE_BYTES)];
            run(near, at + 2, |byte| is_word_byte(byte) || matches!(byte, b'{' | b'}'))
        }
        _ => after_character(text, at),
    };
    if byte_at(text, end) == b'\'' { Ok(end + 1) } else { Err(at) }
}

pub(super) fn bare_character(text: &[u8], at: usize) -> End {
    match byte_at(text, at) {
        byte if is_line_end(byte) || byte == 0 => Err(at),
        byte if is_word_byte(byte) => Ok(run(text, at, is_word_byte)),
        _ => Ok(after_character(text, at)),
    }
}

pub(super) fn directive(text: &[u8], at: usize) -> End {
    let start = blanks(text, at);
    let end = run(text, start, is_word_byte);
    let is_known = DIRECTIVES.iter().any(|name| name.as_bytes() == &text[start..end]);
    if is_known { Ok(end) } else { Err(at) }
}

pub(super) fn tagged_raw(text: &[u8], at: usize) -> End {
    let near = &text[..text.len().min(at + MAX_TAG_BYTES)];
    let open = run(near, at, |byte| byte.is_ascii_graphic() && !b"()\\\"".contains(&byte));
    if byte_at(text, open) != b'(' {
        return Err(at);
    }
    after(text, open + 1, &[b")", &text[at..open], b"\""].concat())
}

/// The offset after the next `first` that `count` times `repeated` follow, and then `last`.
fn after_run(text: &[u8], at: usize, first: u8, repeated: u8, count: usize, last: &[u8]) -> End {
    let starts = memchr_iter(first, &text[at..]).map(|len| at + len + 1);
    starts
        .filter(|&start| run(text, start, |byte| byte == repeated) >= start + count)
        .find_map(|start| {
            text[start + count..].starts_with(last).then(|| start + count + last.len())
        })
        .ok_or(text.len())
}

/// `start` is the offset of the first `#`, or of the quote if there is no `#`.
pub(super) fn hashed_raw(text: &[u8], start: usize) -> End {
    let quote = run(text, start, |byte| byte == b'#');
    if byte_at(text, quote) != b'"' {
        return Err(quote);
    }
    after_run(text, quote + 1, b'"', b'#', quote - start, b"")
}

pub(super) fn long_bracket(text: &[u8], at: usize) -> End {
    let bracket = run(text, at, |byte| byte == b'=');
    if byte_at(text, bracket) != b'[' {
        return Err(at);
    }
    after_run(text, bracket + 1, b']', b'=', bracket - at, b"]")
}

/// The opener ends with three quotes.
pub(super) fn quote_run(text: &[u8], at: usize) -> End {
    let mut end = run(text, at, |byte| byte == b'"');
    let count = 3 + end - at;
    loop {
        let start = end + memchr(b'"', &text[end..]).ok_or(text.len())?;
        end = run(text, start, |byte| byte == b'"');
        if end - start >= count {
            return Ok(end);
        }
    }
}

pub(super) fn flags(text: &[u8], at: usize) -> usize {
    run(text, at, |byte| byte.is_ascii_lowercase())
}

pub(super) fn regex(text: &[u8], mut at: usize) -> End {
    let mut is_in_class = false;
    loop {
        match byte_at(text, at) {
            b'\n' | b'\r' => return Err(at),
            b'\\' if !is_line_end(byte_at(text, at + 1)) => at += 1,
            b'[' => is_in_class = true,
            b']' => is_in_class = false,
            b'/' if !is_in_class => return Ok(flags(text, at + 1)),
            _ => {}
        }
        at += 1;
    }
}

/// The bracket that closes `open`, or `open` itself if it is no bracket.
fn closer(open: u8) -> u8 {
    b"([{<".iter().position(|&bracket| bracket == open).map_or(open, |index| b")]}>"[index])
}

/// Text between the delimiter at `start` and its partner.
fn in_delimiters(text: &[u8], start: usize) -> End {
    let (open, mut at, mut depth) = (byte_at(text, start), start + 1, 1_usize);
    let close = closer(open);
    while depth > 0 {
        let rest = text.get(at..).unwrap_or_default();
        at += memchr::memchr3(open, close, b'\\', rest).ok_or(text.len())? + 1;
        match text[at - 1] {
            byte if byte == close => depth -= 1,
            byte if byte == open => depth += 1,
            _ => at += 1,
        }
    }
    Ok(at)
}

pub(super) fn sigil(text: &[u8], at: usize) -> End {
    let open = at + usize::from(byte_at(text, at).is_ascii_alphabetic());
    let delimiters: &[u8] = if open > at { b"([{<|!/\"'^#@" } else { b"([{|!" };
    if !delimiters.contains(&byte_at(text, open)) || text[open..].starts_with(b"\"\"\"") {
        return Err(at);
    }
    Ok(flags(text, in_delimiters(text, open)?))
}

/// `word` is the operator, such as `qq` or `s`.
pub(super) fn quote_operator(text: &[u8], word: Range<usize>, parts: u8) -> End {
    let is_name = matches!(
        text[..word.start],
        [.., b'$' | b'@' | b'%' | b'*' | b'-' | b'\\' | b'#' | b'<']
            | [.., b'-', b'>']
            | [.., b':', b':']
            | [.., b's', b'u', b'b', b' ']
    );
    let open = blanks(text, word.end);
    let delimiters: &[u8] = if open > word.end { b"([{/\"'" } else { b"([{</\"'|!#@%^~,:+=" };
    let delimiter = byte_at(text, open);
    if is_name
        || !delimiters.contains(&delimiter)
        || matches!(text[open..], [b':', b':', ..] | [b'=', b'>', ..])
    {
        return Err(word.end);
    }
    let mut end = in_delimiters(text, open)?;
    if parts == 2 && closer(delimiter) == delimiter {
        end = in_delimiters(text, end - 1)?;
    } else if parts == 2 {
        end = in_delimiters(text, run(text, end, |byte| byte.is_ascii_whitespace()))?;
    }
    Ok(flags(text, end))
}

/// Perl lets its documentation run to the end of the file.
pub(super) fn pod(text: &[u8], at: usize) -> End {
    let commands = ["pod", "head", "over", "item", "back", "begin", "for", "encoding"];
    if !commands.iter().any(|command| text[at..].starts_with(command.as_bytes())) {
        return Err(at);
    }
    let mut cuts = memmem::find_iter(&text[at..], "=cut").map(|len| at + len);
    Ok(cuts.find(|&cut| is_line_end(text[cut - 1])).map_or(text.len(), |cut| line(text, cut)))
}

/// The tag of a here-document, and the offset after the tag and its quotes.
pub(super) fn here_tag(text: &[u8], at: usize, style: HereStyle) -> Option<(&[u8], usize)> {
    let is_also_operator = style == HereStyle::Perl;
    let after_dash = at + usize::from(matches!(byte_at(text, at), b'-' | b'~'));
    let open = blanks(text, after_dash);
    let (start, end, after) = match byte_at(text, open) {
        quote @ (b'"' | b'\'') if !is_also_operator || open == after_dash => {
            let end = run(text, open + 1, |byte| byte != quote && !is_line_end(byte));
            (open + 1, end, (byte_at(text, end) == quote).then_some(end + 1)?)
        }
        first => {
            let start = open + usize::from(first == b'\\');
            let end =
                run(text, start, |byte| is_word_byte(byte) || (byte == b'-' && !is_also_operator));
            let is_tag = open == after_dash
                && (after_dash > at || first.is_ascii_uppercase() || first == b'_');
            if first.is_ascii_digit() || (is_also_operator && !is_tag) {
                return None;
            }
            (start, end, end)
        }
    };
    Some((text[start..end].trim_ascii(), after)).filter(|(tag, _)| !tag.is_empty())
}

/// The offset after the `tag` that ends a here-document, whose first line is at `at`.
pub(super) fn here_body(text: &[u8], mut at: usize, tag: &[u8], style: HereStyle) -> End {
    while at < text.len() {
        let (start, end) = (blanks(text, at), line(text, at));
        if let Some(rest) = text[start..end].strip_prefix(tag)
            && match style {
                HereStyle::Shell => matches!(rest.trim_ascii(), [] | [b')', ..]),
                HereStyle::Perl => rest.trim_ascii().is_empty(),
                HereStyle::Php => !is_word_byte(byte_at(rest, 0)),
            }
        {
            return Ok(start + tag.len());
        }
        at = end + 1;
    }
    Err(text.len())
}
