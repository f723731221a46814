//! Taking the values out of a STIX pattern, such as `[domain-name:value = 'bad.example']`.
//!
//! A text search cannot tell whether two comparisons hold for the same object, so each value is
//! searched for on its own. If `AND` or `FOLLOWEDBY` joins an *exact* value (a digest, a URL, a domain or
//! an address) to others, such as the name of a file, the others would match too much and are left out.

use bstr::ByteSlice;

use super::unusable::Reason;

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
/// The types of the objects whose `value` is exact.
const EXACT_TYPES: [&str; 6] =
    ["domain-name", "email-addr", "ipv4-addr", "ipv6-addr", "mac-addr", "url"];
/// A shorter string would be found nearly everywhere.
const MIN_STRING_BYTES: usize = 4;

#[derive(Debug, Default)]
pub(super) struct Values {
    /// The strings that a property is said to equal, or to be `IN`.
    pub(super) strings: Vec<Vec<u8>>,
    /// Whether some part of the pattern is another comparison, or is malformed.
    pub(super) is_incomplete: bool,
    /// One reason for each string that was left out.
    pub(super) left_out: Vec<Reason>,
}

/// The strings of one part of a pattern.
struct Operand {
    strings: Vec<Vec<u8>>,
    is_exact: bool,
}

/// What has been read of the whole pattern, or of a part in brackets.
#[derive(Default)]
struct Group {
    /// What `OR` joins.
    alternatives: Vec<Operand>,
    /// What `AND` has joined since the last `OR`.
    conditions: Vec<Operand>,
}

impl Group {
    fn end_alternative(&mut self, left_out: &mut Vec<Reason>) {
        let has_exact = self.conditions.iter().any(|operand| operand.is_exact);
        for operand in self.conditions.drain(..) {
            if operand.is_exact || !has_exact {
                self.alternatives.push(operand);
            } else {
                left_out.extend(operand.strings.iter().map(|_| Reason::StixCondition));
            }
        }
    }

    /// Returns `None` if the group has no string.
    fn finish(mut self, left_out: &mut Vec<Reason>) -> Option<Operand> {
        self.end_alternative(left_out);
        self.alternatives.into_iter().reduce(|mut all, operand| {
            all.strings.extend(operand.strings);
            all.is_exact &= operand.is_exact;
            all
        })
    }

    /// Ends this group, and goes on with the `outer` one.
    fn close(&mut self, outer: Self, left_out: &mut Vec<Reason>) {
        let operand = std::mem::replace(self, outer).finish(left_out);
        self.conditions.extend(operand);
    }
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
    let (mut group, mut outer_groups, mut is_exact) = (Group::default(), Vec::new(), false);
    while let Some(token) = next_token(&mut pattern) {
        match token {
            Token::Punctuation(b'(' | b'[') => outer_groups.push(std::mem::take(&mut group)),
            Token::Punctuation(b',') | Token::Word(b"OR") => {
                group.end_alternative(&mut values.left_out)
            }
            Token::Punctuation(_) => {
                group.close(outer_groups.pop().unwrap_or_default(), &mut values.left_out)
            }
            _ => {}
        }
        match token {
            Token::Operator(b"=" | b"==") | Token::Word(b"IN") if !is_negated => in_equality = true,
            Token::Word(b"NOT") => (is_negated, values.is_incomplete) = (true, true),
            Token::String(value) if in_equality && is_wanted => {
                if value.trim_ascii().len() < MIN_STRING_BYTES {
                    values.left_out.push(Reason::StixShort);
                } else {
                    group.conditions.push(Operand { strings: vec![value], is_exact });
                }
            }
            Token::Word([b'0'..=b'9' | b'-' | b'+' | b'.', ..] | b"true" | b"false")
                if in_equality =>
            {
                values.is_incomplete = true
            }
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
                    is_exact = has_exact_value(word);
                }
            }
        }
    }
    while let Some(outer) = outer_groups.pop() {
        group.close(outer, &mut values.left_out);
    }
    values.strings = group.finish(&mut values.left_out).map_or_else(Vec::new, |all| all.strings);
    values
}

fn has_exact_value(path: &[u8]) -> bool {
    let (kind, property) = path.split_once_str(":").unwrap_or_default();
    property.contains_str("hashes.")
        || (property == b"value" && EXACT_TYPES.iter().any(|name| name.as_bytes() == kind))
        || (property.contains_str("_ref") && property.ends_with(b".value"))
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
