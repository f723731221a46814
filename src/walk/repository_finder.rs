//! Noticing the git repositories that a walk meets.
//!
//! A search of history gets each repository once, after the repository's files. It does not get the
//! files that hold the objects, since it reads those as history. Any other search only counts the
//! repositories whose objects it passes over.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use super::entry::{Entry, Origin};
use super::repository::Repository;
use super::root::Root;
use super::walker::{Found, Visit};
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::{self, FileId};

/// A file to search, or a repository. The entry of a repository is its git directory.
pub(crate) struct Target {
    pub(crate) entry: Entry,
    pub(crate) repository: Option<Box<Repository>>,
}

impl From<Repository> for Target {
    fn from(repository: Repository) -> Self {
        let path = repository.shown_git_dir.clone();
        // Shards divide repositories by their path below the root, or by their own path if they are roots.
        let below_root = sys::path_bytes(&repository.scopes[0].below_root).len();
        let root_len = sys::path_bytes(&repository.shown).len().saturating_sub(below_root);
        let is_walked = below_root > 0 && path.starts_with(&repository.shown);
        let origin =
            if is_walked { Origin::Walked { below_root: root_len as u32 } } else { Origin::Named };
        Self { entry: Entry::new(path, origin), repository: Some(Box::new(repository)) }
    }
}

/// The files of `visits`, and if the run `searches_history` also the repositories.
pub(crate) fn targets(
    mut visits: impl Iterator<Item = Visit> + Send,
    searches_history: bool,
) -> impl Iterator<Item = Result<Target, Halt>> + Send {
    let mut finder = Finder { searches_history, ..Finder::default() };
    std::iter::from_fn(move || {
        while finder.ready.is_empty() {
            let Some(visit) = visits.next() else {
                finder.finish();
                break;
            };
            finder.step(visit);
        }
        finder.ready.pop_front()
    })
}

/// The repositories that `roots` are in, for a search that reads no files.
pub(super) fn repositories_around(roots: &[Root]) -> Result<Vec<Repository>> {
    let mut repositories = Vec::new();
    for root in roots {
        let found = match root.path() {
            Some(_) if matches!(root, Root::CurrentDirectory) => Repository::of_environment()?,
            Some(path) => Repository::around(path)?,
            None => {
                return Err(Error::invalid(
                    "standard input is no git repository; name a directory",
                ));
            }
        };
        let outside =
            "this is not in a git repository; run --staged and --commits in one, or name one";
        let found = found
            .ok_or_else(|| Error::invalid(outside).at(root.path().unwrap_or(Path::new(""))))?;
        add_scopes(&mut repositories, found, |repository| {
            FileId::of_path(&repository.git_dir).ok()
        });
    }
    Ok(repositories)
}

/// Adds `found` to `repositories`, or only its scopes if one of them has the same `identity`.
fn add_scopes<T: PartialEq>(
    repositories: &mut Vec<Repository>,
    found: Repository,
    identity: impl Fn(&Repository) -> T,
) {
    let wanted = identity(&found);
    match repositories.iter_mut().rfind(|repository| identity(repository) == wanted) {
        Some(repository) => repository.scopes.extend(found.scopes),
        None => repositories.push(found),
    }
}

#[derive(Default)]
struct Finder {
    searches_history: bool,
    ready: VecDeque<Result<Target, Halt>>,
    /// The object stores of the repositories so far.
    seen: HashSet<FileId>,
    /// The repositories that the walk is in, from the root down.
    open: Vec<Open>,
    /// The repositories of which a root is only a part. They come last, unless they are met whole.
    around_roots: Vec<Repository>,
    /// The current root, if it is a directory.
    root: PathBuf,
    /// The depth of the `objects` directory that the walk is in.
    store_depth: Option<usize>,
}

struct Open {
    depth: usize,
    repository: Repository,
    /// Another work tree of the same repository came first.
    is_repeat: bool,
    /// The git directories inside it. Each is kept back, because it may belong to a submodule whose
    /// work tree is still to come.
    inner: Vec<Repository>,
}

impl Finder {
    fn step(&mut self, Visit { found, depth, .. }: Visit) {
        self.close(depth);
        self.store_depth.take_if(|store_depth| *store_depth >= depth);
        let noticed = match &found {
            Ok(Found::Directory(path, _)) => self.enter(path, depth),
            Ok(Found::File(entry)) => self.meet_file(entry),
            _ => Ok(()),
        };
        self.ready.extend(noticed.err().map(|error| Err(error.into())));
        let is_history = |entry: &Entry| {
            self.searches_history
                && self.store_depth.is_some_and(|store| store + 2 == depth)
                && holds_objects(&entry.path)
        };
        let file =
            found.map(|found| found.into_file().filter(|entry| !is_history(entry))).transpose();
        self.ready.extend(file.map(|file| file.map(|entry| Target { entry, repository: None })));
    }

    fn enter(&mut self, directory: &Path, depth: usize) -> Result<()> {
        if depth == 0 {
            self.root = directory.into();
        }
        if let Some(repository) = parent_of(directory, "objects").and_then(Repository::of_git_dir) {
            self.store_depth = Some(depth);
            self.meet_git_dir(repository, depth.saturating_sub(1));
        }
        if self.searches_history {
            if let Some(repository) = Repository::of_work_tree(directory)? {
                self.begin(self.placed(repository), depth);
            } else if let Some(repository) = Repository::of_git_dir(directory) {
                self.meet_git_dir(repository, depth);
            } else if depth == 0 {
                self.look_around(directory)?;
            }
        }
        Ok(())
    }

    fn meet_git_dir(&mut self, repository: Repository, depth: usize) {
        let repository = self.placed(repository);
        match self.open.last_mut() {
            Some(outer) => outer.inner.push(repository),
            None => self.begin(repository, depth),
        }
    }

    fn meet_file(&mut self, entry: &Entry) -> Result<()> {
        if !self.searches_history {
            // The objects may be elsewhere, or behind a link that the walk does not follow.
            let of_work_tree = parent_of(&entry.path, ".git")
                .and_then(|top| Repository::of_work_tree(top).ok()?);
            let found = of_work_tree.or_else(|| {
                parent_of(&entry.path, "HEAD")
                    .filter(|_| !entry.is_root())
                    .and_then(Repository::of_git_dir)
            });
            found.into_iter().for_each(|repository| self.begin(repository, 0));
        } else if entry.origin == Origin::Named && entry.path.is_file() {
            // A root that does not exist is reported when it is opened.
            self.look_around(&entry.path)?;
        }
        Ok(())
    }

    fn look_around(&mut self, root: &Path) -> Result<()> {
        // A root inside a git directory has no history of its own.
        if let Some(found) = Repository::around(root)?.filter(|found| !found.is_whole()) {
            add_scopes(&mut self.around_roots, found, |repository| repository.store);
        }
        Ok(())
    }

    /// Says where `repository` is below the current root.
    fn placed(&self, mut repository: Repository) -> Repository {
        repository.scopes[0].below_root =
            repository.shown.strip_prefix(&self.root).unwrap_or(Path::new("")).into();
        repository
    }

    fn begin(&mut self, repository: Repository, depth: usize) {
        let is_repeat = !self.seen.insert(repository.store);
        if self.searches_history {
            self.open.push(Open { depth, repository, is_repeat, inner: Vec::new() });
        } else if !is_repeat {
            self.ready.push_back(Err(Skip::UnopenedHistory.into()));
        }
    }

    /// Yields the repositories that the walk has left, now that it is at `depth`.
    fn close(&mut self, depth: usize) {
        while let Some(Open { repository, is_repeat, inner, .. }) =
            self.open.pop_if(|open| open.depth >= depth)
        {
            let modules = repository.submodules();
            self.ready.extend((!is_repeat).then(|| Ok(repository.into())));
            self.yield_unseen(modules.into_iter().chain(inner).collect());
        }
    }

    /// Yields each of `repositories` that is new, followed by its submodules.
    fn yield_unseen(&mut self, mut repositories: VecDeque<Repository>) {
        while let Some(repository) = repositories.pop_front() {
            if self.seen.insert(repository.store) {
                repository
                    .submodules()
                    .into_iter()
                    .rev()
                    .for_each(|module| repositories.push_front(module));
                self.ready.push_back(Ok(repository.into()));
            }
        }
    }

    fn finish(&mut self) {
        self.close(0);
        let around_roots = std::mem::take(&mut self.around_roots);
        self.yield_unseen(around_roots.into());
    }
}

/// The directory that holds `path`, if its last part is `name`. This runs for every file of a walk.
fn parent_of<'a>(path: &'a Path, name: &str) -> Option<&'a Path> {
    let may_match = sys::path_bytes(path).ends_with(name.as_bytes());
    (may_match && path.ends_with(name)).then(|| path.parent())?
}

/// Whether a file in a subdirectory of `objects` is a pack, a pack's index or a loose object.
fn holds_objects(path: &Path) -> bool {
    let [name, folder] = [Some(path), path.parent()]
        .map(|path| path.and_then(Path::file_name).map_or(&[][..], sys::path_bytes));
    match folder {
        b"pack" => name.ends_with(b".pack") || name.ends_with(b".idx"),
        _ => {
            folder.len() == 2
                && matches!(name.len(), 38 | 62)
                && name.iter().chain(folder).all(u8::is_ascii_hexdigit)
        }
    }
}
