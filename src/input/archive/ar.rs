//! The members of an ar archive, such as a Debian package or a static library.

use std::ops::Range;

use super::lookahead::{Exactly, Lookahead};
use super::{Format, Unpacker, corrupt};
use crate::halt::Halt;
use crate::input::location::Location;

const MARK: &[u8] = b"!<arch>\n";
const HEADER_BYTES: usize = 60;
const NAME: Range<usize> = 0..16;
const SIZE: Range<usize> = 48..58;
/// The name of the member that holds the long names.
const TABLE: &[u8] = b"//";
/// A larger table of names is searched as a member.
const MAX_TABLE_BYTES: u64 = 1 << 20;
const MAX_NAME_BYTES: u64 = 4 << 10;

#[inline]
pub(super) fn opens(head: &[u8]) -> bool {
    head.strip_prefix(MARK).is_some_and(|rest| header(rest).is_some())
}

/// The name field and the size of the member that `bytes` start with.
fn header(bytes: &[u8]) -> Option<(Vec<u8>, u64)> {
    let header = bytes.first_chunk::<HEADER_BYTES>().filter(|header| header.ends_with(b"`\n"))?;
    Some((header[NAME].trim_ascii_end().into(), number(&header[SIZE])?))
}

fn number(field: &[u8]) -> Option<u64> {
    str::from_utf8(field.trim_ascii()).ok()?.parse().ok()
}

/// GNU keeps a long name in `table`, and ends each name with a slash.
fn gnu_name<'a>(field: &'a [u8], table: &'a [u8]) -> &'a [u8] {
    let listed = field.strip_prefix(b"/").and_then(number).and_then(|at| table.get(at as usize..));
    let name = listed.unwrap_or(field);
    let len = name
        .iter()
        .take(MAX_NAME_BYTES as usize)
        .take_while(|byte| !matches!(byte, b'\n' | 0))
        .count();
    name[..len].strip_suffix(b"/").unwrap_or(&name[..len])
}

impl Unpacker<'_> {
    pub(super) fn ar(
        &mut self,
        path: &Location,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<(), Halt> {
        input.consume(MARK.len());
        let mut table = Vec::new();
        loop {
            let next = input.peek(Format::HEAD_BYTES);
            let Some((field, size)) = header(next) else {
                // The format marks no end, so only padding or another archive shows a sound one.
                return match next {
                    [] | [0, ..] => Ok(()),
                    _ if Format::of(next).is_some() => Ok(()),
                    _ if next.len() < HEADER_BYTES => self.ended_early(path, input, "ar archive"),
                    _ => self.report(corrupt("ar").at(path)),
                };
            };
            input.consume(HEADER_BYTES);
            if field == TABLE && size <= MAX_TABLE_BYTES {
                let Some(names) = input.take_bytes(size as usize) else {
                    return self.ended_early(path, input, "ar archive");
                };
                table = names;
            } else {
                // BSD puts a long name in front of the content.
                let name_len = field.strip_prefix(b"#1/").and_then(number);
                let name_len = name_len.filter(|&len| len <= size.min(MAX_NAME_BYTES));
                let name = match name_len.map(|len| input.take_bytes(len as usize)) {
                    Some(Some(name)) => name,
                    Some(None) => return self.ended_early(path, input, "ar archive"),
                    None => field,
                };
                let member = match gnu_name(&name, &table) {
                    // The index of symbols.
                    b"" | b"/" => path.at(input.offset()),
                    name => path.member(name),
                };
                let mut content = Exactly { input, remaining: size - name_len.unwrap_or(0) };
                self.member(&member, &mut content, depth)?;
                if content.remaining > 0 {
                    return Ok(());
                }
            }
            // Headers start at even offsets.
            input.skip(size % 2);
        }
    }
}
