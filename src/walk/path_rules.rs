//! A list of rules with the syntax of a gitignore file. The last rule that matches a path decides.

use super::glob::{Glob, Malformed, Syntax, expand_braces};

#[derive(Debug)]
struct Rule {
    glob: Glob,
    /// The rule starts with `!`.
    is_negated: bool,
    /// The rule ends with a slash.
    is_for_directories: bool,
    /// The rule has a slash elsewhere. Without one, it is matched against the last name of a path.
    is_for_whole_path: bool,
}

#[derive(Debug, Default)]
pub(super) struct PathRules(Vec<Rule>);

impl PathRules {
    /// Adds the rule in `line`, unless that is blank. Only git's syntax has no braces.
    pub(super) fn add(&mut self, line: &[u8], syntax: Syntax) -> Result<(), Malformed> {
        let line = without_trailing_spaces(line);
        let is_negated = line.starts_with(b"!");
        let line = &line[usize::from(is_negated)..];
        let is_for_directories = line.ends_with(b"/");
        let line = &line[..line.len() - usize::from(is_for_directories)];
        let is_for_whole_path = line.contains(&b'/');
        let line = line.strip_prefix(b"/").unwrap_or(line);
        if line.is_empty() {
            return Ok(());
        }
        for glob in if syntax == Syntax::Git { vec![line.into()] } else { expand_braces(line)? } {
            let glob = Glob::new(&glob, syntax)?;
            self.0.push(Rule { glob, is_negated, is_for_directories, is_for_whole_path });
        }
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether some rule does not start with `!`.
    pub(super) fn has_positive_rule(&self) -> bool {
        self.0.iter().any(|rule| !rule.is_negated)
    }

    /// Finds the last rule that matches any of `paths`, which are ways to write the path of one file.
    /// Returns false if that rule starts with `!`, and `None` if no rule matches.
    pub(super) fn decide(&self, paths: &[&[u8]], is_dir: bool) -> Option<bool> {
        let name = paths.first()?.rsplit(|&byte| byte == b'/').next()?;
        let matches = |rule: &&Rule| match rule.is_for_whole_path {
            _ if rule.is_for_directories && !is_dir => false,
            true => paths.iter().any(|path| rule.glob.matches(path)),
            false => rule.glob.matches(name),
        };
        self.0.iter().rfind(matches).map(|rule| !rule.is_negated)
    }
}

/// A space that follows a backslash stays.
fn without_trailing_spaces(line: &[u8]) -> &[u8] {
    let len = line.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
    let backslashes = line[..len].iter().rev().take_while(|&&byte| byte == b'\\').count();
    &line[..line.len().min(len + backslashes % 2)]
}
