//! Where an input is stored.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::git_origin::GitOrigin;
use crate::sys;

/// Where an input is stored: a file, and the way to the content inside that file.
///
/// Reports print a location as one path with `!` between its parts, such as `a.tgz!dir/file`.
/// A file's own name may hold a `!` too, so use [`Location::file`] and [`Location::members`]
/// instead of splitting that path. JSON Lines hold only the printed path, so a location that was
/// read from them, or that comes from a merge, counts as one file with no members.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    /// The whole location, as reports print it.
    path: PathBuf,
    /// One for each `!` that was added to the file's path, outermost first.
    steps: Vec<Step>,
    git: Option<Arc<GitOrigin>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Step {
    /// The index of the step's `!` in the bytes of the path.
    separator: usize,
    /// `None` if the text after the `!` is a member's name.
    offset: Option<u64>,
}

/// One step from a container to something inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Member<'a> {
    /// A member of an archive, with the name that the archive gives it. The name need not be UTF-8.
    Named(&'a [u8]),
    /// Content without a name that starts this many bytes into its container, such as data that
    /// was appended to a zip. Reports print it as `@` and the offset.
    At(u64),
}

impl Location {
    /// The location of a whole file.
    pub(crate) fn of_file(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), steps: Vec::new(), git: None }
    }

    /// The whole location as one path, the way reports print it.
    pub fn as_path(&self) -> &Path {
        &self.path
    }

    /// The file on disk that holds the input, starting with its root.
    pub fn file(&self) -> &Path {
        sys::path_from_bytes(&self.bytes()[..self.end_of_part(0)])
    }

    /// The steps from the file to the input, outermost first. There are none for a plain file.
    pub fn members(&self) -> impl Iterator<Item = Member<'_>> {
        self.steps.iter().enumerate().map(|(index, step)| match step.offset {
            Some(offset) => Member::At(offset),
            None => Member::Named(&self.bytes()[step.separator + 1..self.end_of_part(index + 1)]),
        })
    }

    /// The git object that holds the input, if it is in a repository's history. The [file](Self::file) is
    /// then the path that the object had in its commit, or else the git directory.
    pub fn git(&self) -> Option<&GitOrigin> {
        self.git.as_deref()
    }

    pub(crate) fn in_git(self, origin: GitOrigin) -> Self {
        Self { git: Some(Arc::new(origin)), ..self }
    }

    /// What the printed path has after the file's own path, such as `!dir/file`.
    pub(crate) fn member_suffix(&self) -> &[u8] {
        &self.bytes()[self.end_of_part(0)..]
    }

    /// The location of the member called `name` in the archive that is stored here.
    pub(crate) fn member(&self, name: &[u8]) -> Self {
        self.with_step(name.strip_prefix(b"./").unwrap_or(name), None)
    }

    /// The location of the unnamed content that starts `offset` bytes into this input.
    pub(crate) fn at(&self, offset: u64) -> Self {
        match offset {
            0 => self.clone(),
            _ => self.with_step(format!("@{offset}").as_bytes(), Some(offset)),
        }
    }

    /// A copy whose printed path and git origin have been passed through `mask`, which must keep the length.
    pub(crate) fn masked(&self, mut mask: impl FnMut(&[u8]) -> Vec<u8>) -> Self {
        let git = self.git().map(|origin| Arc::new(origin.masked(&mut mask)));
        Self { path: sys::path_from_vec(mask(self.bytes())), steps: self.steps.clone(), git }
    }

    fn with_step(&self, text: &[u8], offset: Option<u64>) -> Self {
        let step = Step { separator: self.bytes().len(), offset };
        Self {
            path: sys::path_from_vec([self.bytes(), b"!", text].concat()),
            steps: [&self.steps[..], &[step]].concat(),
            git: self.git.clone(),
        }
    }

    /// Where a part ends in the bytes of the path. The file is part 0, and its members follow.
    fn end_of_part(&self, part: usize) -> usize {
        self.steps.get(part).map_or(self.bytes().len(), |next| next.separator)
    }

    fn bytes(&self) -> &[u8] {
        sys::path_bytes(&self.path)
    }
}

impl AsRef<Path> for Location {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_look_like_separators_stay_whole() {
        let location = Location::of_file("a!b.tgz").member(b"./c!@1.zip").at(0).at(7).member(b"d");
        assert_eq!(location.as_path(), Path::new("a!b.tgz!c!@1.zip!@7!d"));
        assert_eq!(location.file(), Path::new("a!b.tgz"));
        assert_eq!(location.member_suffix(), b"!c!@1.zip!@7!d");
        assert_eq!(
            location.members().collect::<Vec<_>>(),
            [Member::Named(b"c!@1.zip"), Member::At(7), Member::Named(b"d")]
        );
    }
}
