//! The rules of a walk, applied to the files that a repository's history holds.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::file_filter::FileFilter;
use super::globs::{Globs, NameRules};
use super::repository::Repository;
use super::rules::Rules;
use crate::error::Result;
use crate::summary::Skip;
use crate::sys::{self, FileId};

/// Applies the globs, the size limits and the run's own inputs. Git's ignore rules do not apply, since a
/// file that is ignored today may have been committed before. Nor does the limit on depth.
pub(crate) struct HistoryFilter<'walk> {
    globs: Globs,
    name_rules: NameRules,
    rules: &'walk Rules,
    files: &'walk FileFilter,
    skips_own_inputs: bool,
    pub(crate) has_globs: bool,
}

impl<'walk> HistoryFilter<'walk> {
    pub(super) fn new(
        rules: &'walk Rules,
        files: &'walk FileFilter,
        skips_own_inputs: bool,
    ) -> Result<Self> {
        let (globs, name_rules) = (Globs::new(&rules.globs)?, NameRules::new(&rules.name_rules)?);
        Ok(Self {
            globs,
            name_rules,
            rules,
            files,
            skips_own_inputs,
            has_globs: !rules.globs.is_empty() || !rules.name_rules.is_empty(),
        })
    }

    pub(crate) fn sizes(&self) -> RangeInclusive<u64> {
        self.files.min_size..=self.files.max_size
    }

    /// How a report shows the file at a `path` of `repository`. Fails if the file is left out, and
    /// without a reason if it is outside the roots.
    pub(crate) fn shown_path(
        &self,
        repository: &Repository,
        path: &[u8],
    ) -> Result<PathBuf, Option<Skip>> {
        let (scope, rest) = repository.scope_of(path).ok_or(None)?;
        let (shown, below_root) = (appended(&scope.shown, rest), appended(&scope.below_root, rest));
        let mut levels = below_root.ancestors().zip(shown.ancestors()).enumerate();
        let is_excluded = self.has_globs
            && levels.any(|(level, (below_root, shown))| {
                below_root.file_name().is_some_and(|name| {
                    self.name_rules.excludes(name.as_ref(), level > 0)
                        || self.globs.excludes(below_root, shown, level > 0)
                })
            });
        // Every pattern would be found in each version of a list that is kept in the work tree.
        let is_own_input = || {
            self.skips_own_inputs
                && repository.work_tree.is_some()
                && !rest.is_empty()
                && FileId::of_path(&shown).is_ok_and(|id| self.files.own_inputs.contains(&id))
                && !shown.is_symlink()
        };
        if is_excluded {
            Err(Some(self.rules.exclusion(&shown)))
        } else if is_own_input() {
            Err(Some(Skip::OwnFile))
        } else {
            Ok(shown)
        }
    }
}

/// Unlike `Path::join`, this keeps `start` even if `rest` begins with a slash.
fn appended(start: &Path, rest: &[u8]) -> PathBuf {
    let start = if rest.is_empty() { start.into() } else { start.join("") };
    sys::path_from_vec([sys::path_bytes(&start), rest].concat())
}
