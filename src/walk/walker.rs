//! Going through the roots in order, each depth first.

use std::path::PathBuf;

use walkdir::cursor::Cursor;

use super::entry::{Entry, Origin, STDIN_NAME};
use super::root::Root;
use super::rules::Rules;
use super::selector::{SelectedRoot, Selector};
use super::tree::Tree;
use crate::error::Result;
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::FileId;

/// Deeper than this, the walk goes by path and keeps no more directories open.
const MAX_OPEN_DIRECTORIES: usize = 64;

/// Yields each file in walk order, and a [`Halt`] for each path that is skipped or unreadable.
pub(crate) struct Walker<'walk> {
    remaining_roots: std::slice::Iter<'walk, Root>,
    /// The position in the current root, while that root is a directory with more to list.
    position: Option<(Cursor, Tree)>,
    selector: Selector<'walk>,
    follow_links: bool,
    has_yielded_stdin: bool,
    /// The [`Visit::depth`] of the latest step.
    depth: usize,
    /// The [`Visit::is_reference`] of the latest step.
    is_reference: bool,
    /// The [`Visit::skipped`] of the latest step.
    skipped: Option<Entry>,
}

/// What one step of the walk found.
pub(crate) enum Found {
    File(Entry),
    /// A directory that the walk enters next. The path is what the paths of its files start with,
    /// so it is empty for [`Walk::current_directory`](crate::Walk::current_directory).
    Directory(PathBuf, FileId),
    /// A path that an earlier root yielded, or the end of a root.
    Nothing,
}

impl Found {
    pub(crate) fn into_file(self) -> Option<Entry> {
        if let Self::File(entry) = self { Some(entry) } else { None }
    }
}

/// One step of the walk, with its place in the tree.
pub(crate) struct Visit {
    pub(crate) found: Result<Found, Halt>,
    /// A root is at depth 0. An unreadable file of ignore rules is at `usize::MAX`, so that it does
    /// not look like the end of any directory.
    pub(crate) depth: usize,
    /// Whether the root was added by [`Walk::against`](crate::Walk::against).
    pub(crate) is_reference: bool,
    /// The link or the special file that was skipped, if that is what was found.
    pub(crate) skipped: Option<Entry>,
}

impl<'walk> Walker<'walk> {
    /// Fails if a glob is malformed.
    pub(super) fn new(roots: &'walk [Root], rules: &'walk Rules) -> Result<Self> {
        Ok(Self {
            remaining_roots: roots.iter(),
            position: None,
            selector: Selector::new(roots, rules)?,
            follow_links: rules.follow_links,
            has_yielded_stdin: false,
            depth: 0,
            is_reference: false,
            skipped: None,
        })
    }

    /// Yields directories as well as files, for a caller that needs the shape of the tree.
    pub(crate) fn visits(mut self) -> impl Iterator<Item = Visit> + Send {
        std::iter::from_fn(move || {
            let found = self.step()?;
            Some(Visit {
                found,
                depth: self.depth,
                is_reference: self.is_reference,
                skipped: self.skipped.take(),
            })
        })
    }

    fn step(&mut self) -> Option<Result<Found, Halt>> {
        let Some((cursor, tree)) = &mut self.position else {
            let root = self.remaining_roots.next()?;
            (self.depth, self.is_reference) = (0, matches!(root, Root::Reference(_)));
            return Some(self.begin_root(root));
        };
        if let Some(error) = tree.ignores.as_mut().and_then(|ignores| ignores.errors.pop()) {
            self.depth = usize::MAX;
            return Some(Err(error.into()));
        }
        let next = cursor.next();
        self.depth = match &next {
            None => 0,
            Some(Err(error)) => error.depth().max(1),
            Some(Ok(listed)) => listed.dir_entry().depth(),
        };
        Some(match next {
            None => {
                self.position = None;
                Ok(Found::Nothing)
            }
            Some(Err(error)) => Err(self.selector.failure(tree, error)),
            Some(Ok(listed)) if listed.dir_entry().file_type().is_dir() => {
                let selected = self.selector.directory(tree, &listed);
                let path = tree.shown(listed.dir_entry().path()).into();
                if selected.is_err() {
                    cursor.skip_current_dir();
                }
                selected.map(|id| Found::Directory(path, id))
            }
            Some(Ok(listed)) => {
                let selected = self.selector.file(tree, &listed);
                if let Err(Halt::Skipped(Skip::Symlink | Skip::SpecialFile)) = selected {
                    self.skipped = Some(tree.entry(listed.dir_entry().path()));
                }
                selected.map(|entry| entry.map_or(Found::Nothing, Found::File))
            }
        })
    }

    fn begin_root(&mut self, root: &Root) -> Result<Found, Halt> {
        let Some(path) = root.path() else {
            let is_repeat = std::mem::replace(&mut self.has_yielded_stdin, true);
            let entry = Entry::new(STDIN_NAME.into(), Origin::Stdin);
            return Ok(if is_repeat { Found::Nothing } else { Found::File(entry) });
        };
        let hides_root = matches!(root, Root::CurrentDirectory);
        Ok(match self.selector.root(path, hides_root)? {
            SelectedRoot::File(entry) => Found::File(entry),
            SelectedRoot::Repeated => Found::Nothing,
            SelectedRoot::Directory(tree) => {
                let cursor = Cursor::builder()
                    .min_depth(1)
                    .follow_links(self.follow_links)
                    .max_open(MAX_OPEN_DIRECTORIES)
                    .sort_by_file_name()
                    .build(path);
                let id = tree.id;
                self.position = Some((cursor, tree));
                Found::Directory(if hides_root { PathBuf::new() } else { path.into() }, id)
            }
        })
    }
}

impl Iterator for Walker<'_> {
    type Item = Result<Entry, Halt>;

    fn next(&mut self) -> Option<Self::Item> {
        std::iter::from_fn(|| self.step()).find_map(|found| found.map(Found::into_file).transpose())
    }
}
