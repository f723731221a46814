//! Reading and writing a baseline.
//!
//! The first line is `# rollscan baseline 2 search`, followed by tab-separated fields that say where
//! the baseline was recorded: see [`Scope`]. Each further line is one entry, with these columns:
//!
//! | Column | Content |
//! | --- | --- |
//! | where | The path, escaped and cut short. It is read back only if it agrees with the identity |
//! | what | A pattern's name, or what a group is. It is only for people |
//! | count | How many occurrences are accepted |
//! | identity | The subject's key and the finding's id, in 16 hex digits each |
//! | hints | Optional: the finding's [hints](FindingCount::hints) in hex, separated by commas |
//! | text | Optional: a passage's [blocks](StoredBlock) in hex, separated by commas. `*N` follows a block that does not occur `count` times |
//!
//! The lines are sorted, so that the file diffs and merges well in version control.
//!
//! Version 3 adds the last column. A baseline that does not need it is written as version 2, so that
//! earlier releases can still read it. Version 1 has no scope. Its paths start below the run's only root,
//! and all its hints are short ones.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::state::record::{FindingCount, StoredBlock};
use crate::sys;

const VERSION: u32 = 3;
const HEADER: &str = "# rollscan baseline ";
const COLUMNS: &str = "# where\twhat\tcount\tidentity\thints";
/// How the lines start that git adds around a merge conflict.
const CONFLICT_MARKERS: [&str; 4] = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"];
const ESCAPED_IN_SCOPE: &AsciiSet = &CONTROLS.add(b'%').add(b' ');

/// One entry of a baseline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::state) struct Accepted {
    /// The `where` and `what` columns, as the file has them.
    pub(super) place: String,
    what: String,
    pub(in crate::state) finding: FindingCount,
    pub(in crate::state) text: Vec<StoredBlock>,
}

impl Accepted {
    /// `place` and `what` must already be redacted.
    pub(in crate::state) fn new(place: &[u8], what: &[u8], finding: FindingCount) -> Self {
        Self { place: escape_column(place), what: escape_column(what), finding, text: Vec::new() }
    }

    /// The `where` column without the name of an archive's member. This is the stored path of a file,
    /// unless the column is redacted, escaped or cut.
    pub(super) fn file(&self) -> &Path {
        Path::new(self.place.split('!').next().unwrap_or_default())
    }
}

/// The entries of each subject, sorted by their finding's id.
pub(super) type Entries = foldhash::HashMap<Key, Vec<Accepted>>;

/// Where a baseline was recorded. The empty path is written as `.`.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    /// The way from the baseline's directory to the one at which all other paths start. It is written
    /// as `origin=PATH`, unless it is empty.
    pub(super) origin: PathBuf,
    /// The roots that were directories. Each is written as `root=PATH`.
    pub(super) roots: Vec<PathBuf>,
    /// The only root, or else the working directory. Each is written as `base=PATH`.
    pub(super) bases: Vec<PathBuf>,
}

#[derive(Debug, Default)]
pub(super) struct BaselineFile {
    pub(super) is_version_1: bool,
    pub(super) scope: Scope,
    pub(super) entries: Entries,
}

/// Fails unless the file is a baseline for `command`. With `repairs`, the markers of a merge conflict
/// are passed over, and the entries of both sides are read.
pub(super) fn read(path: &Path, command: &str, repairs: bool) -> Result<BaselineFile> {
    let bytes = std::fs::read(path).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::NotFound => {
            Error::invalid("there is no such baseline; --update-baseline creates it")
        }
        _ => Error::io("read the baseline", cause),
    });
    // An editor may have saved the file in another encoding. The columns that must parse are ASCII.
    bytes
        .and_then(|bytes| {
            parse(&String::from_utf8_lossy(&Encoding::AUTO.decode(&bytes)), command, repairs)
        })
        .map_err(|error| error.at(path))
}

fn parse(text: &str, command: &str, repairs: bool) -> Result<BaselineFile> {
    let lines = || {
        text.trim_start_matches('\u{FEFF}')
            .split(if text.contains('\n') { '\n' } else { '\r' })
            .map(str::trim_end)
    };
    // The header may be on any line, in case the file has been through `sort`.
    let mut file = parse_header(lines().find_map(|line| line.strip_prefix(HEADER)), command)?;
    for (line, number) in
        lines().zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        let is_marker = CONFLICT_MARKERS.iter().any(|marker| line.starts_with(marker));
        match parse_line(line) {
            Some((subject, entry)) => file.entries.entry(subject).or_default().push(entry),
            None if is_marker && repairs => {}
            None if is_marker => {
                return Err(Error::invalid(format!(
                    "line {number} is a merge conflict marker; resolve the conflict, or let --update-baseline repair the file"
                )));
            }
            None => {
                return Err(Error::invalid(format!(
                    "line {number} is not a finding; mend it, or remove the file and use --update-baseline"
                )));
            }
        }
    }
    for entries in file.entries.values_mut() {
        // A merge may leave two lines for one finding. Keep the lower count, which hides less.
        entries.sort_by_key(|entry| (entry.finding.id, entry.finding.count));
        entries.dedup_by_key(|entry| entry.finding.id);
    }
    Ok(file)
}

/// Returns a file without entries.
fn parse_header(header: Option<&str>, command: &str) -> Result<BaselineFile> {
    let mut fields = header.unwrap_or_default().split_whitespace();
    let version = match (fields.next().and_then(|version| version.parse().ok()), fields.next()) {
        (Some(version @ 1..=VERSION), Some(its_command)) if its_command == command => version,
        (Some(1..=VERSION), Some(its_command)) => {
            return Err(Error::invalid(format!(
                "this is a baseline for `{its_command}`; give `{command}` a file of its own"
            )));
        }
        (Some(newer @ 1..), Some(_)) => {
            return Err(Error::invalid(format!(
                "the baseline has format {newer}, from a newer rollscan; upgrade"
            )));
        }
        _ => return Err(Error::invalid("this is not a rollscan baseline; name another file")),
    };
    let paths = |name: &str| {
        let texts = fields.clone().filter_map(|field| field.strip_prefix(name));
        let path = |text| {
            if text == "." {
                PathBuf::new()
            } else {
                sys::path_from_vec(percent_decode_str(text).collect())
            }
        };
        texts.map(path).collect::<Vec<_>>()
    };
    let origin = paths("origin=").pop().unwrap_or_default();
    let scope = Scope { origin, roots: paths("root="), bases: paths("base=") };
    Ok(BaselineFile { is_version_1: version == 1, scope, entries: Entries::default() })
}

/// Returns the subject's key and the entry, or `None` if the line is malformed.
fn parse_line(line: &str) -> Option<(Key, Accepted)> {
    let mut fields = line.split('\t');
    let (place, what) = (fields.next()?.into(), fields.next()?.into());
    let mut fields = fields.map(str::trim);
    let count = fields.next()?.parse().ok()?;
    let identity = u128::from_str_radix(fields.next().filter(|hex| hex.len() == 32)?, 16).ok()?;
    let hints = fields.next().into_iter().flat_map(|hints| hints.split(','));
    let mut hints: Vec<u32> =
        hints.map(|hint| u32::from_str_radix(hint, 16).ok()).collect::<Option<_>>()?;
    hints.sort_unstable();
    let block = |block: &str| {
        let (hash, count) = match block.split_once('*') {
            Some((hash, count)) => (hash, count.parse().ok()?),
            None => (block, u32::try_from(count).ok()?),
        };
        Some(StoredBlock { hash: u32::from_str_radix(hash, 16).ok()?, count })
    };
    let text = fields.next().into_iter().flat_map(|blocks| blocks.split(','));
    let text = text.map(block).collect::<Option<_>>()?;
    let finding = FindingCount { id: identity as Key, count, hints };
    Some(((identity >> 64) as Key, Accepted { place, what, finding, text }))
}

pub(super) fn format(command: &str, scope: &Scope, entries: &Entries) -> String {
    let has_text = entries.values().flatten().any(|entry| !entry.text.is_empty());
    let (version, last_column) = if has_text { (VERSION, "\ttext") } else { (2, "") };
    let mut text = format!("{HEADER}{version} {command}");
    let origin = Vec::from_iter(Some(scope.origin.clone()).filter(|origin| origin != ""));
    for (name, paths) in [("origin", &origin), ("root", &scope.roots), ("base", &scope.bases)] {
        for path in paths.iter().map(sys::path_bytes) {
            let path = percent_encode(if path.is_empty() { b"." } else { path }, ESCAPED_IN_SCOPE);
            // Writing to a `String` cannot fail.
            let _ = write!(text, "\t{name}={path}");
        }
    }
    let lines = entries.iter().flat_map(|(&subject, entries)| {
        entries.iter().map(move |entry| format_line(subject, entry))
    });
    let mut lines: Vec<String> = lines.collect();
    lines.sort_unstable();
    lines.iter().fold(format!("{text}\n{COLUMNS}{last_column}\n"), |text, line| text + line + "\n")
}

fn format_line(subject: Key, Accepted { place, what, finding, text }: &Accepted) -> String {
    let mut line = format!("{place}\t{what}\t{}\t{subject:016x}{:016x}", finding.count, finding.id);
    for (index, hint) in finding.hints.iter().enumerate() {
        // Writing to a `String` cannot fail.
        let _ = write!(line, "{}{hint:08x}", if index == 0 { '\t' } else { ',' });
    }
    for (index, StoredBlock { hash, count }) in text.iter().enumerate() {
        let _ = write!(line, "{}{hash:08x}", if index == 0 { '\t' } else { ',' });
        if u64::from(*count) != finding.count {
            let _ = write!(line, "*{count}");
        }
    }
    line
}

/// Makes `text` safe to put in a column, and cuts it short if it is long.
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
