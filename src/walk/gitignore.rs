//! git's ignore rules.
//!
//! Each directory can add rules, and the innermost rule that matches a path decides. So the rules
//! of a directory link to those of the directories above it, which all its neighbours share.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;

use super::git_config::excludes_file;
use super::glob::Syntax;
use super::path_rules::PathRules;
use super::repository::Repository;
use crate::decode::UTF8_BOM;
use crate::error::Error;
use crate::sys;

/// The rules that one directory adds.
struct Level {
    directory: PathBuf,
    rules: PathRules,
    /// Whether the directory is the top of a repository, where the rules of its parents stop applying.
    is_repository: bool,
    outer: IgnoreRules,
}

/// The rules in force in one directory. All paths are absolute.
#[derive(Clone, Default)]
pub(super) struct IgnoreRules(Option<Arc<Level>>);

impl IgnoreRules {
    /// Loads the rules of `root`, and the rules of its ancestors within the same repository. Each
    /// file of rules that exists and cannot be read adds to `errors`.
    pub(super) fn at_root(root: &Path, errors: &mut Vec<Error>) -> Self {
        let outermost = root.ancestors().position(is_repository).unwrap_or(0);
        let directories: Vec<&Path> = root.ancestors().take(outermost + 1).collect();
        directories.iter().rfold(Self::default(), |outer, directory| outer.enter(directory, errors))
    }

    /// These rules with those of the subdirectory `directory`. The outermost directory and the top
    /// of a repository also get the global rules of the user.
    pub(super) fn enter(&self, directory: &Path, errors: &mut Vec<Error>) -> Self {
        let is_repository = is_repository(directory);
        let mut files = Vec::new();
        if is_repository || self.0.is_none() {
            let repository = Repository::of_work_tree(directory).ok().flatten();
            files.extend(excludes_file(repository.as_ref()).map(|file| directory.join(file)));
            let git_dir = repository.map_or(directory.join(".git"), |found| found.common_dir);
            files.push(git_dir.join("info/exclude"));
        }
        // Git does not follow a link of this name.
        let own = directory.join(".gitignore");
        files.extend(own.symlink_metadata().is_ok_and(|found| found.is_file()).then_some(own));
        let rules = read_rules(&files, errors);
        if !is_repository && rules.is_empty() && self.0.is_some() {
            return self.clone();
        }
        let (directory, outer) = (directory.into(), self.clone());
        Self(Some(Arc::new(Level { directory, rules, is_repository, outer })))
    }

    pub(super) fn is_ignored(&self, path: &Path, is_dir: bool) -> bool {
        if path.ends_with(".git") {
            return true;
        }
        for level in std::iter::successors(self.0.as_ref(), |level| level.outer.0.as_ref()) {
            let below = path.strip_prefix(&level.directory).unwrap_or(path);
            let decision = level.rules.decide(&[sys::path_bytes(below)], is_dir);
            if decision.is_some() || level.is_repository {
                return decision == Some(true);
            }
        }
        false
    }
}

/// A rule in a later file overrides a rule in an earlier file.
fn read_rules(files: &[PathBuf], errors: &mut Vec<Error>) -> PathRules {
    let mut rules = PathRules::default();
    for file in files {
        let text = read_rule_file(file).unwrap_or_else(|cause| {
            errors.push(Error::io("read the ignore rules", cause).at(file));
            Vec::new()
        });
        let lines = text.strip_prefix(UTF8_BOM).unwrap_or(&text).lines();
        for line in lines.filter(|line| !line.starts_with(b"#")) {
            // Git ends a rule at a NUL, and drops a CR even at the end of the file.
            let line = line.split_str("\0").next().unwrap_or(line);
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            // To git, a malformed rule is one that matches nothing.
            let _ = rules.add(line, Syntax::Git);
        }
    }
    rules
}

fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists()
}

fn read_rule_file(file: &Path) -> io::Result<Vec<u8>> {
    // Reading a FIFO of that name would block.
    if file.is_file() { std::fs::read(file) } else { Ok(Vec::new()) }
}
