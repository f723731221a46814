//! Reads an ar archive, such as a Debian package or a static library.
//!
//! After a signature, each member is a 60-byte text header followed by its content. The header has
//! room for a name of 16 bytes, and the GNU and BSD variants store longer names in different ways.

use std::ops::Range;

use super::errors::corrupt;
use super::lookahead::Lookahead;
use super::readers::SizedReader;
use super::unpacker::{HEAD_BYTES, Unpacker};
use crate::halt::Halt;
use crate::input::location::Location;

const SIGNATURE: &[u8] = b"!<arch>\n";
const HEADER_BYTES: usize = 60;
const NAME: Range<usize> = 0..16;
const SIZE: Range<usize> = 48..58;
/// The name of the member in which the GNU variant keeps the long names.
const NAME_TABLE: &[u8] = b"//";
/// A larger name table is not held in memory, but is yielded like any other member.
const MAX_NAME_TABLE_BYTES: u64 = 1 << 20;
const MAX_NAME_BYTES: u64 = 4 << 10;

/// Whether `head` starts with the signature and a valid header.
#[inline]
pub(super) fn starts_archive(head: &[u8]) -> bool {
    head.strip_prefix(SIGNATURE).is_some_and(|rest| parse_header(rest).is_some())
}

/// Passes each member of the archive that comes next in `input` to `unpacker`.
pub(super) fn unpack(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
) -> Result<(), Halt> {
    input.consume(SIGNATURE.len());
    let mut name_table = Vec::new();
    loop {
        let next = input.peek(HEAD_BYTES);
        let Some((name_field, size)) = parse_header(next) else {
            // The format has no end marker. An archive counts as intact if it is followed by
            // nothing, by padding or by another archive.
            return match next {
                [] | [0, ..] => Ok(()),
                _ if unpacker.recognizes(next) => Ok(()),
                _ if next.len() < HEADER_BYTES => {
                    unpacker.report_truncated(archive, input, "ar archive")
                }
                _ => unpacker.report(corrupt("ar").at(archive)),
            };
        };
        input.consume(HEADER_BYTES);
        if name_field == NAME_TABLE && size <= MAX_NAME_TABLE_BYTES {
            let Some(names) = input.take_bytes(size as usize) else {
                return unpacker.report_truncated(archive, input, "ar archive");
            };
            name_table = names;
        } else {
            // In the BSD variant, `#1/20` means that the first 20 bytes of the content are the name.
            let name_len = name_field.strip_prefix(b"#1/").and_then(parse_number);
            let name_len = name_len.filter(|&len| len <= size.min(MAX_NAME_BYTES));
            let name = match name_len.map(|len| input.take_bytes(len as usize)) {
                Some(Some(name)) => name,
                Some(None) => return unpacker.report_truncated(archive, input, "ar archive"),
                None => name_field,
            };
            let location = match resolve_gnu_name(&name, &name_table) {
                // The symbol table has no name.
                b"" | b"/" => archive.at(input.offset()),
                name => archive.member(name),
            };
            let mut content = SizedReader { input, remaining: size - name_len.unwrap_or(0) };
            unpacker.member(&location, &mut content)?;
            if content.remaining > 0 {
                return Ok(());
            }
        }
        // Headers start at even offsets.
        input.skip(size % 2);
    }
}

/// Returns the name field and the size from the header that `bytes` start with.
fn parse_header(bytes: &[u8]) -> Option<(Vec<u8>, u64)> {
    let header = bytes.first_chunk::<HEADER_BYTES>().filter(|header| header.ends_with(b"`\n"))?;
    Some((header[NAME].trim_ascii_end().into(), parse_number(&header[SIZE])?))
}

fn parse_number(field: &[u8]) -> Option<u64> {
    str::from_utf8(field.trim_ascii()).ok()?.parse().ok()
}

/// Returns the name that `field` stands for. In the GNU variant, `a.o/` means `a.o`, and `/9` means
/// the name at offset 9 of the name table.
fn resolve_gnu_name<'a>(field: &'a [u8], name_table: &'a [u8]) -> &'a [u8] {
    let offset = field.strip_prefix(b"/").and_then(parse_number);
    let name = offset.and_then(|offset| name_table.get(offset as usize..)).unwrap_or(field);
    let len = name
        .iter()
        .take(MAX_NAME_BYTES as usize)
        .take_while(|byte| !matches!(byte, b'\n' | 0))
        .count();
    name[..len].strip_suffix(b"/").unwrap_or(&name[..len])
}
