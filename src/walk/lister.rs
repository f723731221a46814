//! Listing one directory, and deciding about each name in it.
//!
//! These rules depend only on where a name is, and not on what the walk has met before. So any
//! thread can list any directory, in any order.

use std::ffi::OsStr;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::cursor::{Dir, ReadDirBuffer};

use super::gitignore::IgnoreRules;
use super::globs::{Globs, NameRules};
use super::rules::Rules;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::{self, FileId};

/// A directory that the rules let the walk enter.
pub(super) struct Directory {
    pub(super) lister: Arc<Lister>,
    pub(super) tree: Arc<Tree>,
    pub(super) path: PathBuf,
    pub(super) id: FileId,
    /// The index of its root, followed by its index and that of each ancestor in their listings.
    /// These lists sort in walk order.
    pub(super) position: Vec<u32>,
    /// Whether it is a root or a followed link.
    pub(super) may_be_link: bool,
    /// The rules of its ancestors, or `None` unless git's ignore rules apply.
    pub(super) ignores: Option<IgnoreRules>,
}

impl Directory {
    /// A root is at depth 0.
    pub(super) fn depth(&self) -> usize {
        self.position.len() - 1
    }
}

/// What the rules make of one name.
pub(super) enum Verdict {
    File,
    Directory(Arc<Directory>),
    Skipped(Skip),
    Failed(Box<Error>),
}

/// All that a directory yields.
#[derive(Default)]
pub(super) struct Listing {
    /// What could not be listed, each with its [depth](super::Visit::depth). This comes first.
    pub(super) failures: Vec<(Halt, usize)>,
    /// The names, concatenated.
    pub(super) names: Vec<u8>,
    /// Each name as a range of `names`, in sorted order.
    pub(super) entries: Vec<(Range<usize>, Verdict)>,
}

/// What a name is, once a link has been followed if links are.
#[derive(Clone, Copy)]
enum Kind {
    File,
    Directory,
    Other(Skip),
}

struct Listed {
    name: Range<usize>,
    kind: Kind,
    /// The target, if the name is a link that was followed.
    target: Option<FileId>,
}

/// Applies the [`Rules`] of a walk.
pub(super) struct Lister {
    pub(super) rules: Rules,
    pub(super) name_rules: NameRules,
    globs: Globs,
}

impl Lister {
    /// Fails if a glob is malformed.
    pub(super) fn new(rules: &Rules) -> Result<Self> {
        Ok(Self {
            globs: Globs::new(&rules.globs)?,
            name_rules: NameRules::new(&rules.name_rules)?,
            rules: rules.clone(),
        })
    }

    pub(super) fn list(&self, directory: &Directory, buffer: &mut ReadDirBuffer) -> Listing {
        let (Directory { tree, path, .. }, depth) = (directory, directory.depth());
        let (mut listing, mut errors) = (Listing::default(), Vec::new());
        let ignores = directory.ignores.as_ref().map(|outer| match depth {
            0 => IgnoreRules::at_root(&tree.real_root, &mut errors),
            _ => outer.enter(&tree.real(path), &mut errors),
        });
        listing.failures.extend(errors.into_iter().rev().map(|error| (error.into(), usize::MAX)));
        let place = Place { lister: self, directory, ignores };

        let opened = sys::open_directory(path, directory.may_be_link || self.rules.follow_links);
        let mut reader = match opened.and_then(|opened| opened.read_dir(buffer)) {
            Ok(reader) => reader,
            Err(cause) => {
                listing.failures.push((unreadable(tree, path, cause).into(), depth.max(1)));
                return listing;
            }
        };
        let mut all = Vec::new();
        while let Some(entry) = reader.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(cause) => {
                    listing.failures.push((unreadable(tree, path, cause).into(), depth + 1));
                    continue;
                }
            };
            let (name, mut file_type, mut target) = (entry.file_name(), entry.file_type(), None);
            if self.rules.follow_links && file_type.is_symlink() {
                match entry.parent().metadata(name) {
                    Ok(found) => {
                        (file_type, target) = (found.file_type(), Some(FileId::of_listed(&found)));
                    }
                    Err(cause) => {
                        listing.failures.push((place.broken_link(name, cause), depth + 1));
                        continue;
                    }
                }
            }
            let kind = match () {
                () if file_type.is_file() => Kind::File,
                () if file_type.is_dir() => Kind::Directory,
                () if file_type.is_symlink() => Kind::Other(Skip::Symlink),
                () => Kind::Other(Skip::SpecialFile),
            };
            let start = listing.names.len();
            listing.names.extend_from_slice(sys::path_bytes(name));
            all.push(Listed { name: start..listing.names.len(), kind, target });
        }

        let names = &listing.names;
        all.sort_unstable_by(|left, right| {
            names[left.name.clone()].cmp(&names[right.name.clone()])
        });
        let mut prefix = sys::path_bytes(&path.join("")).to_vec();
        let prefix_len = prefix.len();
        let decide = |(listed, index): (Listed, u32)| {
            let name = &names[listed.name.clone()];
            prefix.truncate(prefix_len);
            prefix.extend_from_slice(name);
            let (path, name) = (sys::path_from_bytes(&prefix), sys::path_from_bytes(name));
            let verdict = place.decide(reader.dir(), path, name.as_os_str(), &listed, index);
            (listed.name, verdict.unwrap_or_else(Verdict::Skipped))
        };
        listing.entries = all.into_iter().zip(0..).map(decide).collect();
        listing
    }
}

/// The directory that is being listed, with the ignore rules that hold in it.
struct Place<'a> {
    lister: &'a Lister,
    directory: &'a Directory,
    ignores: Option<IgnoreRules>,
}

impl Place<'_> {
    /// Decides about the entry at `index` of the listing of `parent`.
    fn decide(
        &self,
        parent: &Dir,
        path: &Path,
        name: &OsStr,
        listed: &Listed,
        index: u32,
    ) -> Result<Verdict, Skip> {
        let Directory { tree, position, .. } = self.directory;
        self.check_name(path, name, matches!(listed.kind, Kind::Directory))?;
        match listed.kind {
            Kind::Other(reason) => Err(reason),
            Kind::File => {
                listed.target.map_or(Ok(()), |target| self.check_device(path, target))?;
                Ok(Verdict::File)
            }
            Kind::Directory if self.lister.rules.stops_at(position.len()) => Err(Skip::Depth),
            Kind::Directory => {
                let look_up = || parent.metadata(name).map(|found| FileId::of_listed(&found));
                let id = match listed.target.map_or_else(look_up, Ok) {
                    Ok(id) => id,
                    Err(cause) => return Ok(Verdict::Failed(unreadable(tree, path, cause).into())),
                };
                self.check_device(path, id)?;
                Ok(Verdict::Directory(Arc::new(Directory {
                    lister: self.directory.lister.clone(),
                    tree: tree.clone(),
                    path: path.into(),
                    id,
                    position: [position, &[index][..]].concat(),
                    may_be_link: listed.target.is_some(),
                    ignores: self.ignores.clone(),
                })))
            }
        }
    }

    /// Decides whether a link that cannot be followed is reported as an error or counted as a skip.
    fn broken_link(&self, name: &OsStr, cause: io::Error) -> Halt {
        let path = self.directory.path.join(name);
        match self.check_name(&path, name, false) {
            Err(reason) => reason.into(),
            Ok(()) if sys::is_link_loop(&cause) => Skip::Loop.into(),
            Ok(()) => unreadable(&self.directory.tree, &path, cause).into(),
        }
    }

    fn check_name(&self, path: &Path, name: &OsStr, is_dir: bool) -> Result<(), Skip> {
        let (Lister { rules, name_rules, globs }, tree) = (self.lister, &self.directory.tree);
        if name_rules.excludes(name.as_ref(), is_dir)
            || globs.excludes(tree.below_root(path), tree.shown(path), is_dir)
        {
            Err(rules.exclusion(path))
        } else if self
            .ignores
            .as_ref()
            .is_some_and(|rules| rules.is_ignored(&tree.real(path), is_dir))
        {
            Err(Skip::Ignored)
        } else {
            Ok(())
        }
    }

    fn check_device(&self, path: &Path, id: FileId) -> Result<(), Skip> {
        if id.device == self.directory.tree.id.device {
            Ok(())
        } else if sys::is_on_pseudo_file_system(path) {
            Err(Skip::PseudoFileSystem)
        } else if self.lister.rules.one_file_system {
            Err(Skip::OtherFileSystem)
        } else {
            Ok(())
        }
    }
}

fn unreadable(tree: &Tree, path: &Path, cause: io::Error) -> Error {
    // A broken link is not found either, but it has not vanished.
    let error = if path.is_symlink() { Error::io } else { Error::of_listed };
    error("open", cause).at(tree.shown(path))
}
