//! Reading and writing a baseline: a text file of accepted findings.
//!
//! After a header, each line is one finding, with these columns separated by tabs:
//!
//! | Column | Content |
//! | --- | --- |
//! | where, what | A [`BaselineCaption`], which is never read back |
//! | count | How many occurrences are accepted |
//! | identity | The subject's key and the finding's id, in 16 hex digits each |
//! | hints | Optional: the finding's [hints](FindingCount::hints) in hex, separated by commas |
//!
//! The lines are sorted, so that the file diffs and merges well in version control.

use std::fmt::Write;
use std::path::Path;

use super::record::{FindingCount, Records};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::key::Key;

const VERSION: u32 = 1;
const HEADER: &str = "# rollscan baseline ";
const COLUMNS: &str = "# where\twhat\tcount\tidentity\thints";

/// The two columns of a line that are only for people. The caller must already have redacted them.
#[derive(Default)]
pub(crate) struct BaselineCaption {
    /// The `where` column: the path of the finding.
    pub(crate) place: Vec<u8>,
    /// The `what` column, such as a pattern's name or "identical files".
    pub(crate) what: Vec<u8>,
}

/// Fails unless the file is a baseline for `command`.
pub(super) fn read(path: &Path, command: &str) -> Result<Records> {
    let bytes = std::fs::read(path).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::NotFound => {
            Error::invalid("there is no such baseline; --update-baseline creates it")
        }
        _ => Error::io("read the baseline", cause),
    });
    // An editor may have saved the file in another encoding. The columns that are parsed are ASCII.
    bytes
        .and_then(|bytes| parse(&String::from_utf8_lossy(&Encoding::AUTO.decode(&bytes)), command))
        .map_err(|error| error.at(path))
}

fn parse(text: &str, command: &str) -> Result<Records> {
    let lines = || {
        text.trim_start_matches('\u{FEFF}')
            .split(if text.contains('\n') { '\n' } else { '\r' })
            .map(str::trim_end)
    };
    // The header may be on any line, in case the file has been through `sort`.
    check_header(lines().find_map(|line| line.strip_prefix(HEADER)), command)?;
    let mut records = Records::default();
    for (line, number) in
        lines().zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        let (key, finding) = parse_line(line).ok_or_else(|| {
            Error::invalid(format!("line {number} is not a finding; mend it, or remove the file and use --update-baseline"))
        })?;
        records.entry(key).or_default().counts.push(finding);
    }
    for record in records.values_mut() {
        // A merge may leave two lines for one finding. Keep the lower count, which hides less.
        record.counts.sort_by_key(|finding| (finding.id, finding.count));
        record.counts.dedup_by_key(|finding| finding.id);
    }
    Ok(records)
}

fn check_header(header: Option<&str>, command: &str) -> Result<()> {
    let fields = header.and_then(|header| header.split_once(' '));
    Err(Error::invalid(
        match fields.map(|(version, its_command)| (version.parse::<u32>(), its_command)) {
            Some((Ok(VERSION), its_command)) if its_command == command => return Ok(()),
            Some((Ok(VERSION), its_command)) => {
                format!(
                    "this is a baseline for `{its_command}`; give `{command}` a file of its own"
                )
            }
            Some((Ok(newer), _)) if newer > VERSION => {
                format!("the baseline has format {newer}, from a newer rollscan; upgrade")
            }
            _ => "this is not a rollscan baseline; name another file".into(),
        },
    ))
}

/// Returns the subject's key and the finding, or `None` if the line is malformed.
fn parse_line(line: &str) -> Option<(Key, FindingCount)> {
    let mut fields = line.split('\t').skip(2).map(str::trim);
    let count = fields.next()?.parse().ok()?;
    let identity = u128::from_str_radix(fields.next().filter(|hex| hex.len() == 32)?, 16).ok()?;
    let hints = fields.next().into_iter().flat_map(|hints| hints.split(','));
    let mut hints: Vec<u32> =
        hints.map(|hint| u32::from_str_radix(hint, 16).ok()).collect::<Option<_>>()?;
    hints.sort_unstable();
    Some(((identity >> 64) as Key, FindingCount { id: identity as Key, count, hints }))
}

/// Formats one finding as a line, without the line break.
pub(super) fn format_line(caption: &BaselineCaption, key: Key, finding: &FindingCount) -> String {
    let (place, what) = (escape_column(&caption.place), escape_column(&caption.what));
    let mut line = format!("{place}\t{what}\t{}\t{key:016x}{:016x}", finding.count, finding.id);
    for (index, hint) in finding.hints.iter().enumerate() {
        // Writing to a `String` cannot fail.
        let _ = write!(line, "{}{hint:08x}", if index == 0 { '\t' } else { ',' });
    }
    line
}

/// Makes `text` safe to put in a column. Only people read it, so it may be cut short.
fn escape_column(text: &[u8]) -> String {
    const MAX_CHARACTERS: usize = 300;
    let text = String::from_utf8_lossy(text);
    let mut column = String::from(if text.starts_with('#') { "\\" } else { "" });
    for character in text.chars().take(MAX_CHARACTERS) {
        if character.is_control() {
            column.extend(character.escape_default())
        } else {
            column.push(character)
        }
    }
    column
}

/// Formats the whole file, from lines made by [`format_line`].
pub(super) fn format_file(command: &str, mut lines: Vec<String>) -> String {
    lines.sort_unstable();
    lines
        .iter()
        .fold(format!("{HEADER}{VERSION} {command}\n{COLUMNS}\n"), |text, line| text + line + "\n")
}
