//! The rules that look only at a path: `--glob`, `--include`, `--exclude` and `--exclude-dir`.

use std::fmt::Display;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};
use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::error::{Error, Result};

/// The kind of a rule in [`NameRules`]. The numbers are hashed into shard reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NameRule {
    Include = 0,
    Exclude = 1,
    ExcludeDir = 2,
}

fn bad_glob(glob: &str, cause: &impl Display) -> Error {
    Error::invalid(format!("cannot use the glob '{glob}': {cause}"))
}

/// The `--glob` rules. They have the syntax of a gitignore file with the opposite meaning: `*.c` keeps
/// a file, and `!*.c` leaves it out.
pub(crate) struct Globs(Gitignore);

impl Globs {
    pub(crate) fn new(globs: &[String]) -> Result<Self> {
        let mut builder = GitignoreBuilder::new(".");
        builder.allow_unclosed_class(false);
        for glob in globs {
            // In a gitignore file a leading `#` would start a comment.
            let escape = if glob.starts_with('#') { "\\" } else { "" };
            builder
                .add_line(None, &format!("{escape}{glob}"))
                .map_err(|cause| bad_glob(glob, &cause))?;
        }
        builder.build().map(Self).map_err(|cause| bad_glob(&globs.join(" "), &cause))
    }

    /// Whether a glob that keeps files is the last to match the file at `path`.
    pub(crate) fn asks_for(&self, path: &Path) -> bool {
        self.0.matched(path, false).is_ignore()
    }

    /// A glob with a slash may be relative to the root or to the current directory, so both forms
    /// of the path are tried. If any glob keeps files, a file that matches no glob is left out.
    pub(crate) fn excludes(&self, below_root: &Path, shown: &Path, is_dir: bool) -> bool {
        if self.0.is_empty() {
            return false;
        }
        match self.0.matched(below_root, is_dir).or(self.0.matched(shown, is_dir)) {
            Match::Ignore(_) => false,
            Match::Whitelist(_) => true,
            Match::None => !is_dir && self.0.num_ignores() > 0,
        }
    }
}

/// grep's `--include`, `--exclude` and `--exclude-dir`, in the order given.
pub(super) struct NameRules(Vec<(NameRule, GlobMatcher)>);

impl NameRules {
    pub(super) fn new(rules: &[(NameRule, String)]) -> Result<Self> {
        let compile = |(rule, glob): &(NameRule, String)| {
            let built = GlobBuilder::new(glob.trim_end_matches('/')).build();
            Ok((*rule, built.map_err(|cause| bad_glob(glob, &cause))?.compile_matcher()))
        };
        rules.iter().map(compile).collect::<Result<_>>().map(Self)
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
fn matches_a_suffix(glob: &GlobMatcher, path: &Path) -> bool {
    let mut rest = path.components();
    while !rest.as_path().as_os_str().is_empty() {
        // `--exclude-dir='.*'` means hidden directories, and must not match the root `.` or `..`.
        if rest.as_path().file_name().is_some() && glob.is_match(rest.as_path()) {
            return true;
        }
        rest.next();
    }
    false
}
