//! The rules that look only at a path: `--glob`, `--include`, `--exclude` and `--exclude-dir`.

use std::path::Path;

use super::glob::{Glob, Malformed, Syntax, expand_braces};
use super::path_rules::PathRules;
use crate::error::{Error, Result};
use crate::sys;

/// The kind of a rule in [`NameRules`]. The numbers are hashed into shard reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NameRule {
    Include = 0,
    Exclude = 1,
    ExcludeDir = 2,
}

fn bad_glob(glob: &str, cause: Malformed) -> Error {
    Error::invalid(format!("cannot use the glob '{glob}': {cause}"))
}

/// The `--glob` rules. They have the syntax of a gitignore file with the opposite meaning: `*.c` keeps
/// a file, and `!*.c` leaves it out.
pub(crate) struct Globs(PathRules);

impl Globs {
    pub(crate) fn new(globs: &[String]) -> Result<Self> {
        let mut rules = PathRules::default();
        for glob in globs {
            rules.add(glob.as_bytes(), Syntax::Path).map_err(|cause| bad_glob(glob, cause))?;
        }
        Ok(Self(rules))
    }

    /// Whether a glob that keeps files is the last to match the file at `path`.
    pub(crate) fn asks_for(&self, path: &Path) -> bool {
        let path = path.strip_prefix(".").unwrap_or(path);
        self.0.decide(&[sys::path_bytes(path)], false) == Some(true)
    }

    /// A glob with a slash may be relative to the root or to the current directory, so both forms
    /// of the path are tried. If any glob keeps files, a file that matches no glob is left out.
    pub(crate) fn excludes(&self, below_root: &Path, shown: &Path, is_dir: bool) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let paths = [below_root, shown.strip_prefix(".").unwrap_or(shown)].map(sys::path_bytes);
        match self.0.decide(&paths, is_dir) {
            Some(keeps) => !keeps,
            None => !is_dir && self.0.has_positive_rule(),
        }
    }
}

/// grep's `--include`, `--exclude` and `--exclude-dir`, in the order given.
pub(super) struct NameRules(Vec<(NameRule, Glob)>);

impl NameRules {
    pub(super) fn new(rules: &[(NameRule, String)]) -> Result<Self> {
        let mut compiled = Vec::new();
        for (rule, text) in rules {
            let malformed = |cause| bad_glob(text, cause);
            for glob in expand_braces(text.trim_end_matches('/').as_bytes()).map_err(malformed)? {
                compiled.push((*rule, Glob::new(&glob, Syntax::Name).map_err(malformed)?));
            }
        }
        Ok(Self(compiled))
    }

    /// As in grep, the last rule that matches decides. If none matches, a file is left out only if
    /// the first rule is an `--include`.
    ///
    /// `name` is the path as given for a root, and the bare name for anything below a root.
    pub(super) fn excludes(&self, name: &Path, is_dir: bool) -> bool {
        let rules = || self.0.iter().filter(|(rule, _)| (*rule == NameRule::ExcludeDir) == is_dir);
        match rules().rfind(|(_, glob)| matches_a_suffix(glob, name)) {
            Some((rule, _)) => *rule != NameRule::Include,
            None => matches!(rules().next(), Some((NameRule::Include, _))),
        }
    }
}

/// For the path `a/b/c`, tries `a/b/c`, `b/c` and `c`.
fn matches_a_suffix(glob: &Glob, path: &Path) -> bool {
    let mut rest = path.components();
    while !rest.as_path().as_os_str().is_empty() {
        // `--exclude-dir='.*'` means hidden directories, and must not match the root `.` or `..`.
        if rest.as_path().file_name().is_some() && glob.matches(sys::path_bytes(rest.as_path())) {
            return true;
        }
        rest.next();
    }
    false
}
