//! Going through the roots in order, each depth first, and applying the rules that depend on what
//! the walk has met before.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::vec;

use super::entry::{Entry, Origin, STDIN_NAME};
use super::gitignore::IgnoreRules;
use super::lister::{Directory, Lister, Listing, Verdict};
use super::overlap::Overlap;
use super::read_ahead::{ListingBuffer, ReadAhead};
use super::root::Root;
use super::rules::Rules;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::FileId;

/// Yields each file in walk order, and a [`Halt`] for each path that is skipped or unreadable.
pub(crate) struct Walker<'walk> {
    remaining_roots: std::iter::Zip<std::slice::Iter<'walk, Root>, std::ops::RangeFrom<u32>>,
    lister: Arc<Lister>,
    read_ahead: Option<&'walk ReadAhead>,
    buffer: ListingBuffer,
    /// The directory that the latest step yielded, which the next step enters.
    next_directory: Option<Arc<Directory>>,
    /// The directories that the walk is in, from the root down.
    open: Vec<OpenDirectory>,
    overlap: Overlap,
    /// The directories entered so far. They are recorded only when links are followed.
    entered: HashSet<FileId>,
    /// When links are followed, the directories above the current root.
    above_root: Vec<FileId>,
    has_yielded_stdin: bool,
    /// The [`Visit::depth`] of the latest step.
    depth: usize,
    /// The [`Visit::is_reference`] of the latest step.
    is_reference: bool,
    /// The [`Visit::skipped`] of the latest step.
    skipped: Option<Entry>,
}

/// What is left of a directory's [`Listing`].
struct OpenDirectory {
    tree: Arc<Tree>,
    /// The directory's path as it is listed, with a separator at its end.
    prefix: PathBuf,
    failures: vec::IntoIter<(Halt, usize)>,
    names: Vec<u8>,
    entries: vec::IntoIter<(Range<usize>, Verdict)>,
}

impl OpenDirectory {
    fn entry(&self, name: Range<usize>) -> Entry {
        self.tree.entry(&self.prefix, &self.names[name])
    }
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
    pub(super) fn new(roots: &'walk [Root], rules: &Rules) -> Result<Self> {
        Ok(Self {
            remaining_roots: roots.iter().zip(0..),
            lister: Arc::new(Lister::new(rules)?),
            read_ahead: None,
            buffer: ListingBuffer::default(),
            next_directory: None,
            open: Vec::new(),
            overlap: Overlap::of(roots),
            entered: HashSet::new(),
            above_root: Vec::new(),
            has_yielded_stdin: false,
            depth: 0,
            is_reference: false,
            skipped: None,
        })
    }

    /// Lets workers list directories for this walk. No other walk may use the same `read_ahead`.
    pub(crate) fn with_read_ahead(self, read_ahead: Option<&'walk ReadAhead>) -> Self {
        Self { read_ahead, ..self }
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
        if let Some(directory) = self.next_directory.take() {
            let Listing { failures, names, entries } = match self.read_ahead {
                Some(read_ahead) => read_ahead.take(&directory, &mut self.buffer),
                None => self.buffer.list(&directory),
            };
            let (tree, prefix) = (directory.tree.clone(), directory.path.join(""));
            let (failures, entries) = (failures.into_iter(), entries.into_iter());
            self.open.push(OpenDirectory { tree, prefix, failures, names, entries });
        } else if self.open.is_empty() {
            let (root, index) = self.remaining_roots.next()?;
            (self.depth, self.is_reference) = (0, matches!(root, Root::Reference(_)));
            return Some(self.begin_root(root, index));
        }
        loop {
            self.depth = self.open.len();
            let Some(open) = self.open.last_mut() else { return Some(Ok(Found::Nothing)) };
            if let Some((failure, depth)) = open.failures.next() {
                self.depth = depth;
                return Some(Err(failure));
            }
            let Some((name, verdict)) = open.entries.next() else {
                self.open.pop();
                continue;
            };
            return Some(match verdict {
                Verdict::File => {
                    let entry = open.entry(name);
                    let is_repeat = !self.overlap.is_empty()
                        && self.overlap.is_repeat(open.tree.real_root.join(entry.below_root()));
                    Ok(if is_repeat { Found::Nothing } else { Found::File(entry) })
                }
                Verdict::Directory(directory) => self.enter(directory),
                Verdict::Skipped(reason) => {
                    if let Skip::Symlink | Skip::SpecialFile = reason {
                        self.skipped = Some(open.entry(name));
                    }
                    Err(reason.into())
                }
                Verdict::Failed(error) => Err((*error).into()),
            });
        }
    }

    fn enter(&mut self, directory: Arc<Directory>) -> Result<Found, Halt> {
        let id = directory.id;
        if self.lister.rules.follow_links
            && (self.above_root.contains(&id) || !self.entered.insert(id))
        {
            return Err(Skip::Loop.into());
        }
        let shown = directory.tree.shown(&directory.path).into();
        self.next_directory = Some(directory);
        Ok(Found::Directory(shown, id))
    }

    fn begin_root(&mut self, root: &Root, index: u32) -> Result<Found, Halt> {
        let Some(path) = root.path() else {
            let is_repeat = std::mem::replace(&mut self.has_yielded_stdin, true);
            let entry = Entry::new(STDIN_NAME.into(), Origin::Stdin);
            return Ok(if is_repeat { Found::Nothing } else { Found::File(entry) });
        };
        let Lister { rules, name_rules, .. } = &*self.lister;
        let id = FileId::of_directory(path).map_err(|cause| Error::io("open", cause).at(path))?;
        if name_rules.excludes(path, id.is_some()) {
            return Err(rules.exclusion(path).into());
        }
        let Some(id) = id else { return Ok(self.named_file(path)) };
        if rules.stops_at(0) {
            return Err(Skip::Depth.into());
        }
        if rules.follow_links && !self.entered.insert(id) && !rules.depend_on_root() {
            return Ok(Found::Nothing);
        }
        let hides_root = matches!(root, Root::CurrentDirectory);
        let tree = Tree::new(path, id, self.overlap.real_path(path, true), hides_root);
        if rules.follow_links {
            let above = tree.real_root.ancestors().skip(1);
            self.above_root = above.filter_map(|above| FileId::of_path(above).ok()).collect();
        }
        self.next_directory = Some(Arc::new(Directory {
            lister: self.lister.clone(),
            tree: Arc::new(tree),
            path: path.into(),
            id,
            position: vec![index],
            may_be_link: true,
            ignores: rules.gitignore.then(IgnoreRules::default),
        }));
        Ok(Found::Directory(if hides_root { PathBuf::new() } else { path.into() }, id))
    }

    fn named_file(&mut self, path: &Path) -> Found {
        if !self.overlap.is_empty() {
            let real_path = self.overlap.real_path(path, false);
            if self.overlap.is_repeat(real_path) {
                return Found::Nothing;
            }
        }
        Found::File(Entry::new(path.into(), Origin::Named))
    }
}

impl Iterator for Walker<'_> {
    type Item = Result<Entry, Halt>;

    fn next(&mut self) -> Option<Self::Item> {
        std::iter::from_fn(|| self.step()).find_map(|found| found.map(Found::into_file).transpose())
    }
}
