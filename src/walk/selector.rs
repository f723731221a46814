//! Deciding which roots and directories the walk enters, and which files it yields.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::Path;

use walkdir::cursor::CursorEntry;

use super::entry::{Entry, Origin};
use super::gitignore::IgnoreStack;
use super::globs::{Globs, NameRules};
use super::overlap::Overlap;
use super::root::Root;
use super::rules::Rules;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::{self, FileId};

/// Applies the [`Rules`] of a walk. It must see roots and directory entries in walk order.
pub(super) struct Selector<'walk> {
    rules: &'walk Rules,
    globs: Globs,
    name_rules: NameRules,
    overlap: Overlap,
    /// The directories entered so far. They are recorded only when links are followed.
    entered: HashSet<FileId>,
}

/// What the walk is to do with a root.
pub(super) enum SelectedRoot {
    File(Entry),
    Directory(Tree),
    /// An earlier root has covered this root.
    Repeated,
}

impl<'walk> Selector<'walk> {
    /// Fails if a glob is malformed.
    pub(super) fn new(roots: &[Root], rules: &'walk Rules) -> Result<Self> {
        Ok(Self {
            rules,
            globs: Globs::new(&rules.globs)?,
            name_rules: NameRules::new(&rules.name_rules)?,
            overlap: Overlap::of(roots),
            entered: HashSet::new(),
        })
    }

    /// With `hides_root`, paths are shown relative to the root.
    pub(super) fn root(&mut self, path: &Path, hides_root: bool) -> Result<SelectedRoot, Halt> {
        let Self { rules, name_rules, overlap, entered, .. } = self;
        let directory =
            FileId::of_directory(path).map_err(|cause| Error::io("open", cause).at(path))?;
        if name_rules.excludes(path, directory.is_some()) {
            return Err(rules.exclusion(path).into());
        }
        let Some(id) = directory else {
            if !overlap.is_empty() {
                let real_path = overlap.real_path(path, false);
                if overlap.is_repeat(real_path) {
                    return Ok(SelectedRoot::Repeated);
                }
            }
            return Ok(SelectedRoot::File(Entry::new(path.into(), Origin::Named)));
        };
        if rules.stops_at(0) {
            return Err(Skip::Depth.into());
        }
        if rules.follow_links && !entered.insert(id) && !rules.depend_on_root() {
            return Ok(SelectedRoot::Repeated);
        }
        let real_root = overlap.real_path(path, true);
        let root_prefix_len = path.join("").as_os_str().len();
        Ok(SelectedRoot::Directory(Tree {
            id,
            hidden_prefix_len: if hides_root { root_prefix_len } else { 0 },
            root_prefix_len,
            ignores: rules.gitignore.then(|| IgnoreStack::at_root(&real_root)),
            real_root,
        }))
    }

    /// Succeeds if the walk is to enter the directory, and then loads its ignore rules.
    pub(super) fn directory(
        &mut self,
        tree: &mut Tree,
        listed: &CursorEntry<'_>,
    ) -> Result<FileId, Halt> {
        let path = listed.dir_entry().path();
        self.check_name(tree, path, listed.dir_entry().file_name(), true)?;
        if self.rules.stops_at(listed.dir_entry().depth()) {
            return Err(Skip::Depth.into());
        }
        let id = file_id(tree, listed)?;
        self.check_device(tree, path, id.device)?;
        if self.rules.follow_links && !self.entered.insert(id) {
            return Err(Skip::Loop.into());
        }
        let real_path = tree.ignores.is_some().then(|| tree.real(path));
        if let Some((ignores, real_path)) = tree.ignores.as_mut().zip(real_path) {
            ignores.enter(&real_path);
        }
        Ok(id)
    }

    /// Decides about anything but a directory. Returns `None` if an earlier root yielded the file.
    pub(super) fn file(
        &mut self,
        tree: &mut Tree,
        listed: &CursorEntry<'_>,
    ) -> Result<Option<Entry>, Halt> {
        let entry = listed.dir_entry();
        let path = entry.path();
        self.check_name(tree, path, entry.file_name(), false)?;
        if entry.file_type().is_symlink() {
            return Err(Skip::Symlink.into());
        }
        if !entry.file_type().is_file() {
            return Err(Skip::SpecialFile.into());
        }
        if entry.path_is_symlink() {
            self.check_device(tree, path, file_id(tree, listed)?.device)?;
        }
        let is_repeat = !self.overlap.is_empty() && self.overlap.is_repeat(tree.real(path));
        Ok((!is_repeat).then(|| tree.entry(path)))
    }

    /// Decides whether a failure to list something is reported as an error or counted as a skip.
    pub(super) fn failure(&self, tree: &mut Tree, error: walkdir::Error) -> Halt {
        let path = error.path().unwrap_or(&tree.real_root).to_path_buf();
        let depth = error.depth();
        let Some(cause) = error.into_io_error() else { return Skip::Loop.into() };
        if depth > 0 && path.is_symlink() {
            // Following a broken link fails before the name is checked, but an excluded link is no error.
            let name = path.file_name().unwrap_or_default();
            if let Err(reason) = self.check_name(tree, &path, name, false) {
                return reason.into();
            }
            if sys::is_link_loop(&cause) {
                return Skip::Loop.into();
            }
        }
        unreadable(tree, &path, cause)
    }

    fn check_name(
        &self,
        tree: &mut Tree,
        path: &Path,
        name: &OsStr,
        is_dir: bool,
    ) -> Result<(), Skip> {
        if self.name_rules.excludes(name.as_ref(), is_dir)
            || self.globs.excludes(tree.below_root(path), tree.shown(path), is_dir)
        {
            return Err(self.rules.exclusion(path));
        }
        let real_path = tree.ignores.is_some().then(|| tree.real(path));
        if let Some((ignores, real_path)) = tree.ignores.as_mut().zip(real_path)
            && ignores.is_ignored(&real_path, is_dir)
        {
            return Err(Skip::Ignored);
        }
        Ok(())
    }

    fn check_device(&self, tree: &Tree, path: &Path, device: u64) -> Result<(), Skip> {
        if device == tree.id.device {
            Ok(())
        } else if sys::is_on_pseudo_file_system(path) {
            Err(Skip::PseudoFileSystem)
        } else if self.rules.one_file_system {
            Err(Skip::OtherFileSystem)
        } else {
            Ok(())
        }
    }
}

fn file_id(tree: &Tree, listed: &CursorEntry<'_>) -> Result<FileId, Halt> {
    FileId::of_directory_entry(listed)
        .map_err(|cause| unreadable(tree, listed.dir_entry().path(), cause))
}

fn unreadable(tree: &Tree, path: &Path, cause: io::Error) -> Halt {
    // A broken link is not found either, but it has not vanished.
    let error = if path.is_symlink() { Error::io } else { Error::of_listed };
    error("open", cause).at(tree.shown(path)).into()
}
