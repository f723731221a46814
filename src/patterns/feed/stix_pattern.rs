//! Taking the values out of a STIX pattern, such as `[domain-name:value = 'bad.example']`.
//!
//! A text search cannot tell whether two comparisons hold for the same object. So `AND`, `OR` and
//! `FOLLOWEDBY` are treated alike, and each value is searched for on its own.

use bstr::ByteSlice;

/// Properties whose value only classifies an object, as in `dst_ref.type = 'ipv4-addr'`.
const CLASSIFYING: [&str; 9] = [
    "type",
    "mime_type",
    "content_type",
    "data_type",
    "account_type",
    "protocols",
    "request_method",
    "dst_port",
    "src_port",
];
const OTHER_OPERATORS: [&str; 5] = ["LIKE", "MATCHES", "ISSUBSET", "ISSUPERSET", "EXISTS"];

#[derive(Debug, Default)]
pub(super) struct Values {
    /// The strings that a property is said to equal, or to be `IN`.
    pub(super) strings: Vec<Vec<u8>>,
    /// Whether some part of the pattern is another comparison, or is malformed.
    pub(super) is_incomplete: bool,
}

enum Token<'a> {
    /// A keyword, a number, an object path, or a typed literal such as `h'00ff'`.
    Word(&'a [u8]),
    String(Vec<u8>),
    Operator(&'a [u8]),
    Punctuation(u8),
    Unclosed,
}

pub(super) fn values(mut pattern: &[u8]) -> Values {
    let mut values = Values::default();
    let (mut is_wanted, mut is_negated, mut in_equality) = (false, false, false);
    while let Some(token) = next_token(&mut pattern) {
        match token {
            Token::Operator(b"=" | b"==") | Token::Word(b"IN") if !is_negated => in_equality = true,
            Token::Word(b"NOT") => (is_negated, values.is_incomplete) = (true, true),
            Token::String(value) if in_equality && is_wanted => values.strings.push(value),
            Token::String(_) | Token::Punctuation(b'(' | b',') => {}
            Token::Punctuation(_) => in_equality = false,
            Token::Word([b'h' | b'b', b'\'', ..]) | Token::Operator(_) | Token::Unclosed => {
                values.is_incomplete = true;
            }
            Token::Word([b't', b'\'', ..]) => {}
            Token::Word(word) => {
                in_equality = false;
                values.is_incomplete |= OTHER_OPERATORS.iter().any(|name| name.as_bytes() == word);
                if word.contains(&b':') {
                    (is_wanted, is_negated) = (!is_classifying(word), false);
                }
            }
        }
    }
    values
}

fn is_classifying(path: &[u8]) -> bool {
    let last = path.rsplit(|byte| b":.".contains(byte)).next().unwrap_or(path);
    let property = last.split(|&byte| byte == b'[').next().unwrap_or(last);
    CLASSIFYING.iter().any(|name| name.as_bytes() == property)
}

/// Takes the next token off the start of `rest`.
fn next_token<'a>(rest: &mut &'a [u8]) -> Option<Token<'a>> {
    let text = rest.trim_ascii_start();
    let is_operator = |byte: &&u8| b"=!<>".contains(byte);
    let (token, len) = match *text.first()? {
        b'\'' => match string(text) {
            Some((value, len)) => (Token::String(value), len),
            None => (Token::Unclosed, text.len()),
        },
        byte @ (b'[' | b']' | b'(' | b')' | b',') => (Token::Punctuation(byte), 1),
        byte if is_operator(&&byte) => {
            let len = text.iter().take_while(is_operator).count();
            (Token::Operator(&text[..len]), len)
        }
        _ => {
            let len = word_len(text);
            (Token::Word(&text[..len]), len)
        }
    };
    *rest = &text[len..];
    Some(token)
}

/// A word may hold quoted steps and indexes, as in `file:hashes.'SHA-256'` and `values[*].data`.
fn word_len(text: &[u8]) -> usize {
    let mut len = 0;
    loop {
        len += match &text[len..] {
            rest @ [b'\'', ..] => string(rest).map_or(rest.len(), |(_, len)| len),
            rest @ [b'[', b'*' | b'-' | b'0'..=b'9', ..] => {
                rest.find_byte(b']').map_or(rest.len(), |end| end + 1)
            }
            [byte, ..] if !byte.is_ascii_whitespace() && !b"[](),=!<>".contains(byte) => 1,
            _ => return len,
        };
    }
}

/// The value of the quoted string at the start of `text`, and its length as written.
fn string(text: &[u8]) -> Option<(Vec<u8>, usize)> {
    let (mut value, mut at) = (Vec::new(), 1);
    loop {
        let (byte, len) = match text[at..] {
            [] => return None,
            [b'\'', ..] => return Some((value, at + 1)),
            [b'\\', escaped @ (b'\\' | b'\''), ..] => (escaped, 2),
            [byte, ..] => (byte, 1),
        };
        value.push(byte);
        at += len;
    }
}
