//! Parsing a list of paths, as `--files-from` takes it.

use std::borrow::Cow;
use std::path::PathBuf;

use bstr::ByteSlice;

use crate::decode::{Encoding, UTF8_BOM};
use crate::sys;

/// Splits `stored` at NUL bytes if it has any, and otherwise at line ends. A list in UTF-16 or UTF-32
/// is decoded first. Any other list is taken as it is, because file names are bytes.
pub(super) fn parse_path_list(stored: &[u8]) -> Vec<PathBuf> {
    // `a\0b\0` looks like UTF-16, but is also two names. So a list is decoded only if it has a line
    // end, or a byte outside ASCII such as those of a byte-order mark.
    let is_wide = Encoding::AUTO.known_charset(stored).is_some()
        && (stored.find_byteset(b"\n\r").is_some() || !stored.is_ascii());
    let text = if is_wide { Encoding::AUTO.decode(stored) } else { Cow::Borrowed(stored) };
    let paths: Vec<&[u8]> = match (text.contains(&0), text.contains(&b'\n')) {
        (true, _) => text.split_str("\0").collect(),
        (_, true) => text.lines().map(trim_unless_file_exists).collect(),
        _ => text.split_str("\r").collect(),
    };
    let paths = paths.into_iter().map(|path| path.strip_prefix(UTF8_BOM).unwrap_or(path));
    paths.filter(|path| !path.is_empty()).map(|path| sys::path_from_bytes(path).into()).collect()
}

/// Spaces at the ends of a line are part of the name only if such a file exists.
fn trim_unless_file_exists(line: &[u8]) -> &[u8] {
    let trimmed = line.trim_ascii();
    let exists = || sys::path_from_bytes(line).symlink_metadata().is_ok();
    if trimmed.len() < line.len() && exists() { line } else { trimmed }
}
