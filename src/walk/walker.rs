//! The walk itself.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::cursor::{Cursor, CursorEntry};
use walkdir::os::unix::MetadataExt;

use super::entry::{Entry, FileId, Origin, STDIN_NAME};
use super::gitignore::IgnoreStack;
use super::globs::{Globs, NameRules};
use super::overlap::Overlap;
use super::{Root, Walk, mounts};
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys;

/// Deeper than this, the walk goes by path and keeps no more directories open.
const MAX_OPEN_DIRECTORIES: usize = 64;

impl Root {
    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) | Self::Reference(path) => Some(path),
            Self::Here => Some(Path::new(".")),
            Self::Stdin => None,
        }
    }
}

/// Yields each file, and each thing passed over or unreadable, in walk order.
pub(crate) struct Walker<'walk> {
    roots: std::slice::Iter<'walk, Root>,
    tree: Option<(Cursor, Tree)>,
    rules: Rules<'walk>,
    stdin_taken: bool,
    /// Of the last step.
    depth: usize,
}

/// What is known of the root being walked.
struct Tree {
    real_path: PathBuf,
    device: u64,
    /// The bytes to drop from a path to show it, and to get the part below the root.
    hidden_prefix: usize,
    root_prefix: usize,
    ignores: Option<IgnoreStack>,
}

struct Rules<'walk> {
    walk: &'walk Walk,
    globs: Globs,
    names: NameRules,
    overlap: Overlap,
    /// Kept only when links are followed.
    entered: HashSet<FileId>,
}

pub(crate) enum Found {
    File(Entry),
    /// It is entered next. The path is what its files' paths start with, so it may be empty.
    Directory(PathBuf),
    /// A path that an earlier root yielded, or the end of a root.
    Nothing,
}

type Step = Result<Found, Halt>;

/// One step of the walk, for those who need the shape of the tree.
pub(crate) struct Visit {
    pub(crate) found: Step,
    /// A root is at 0.
    pub(crate) depth: usize,
    /// Whether its root was added by [`Walk::against`].
    pub(crate) is_reference: bool,
}

impl<'walk> Walker<'walk> {
    pub(super) fn new(walk: &'walk Walk) -> Result<Self> {
        let rules = Rules {
            walk,
            globs: Globs::new(&walk.globs)?,
            names: NameRules::new(&walk.name_rules)?,
            overlap: Overlap::of(&walk.roots),
            entered: HashSet::new(),
        };
        Ok(Self { roots: walk.roots.iter(), tree: None, rules, stdin_taken: false, depth: 0 })
    }

    pub(crate) fn visits(mut self) -> impl Iterator<Item = Visit> + Send {
        std::iter::from_fn(move || {
            let found = self.step()?;
            let walk = self.rules.walk;
            let root = walk.roots.get(walk.roots.len() - self.roots.len() - 1);
            let is_reference = matches!(root, Some(Root::Reference(_)));
            Some(Visit { found, depth: self.depth, is_reference })
        })
    }

    fn begin(&mut self, root: &Root) -> Step {
        let Some(path) = root.path() else {
            let first = !std::mem::replace(&mut self.stdin_taken, true);
            let entry = Entry { path: STDIN_NAME.into(), origin: Origin::Stdin };
            return Ok(if first { Found::File(entry) } else { Found::Nothing });
        };
        let Rules { walk, names, overlap, entered, .. } = &mut self.rules;
        let metadata = path.metadata().map_err(|cause| Error::io("open", cause).at(path))?;
        if names.excludes(path, metadata.is_dir()) {
            return Err(Skip::Excluded.into());
        }
        if !metadata.is_dir() {
            let repeats = !overlap.is_empty() && {
                let real_path = overlap.real_path(path, false);
                overlap.repeats(real_path)
            };
            let entry = Entry { path: path.into(), origin: Origin::Named };
            return Ok(if repeats { Found::Nothing } else { Found::File(entry) });
        }
        if walk.max_depth == 0 {
            return Err(Skip::Depth.into());
        }
        let id = FileId::of(&metadata);
        let is_narrowed = walk.max_depth != usize::MAX || walk.gitignore || !walk.globs.is_empty();
        if walk.follow && !entered.insert(id) && !is_narrowed {
            return Ok(Found::Nothing);
        }
        let real_path = overlap.real_path(path, true);
        let root_prefix = path.join("").as_os_str().len();
        let tree = Tree {
            device: id.device,
            hidden_prefix: if matches!(root, Root::Here) { root_prefix } else { 0 },
            root_prefix,
            ignores: walk.gitignore.then(|| IgnoreStack::at_root(&real_path)),
            real_path,
        };
        let cursor = Cursor::builder()
            .min_depth(1)
            .follow_links(walk.follow)
            .max_open(MAX_OPEN_DIRECTORIES)
            .sort_by_file_name()
            .build(path);
        self.tree = Some((cursor, tree));
        Ok(Found::Directory(if matches!(root, Root::Here) { PathBuf::new() } else { path.into() }))
    }

    fn step(&mut self) -> Option<Step> {
        let Some((cursor, tree)) = &mut self.tree else {
            let root = self.roots.next()?;
            self.depth = 0;
            return Some(self.begin(root));
        };
        if let Some(error) = tree.ignores.as_mut().and_then(|ignores| ignores.errors.pop()) {
            self.depth = usize::MAX;
            return Some(Err(error.into()));
        }
        let next = cursor.next();
        self.depth = match &next {
            None => 0,
            Some(Err(error)) => error.depth().max(1),
            Some(Ok(found)) => found.dir_entry().depth(),
        };
        Some(match next {
            None => {
                self.tree = None;
                Ok(Found::Nothing)
            }
            Some(Err(error)) => self.rules.failure(tree, error),
            Some(Ok(found)) if found.dir_entry().file_type().is_dir() => {
                let verdict = self.rules.directory(tree, &found);
                let path = tree.shown(found.dir_entry().path()).into();
                if verdict.is_err() {
                    cursor.skip_current_dir();
                }
                verdict.map(|()| Found::Directory(path))
            }
            Some(Ok(found)) => self.rules.file(tree, &found),
        })
    }
}

impl Iterator for Walker<'_> {
    type Item = Result<Entry, Halt>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.step()? {
                Ok(Found::File(entry)) => return Some(Ok(entry)),
                Ok(Found::Directory(_) | Found::Nothing) => {}
                Err(halt) => return Some(Err(halt)),
            }
        }
    }
}

impl Tree {
    fn shown<'path>(&self, path: &'path Path) -> &'path Path {
        without_prefix(path, self.hidden_prefix)
    }

    fn below_root<'path>(&self, path: &'path Path) -> &'path Path {
        without_prefix(path, self.root_prefix)
    }

    fn real(&self, path: &Path) -> PathBuf {
        self.real_path.join(self.below_root(path))
    }
}

/// A root's own path may be shorter than the prefix of its files; it stays whole.
fn without_prefix(path: &Path, prefix: usize) -> &Path {
    sys::path_bytes(path).get(prefix..).map_or(path, sys::path_from_bytes)
}

impl Rules<'_> {
    fn check_name(
        &self,
        tree: &mut Tree,
        path: &Path,
        name: &OsStr,
        is_dir: bool,
    ) -> Result<(), Skip> {
        if self.names.excludes(name.as_ref(), is_dir)
            || self.globs.excludes(tree.below_root(path), tree.shown(path), is_dir)
        {
            return Err(Skip::Excluded);
        }
        let real_path = tree.ignores.is_some().then(|| tree.real(path));
        match tree.ignores.as_mut().zip(real_path).map(|(rules, path)| rules.ignores(&path, is_dir))
        {
            Some(true) => Err(Skip::Ignored),
            _ => Ok(()),
        }
    }

    fn check_device(&self, tree: &Tree, path: &Path, device: u64) -> Result<(), Skip> {
        if device == tree.device {
            Ok(())
        } else if mounts::is_pseudo(path) {
            Err(Skip::PseudoFileSystem)
        } else if self.walk.one_file_system {
            Err(Skip::OtherFileSystem)
        } else {
            Ok(())
        }
    }

    fn directory(&mut self, tree: &mut Tree, found: &CursorEntry<'_>) -> Result<(), Halt> {
        let path = found.dir_entry().path();
        self.check_name(tree, path, found.dir_entry().file_name(), true)?;
        if found.dir_entry().depth() >= self.walk.max_depth {
            return Err(Skip::Depth.into());
        }
        let id = identify(tree, found)?;
        self.check_device(tree, path, id.device)?;
        if self.walk.follow && !self.entered.insert(id) {
            return Err(Skip::Loop.into());
        }
        if let Some(ignores) = &mut tree.ignores {
            ignores.enter(&tree.real_path.join(without_prefix(path, tree.root_prefix)));
        }
        Ok(())
    }

    fn file(&mut self, tree: &mut Tree, found: &CursorEntry<'_>) -> Step {
        let entry = found.dir_entry();
        let path = entry.path();
        self.check_name(tree, path, entry.file_name(), false)?;
        if entry.file_type().is_symlink() {
            return Err(Skip::Symlink.into());
        }
        if !entry.file_type().is_file() {
            return Err(Skip::SpecialFile.into());
        }
        if entry.path_is_symlink() {
            self.check_device(tree, path, identify(tree, found)?.device)?;
        }
        if !self.overlap.is_empty() && self.overlap.repeats(tree.real(path)) {
            return Ok(Found::Nothing);
        }
        let origin = Origin::Walked { below_root: (tree.root_prefix - tree.hidden_prefix) as u32 };
        Ok(Found::File(Entry { path: tree.shown(path).into(), origin }))
    }

    fn failure(&self, tree: &mut Tree, error: walkdir::Error) -> Step {
        let path = error.path().unwrap_or(&tree.real_path).to_path_buf();
        let depth = error.depth();
        let Some(cause) = error.into_io_error() else {
            return Err(Skip::Loop.into());
        };
        if depth > 0 && path.is_symlink() {
            // A broken link fails before it can be filtered.
            self.check_name(tree, &path, path.file_name().unwrap_or_default(), false)?;
            if cause.raw_os_error() == Some(rustix::io::Errno::LOOP.raw_os_error()) {
                return Err(Skip::Loop.into());
            }
        }
        Err(unreadable(tree, &path, cause))
    }
}

fn identify(tree: &Tree, found: &CursorEntry<'_>) -> Result<FileId, Halt> {
    let entry = found.dir_entry();
    let id = match found.parent() {
        Some(parent) => parent
            .metadata(entry.file_name())
            .map(|metadata| FileId { device: metadata.dev(), inode: metadata.ino() }),
        None => entry.path().metadata().map(|metadata| FileId::of(&metadata)),
    };
    id.map_err(|cause| unreadable(tree, entry.path(), cause))
}

fn unreadable(tree: &Tree, path: &Path, cause: io::Error) -> Halt {
    Error::io("open", cause).at(tree.shown(path)).into()
}
