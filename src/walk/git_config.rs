//! Reading git's config: the file that `core.excludesFile` names, and a repository's extensions.
//!
//! The config files are read here because `--gitignore` also works where git is not installed.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::glob::{Glob, Syntax};
use super::repository::{Repository, read_small_file};
use crate::decode::UTF8_BOM;
use crate::sys;

/// Git follows includes to this depth.
const MAX_INCLUDE_DEPTH: usize = 10;
/// Includes that form a cycle could otherwise multiply at each depth.
const MAX_CONFIG_FILES: usize = 256;

/// The user's file of ignore rules, or the one that `repository` names in its place. A relative path
/// starts at the top of the work tree.
pub(super) fn excludes_file(repository: Option<&Repository>) -> Option<PathBuf> {
    let user_directory = variable("XDG_CONFIG_HOME").or_else(|| in_home(".config"));
    let in_user_directory = |name| Some(user_directory.as_ref()?.join("git").join(name));
    let mut files = Vec::new();
    let skips_system = variable("GIT_CONFIG_NOSYSTEM")
        .is_some_and(|value| !["0", "false", "no", "off"].iter().any(|no| value == Path::new(no)));
    if !skips_system {
        files.push(variable("GIT_CONFIG_SYSTEM").unwrap_or("/etc/gitconfig".into()));
    }
    match variable("GIT_CONFIG_GLOBAL") {
        Some(file) => files.push(file),
        None => files.extend(in_user_directory("config").into_iter().chain(in_home(".gitconfig"))),
    }
    if let Some(Repository { common_dir, git_dir, .. }) = repository {
        let config = common_dir.join("config");
        let is_enabled = enables_worktree_config(&read_small_file(&config).unwrap_or_default());
        files.extend(
            [config].into_iter().chain(is_enabled.then(|| git_dir.join("config.worktree"))),
        );
    }
    let mut reader = ConfigReader { repository, found: in_user_directory("ignore"), files_read: 0 };
    files.iter().for_each(|file| reader.read(file, 0));
    reader.found
}

/// Git reads `config.worktree` only if the repository's own config says so.
fn enables_worktree_config(config: &[u8]) -> bool {
    let is_true = |value: &[u8]| {
        ["true", "yes", "on", "1"].iter().any(|yes| value.eq_ignore_ascii_case(yes.as_bytes()))
    };
    extension(config, "worktreeConfig").is_some_and(|value| is_true(&value))
}

/// The value of `extensions.NAME` in a repository's own config. If it is set twice, the last counts.
pub(crate) fn extension(config: &[u8], name: &str) -> Option<Vec<u8>> {
    let is_wanted = |setting: &Setting<'_>| {
        setting.section.eq_ignore_ascii_case(b"extensions")
            && setting.name.eq_ignore_ascii_case(name.as_bytes())
    };
    settings(config).into_iter().rfind(is_wanted).map(|setting| setting.value)
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn in_home(path: impl AsRef<Path>) -> Option<PathBuf> {
    Some(variable("HOME")?.join(path))
}

/// `None` if `value` is empty.
fn path_from_value(value: &[u8]) -> Option<PathBuf> {
    match value.strip_prefix(b"~/") {
        Some(rest) => in_home(sys::path_from_vec(rest.into())),
        None => (!value.is_empty()).then(|| sys::path_from_vec(value.into())),
    }
}

struct ConfigReader<'a> {
    repository: Option<&'a Repository>,
    found: Option<PathBuf>,
    files_read: usize,
}

impl ConfigReader<'_> {
    /// A file that cannot be read sets nothing.
    fn read(&mut self, file: &Path, depth: usize) {
        if depth > MAX_INCLUDE_DEPTH || self.files_read >= MAX_CONFIG_FILES || !file.is_file() {
            return;
        }
        self.files_read += 1;
        let text = read_small_file(file).unwrap_or_default();
        let directory = file.parent().unwrap_or(file);
        for Setting { section, name, value } in settings(&text) {
            let is = |wanted_section: &str, wanted_name: &str| {
                section.eq_ignore_ascii_case(wanted_section.as_bytes())
                    && name.eq_ignore_ascii_case(wanted_name.as_bytes())
            };
            if is("core", "excludesFile") {
                self.found = path_from_value(&value);
            } else if name.eq_ignore_ascii_case(b"path")
                && (is("include", "path") || self.is_true_condition(section, directory))
                && let Some(included) = path_from_value(&value)
            {
                self.read(&directory.join(included), depth + 1);
            }
        }
    }

    /// Whether `section` is `includeIf "gitdir:GLOB"`, and the glob matches the repository.
    fn is_true_condition(&self, section: &[u8], directory: &Path) -> bool {
        let holds = || {
            let (kind, condition) = section.strip_suffix(b"\"")?.split_once_str("\"")?;
            let glob = condition.strip_prefix(b"gitdir:")?;
            let mut path = match glob.strip_prefix(b"./") {
                Some(rest) => directory.join(path_from_value(rest).unwrap_or_default()),
                None => Path::new("**").join(path_from_value(glob)?),
            };
            if glob.ends_with(b"/") {
                path.push("**");
            }
            let glob = Glob::new(sys::path_bytes(&path), Syntax::Git).ok()?;
            let git_dir = self.repository?.git_dir.canonicalize().ok()?;
            let is_include = kind.trim_ascii().eq_ignore_ascii_case(b"includeIf");
            Some(is_include && glob.matches(sys::path_bytes(&git_dir)))
        };
        holds().unwrap_or(false)
    }
}

struct Setting<'a> {
    /// All that stands between the brackets.
    section: &'a [u8],
    name: &'a [u8],
    value: Vec<u8>,
}

/// The settings in a config file that have a value.
fn settings(text: &[u8]) -> Vec<Setting<'_>> {
    let (mut found, mut section) = (Vec::new(), &b""[..]);
    let mut lines = text.strip_prefix(UTF8_BOM).unwrap_or(text).lines();
    while let Some(mut line) = lines.next().map(<[u8]>::trim_ascii_start) {
        if let Some(header) = line.strip_prefix(b"[") {
            let mut is_quoted = false;
            let end = header.iter().position(|&byte| {
                is_quoted ^= byte == b'"';
                byte == b']' && !is_quoted
            });
            (section, line) =
                end.map_or((&b""[..], &b""[..]), |end| (&header[..end], &header[end + 1..]));
        }
        if let Some((name, rest)) = line.split_once_str("=")
            && name.find_byteset("#;").is_none()
        {
            found.push(Setting {
                section,
                name: name.trim_ascii(),
                value: value(rest, &mut lines),
            });
        }
    }
    found
}

/// Reads the value that starts in `line`. After a final backslash it goes on in the next of `lines`.
fn value<'a>(mut line: &'a [u8], lines: &mut impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    // `len` leaves out the white space at the end, unless that is quoted.
    let (mut value, mut len, mut is_quoted) = (Vec::new(), 0, false);
    while let Some(&byte) = line.split_off_first() {
        match byte {
            b'#' | b';' if !is_quoted => break,
            b' ' | b'\t' if !is_quoted => {
                value.extend((!value.is_empty()).then_some(byte));
                continue;
            }
            b'"' => is_quoted = !is_quoted,
            b'\\' => match line.split_off_first() {
                None => line = lines.next().unwrap_or_default(),
                Some(b'n') => value.push(b'\n'),
                Some(b't') => value.push(b'\t'),
                Some(&escaped) => value.push(escaped),
            },
            _ => value.push(byte),
        }
        len = value.len();
    }
    value.truncate(len);
    value
}
