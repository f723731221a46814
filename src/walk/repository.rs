//! One git repository: where its parts are, and how reports show the paths in it.

use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use crate::error::{Error, Result, is_absent};
use crate::sys::{self, FileId};

/// Git's own files that are read whole, such as a config, are cut off here.
const MAX_SMALL_FILE_BYTES: u64 = 16 << 20;
/// How many directories the name of a submodule may have.
const MAX_MODULE_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub(crate) struct Repository {
    /// The top of the work tree, or else the git directory, as reports show it. It may be empty.
    pub(crate) shown: PathBuf,
    /// The path of what has none of its own, such as a commit message.
    pub(crate) shown_git_dir: PathBuf,
    /// `None` in a bare repository.
    pub(crate) work_tree: Option<PathBuf>,
    pub(crate) git_dir: PathBuf,
    /// Where the objects and the config are. In a linked work tree, this is the main git directory.
    pub(crate) common_dir: PathBuf,
    /// The `objects` directory, which linked work trees share.
    pub(crate) store: FileId,
    /// The parts of the repository that the run covers.
    pub(crate) scopes: Vec<Scope>,
}

/// A directory or a file in a repository. For the whole repository, `prefix` is empty.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    /// Its path in the repository.
    pub(crate) prefix: PathBuf,
    pub(crate) shown: PathBuf,
    /// Its path below the root of the walk.
    pub(crate) below_root: PathBuf,
}

impl Repository {
    /// The repository whose work tree is `directory`, if that has a `.git`.
    pub(super) fn of_work_tree(directory: &Path) -> Result<Option<Self>> {
        let dot_git = directory.join(".git");
        let git_dir = match dot_git.metadata() {
            Ok(found) if found.is_dir() => dot_git.clone(),
            // A linked work tree and a submodule have a file that names the git directory.
            Ok(_) => match read_path(&dot_git, "gitdir: ")? {
                Some(git_dir) => directory.join(git_dir),
                None => return Ok(None),
            },
            // If `directory` is unreadable, the walk says so.
            Err(_) => return Ok(None),
        };
        match Self::open(&git_dir, Some(directory)) {
            Err(error) if git_dir == dot_git && error.is_caused_by(ErrorKind::NotFound) => Ok(None),
            opened => opened.map(Some),
        }
    }

    /// The repository whose git directory is `directory`, if it is one.
    pub(super) fn of_git_dir(directory: &Path) -> Option<Self> {
        let is_dot_git = directory.file_name().is_some_and(|name| name == ".git");
        let is_git_dir = is_dot_git || directory.join("HEAD").symlink_metadata().is_ok();
        is_git_dir.then(|| Self::open(directory, directory.parent().filter(|_| is_dot_git)).ok())?
    }

    /// The repository that `root` is in, or is. Its only scope is `root`. The empty path is the
    /// current directory.
    pub(super) fn around(root: &Path) -> Result<Option<Self>> {
        let real =
            openable(root).canonicalize().map_err(|cause| Error::io("open", cause).at(root))?;
        for (levels, top) in real.ancestors().enumerate().filter(|(_, top)| top.is_dir()) {
            let shown = above(root, &real, levels);
            if let Some(mut repository) = Self::of_work_tree(&shown)? {
                let prefix = real.strip_prefix(top).unwrap_or(&real).into();
                repository.scopes =
                    vec![Scope { prefix, shown: root.into(), below_root: PathBuf::new() }];
                return Ok(Some(repository));
            }
            if let Some(repository) = Self::of_git_dir(&shown) {
                return Ok(Some(repository));
            }
        }
        Ok(None)
    }

    /// The repository that git would use in the current directory. In a hook, that is the hook's own.
    pub(super) fn of_environment() -> Result<Option<Self>> {
        let found = Self::around(Path::new(""));
        let Some(git_dir) = std::env::var_os("GIT_DIR").map(PathBuf::from) else { return found };
        match found {
            Ok(Some(found)) if is_same_file(&found.git_dir, &git_dir) => Ok(Some(found)),
            _ => Self::open(&git_dir, Some(Path::new(""))).map(Some),
        }
    }

    /// Whether git's environment variables, such as `GIT_INDEX_FILE`, are about this repository.
    pub(crate) fn is_that_of_environment(&self) -> bool {
        matches!(Self::of_environment(), Ok(Some(other)) if is_same_file(&other.git_dir, &self.git_dir))
    }

    fn open(git_dir: &Path, work_tree: Option<&Path>) -> Result<Self> {
        let git_dir = openable(git_dir);
        let common_dir = read_path(&git_dir.join("commondir"), "")?
            .map_or(git_dir.into(), |path| git_dir.join(path));
        let shown_git_dir = work_tree.map_or(git_dir.into(), |top| top.join(".git"));
        let store = FileId::of_directory(&common_dir.join("objects"))
            .and_then(|id| id.ok_or(ErrorKind::NotFound.into()))
            .map_err(|cause| {
                Error::io(&format!("open the objects in {}", common_dir.display()), cause)
                    .at(&shown_git_dir)
            })?;
        let shown: PathBuf =
            work_tree.unwrap_or(if git_dir == "." { Path::new("") } else { git_dir }).into();
        Ok(Self {
            scopes: vec![Scope {
                prefix: PathBuf::new(),
                shown: shown.clone(),
                below_root: PathBuf::new(),
            }],
            shown,
            shown_git_dir,
            work_tree: work_tree.map(PathBuf::from),
            git_dir: git_dir.into(),
            common_dir,
            store,
        })
    }

    /// The submodules that this repository stores within its scopes, whether they are checked out or not.
    pub(super) fn submodules(&self) -> Vec<Self> {
        let modules = self.git_dir.join("modules");
        let mut entries = walkdir::WalkDir::new(&modules)
            .max_depth(MAX_MODULE_DEPTH)
            .sort_by_file_name()
            .into_iter();
        let mut found = Vec::new();
        while let Some(entry) = entries.next() {
            let Some(entry) = entry.ok().filter(|entry| entry.file_type().is_dir()) else {
                continue;
            };
            if let Some(mut module) = Self::of_git_dir(entry.path()) {
                // A submodule's name is its path, unless it has been moved.
                let (name, scope) =
                    (entry.path().strip_prefix(&modules).unwrap_or(entry.path()), &self.scopes[0]);
                module.shown = self.shown.join(name);
                module.scopes[0].shown = module.shown.clone();
                module.scopes[0].below_root = scope.below_root.join(name);
                found.extend(self.scope_of(sys::path_bytes(name)).map(|_| module));
                entries.skip_current_dir();
            }
        }
        found
    }

    /// Whether the run covers all of the repository, and not only some paths in it.
    pub(crate) fn is_whole(&self) -> bool {
        self.scopes.iter().any(|scope| scope.prefix == Path::new(""))
    }

    /// Whether the run covers any path below this `directory` of the repository.
    pub(crate) fn reaches_into(&self, directory: &[u8]) -> bool {
        self.scopes
            .iter()
            .map(|scope| sys::path_bytes(&scope.prefix))
            .any(|prefix| below(directory, prefix).is_some() || below(prefix, directory).is_some())
    }

    /// The scope that holds a `path` of the repository, and the rest of the path below that scope.
    pub(super) fn scope_of<'a>(&self, path: &'a [u8]) -> Option<(&Scope, &'a [u8])> {
        self.scopes
            .iter()
            .find_map(|scope| Some((scope, below(path, sys::path_bytes(&scope.prefix))?)))
    }
}

/// What follows `prefix` and its slash in `path`.
fn below<'a>(path: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    let rest = path.strip_prefix(prefix)?;
    if prefix.is_empty() || rest.is_empty() { Some(rest) } else { rest.strip_prefix(b"/") }
}

/// The directory that is some `levels` above `root`, spelt as nearly like `root` as possible.
fn above(root: &Path, real: &Path, levels: usize) -> PathBuf {
    let top = real.ancestors().nth(levels).unwrap_or(real);
    let up: PathBuf = std::iter::repeat_n("..", levels).collect();
    let guesses = [
        root.ancestors().nth(levels).map(PathBuf::from),
        Some(root.join(up).components().collect()),
    ];
    guesses
        .into_iter()
        .flatten()
        .find(|guess| is_same_file(openable(guess), top))
        .unwrap_or(top.into())
}

fn openable(path: &Path) -> &Path {
    if path == "" { Path::new(".") } else { path }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    FileId::of_path(one).is_ok_and(|one| FileId::of_path(other).is_ok_and(|other| one == other))
}

/// Reads a file that holds `label` and a path. Returns `None` if there is no such file or label.
fn read_path(file: &Path, label: &str) -> Result<Option<PathBuf>> {
    match read_small_file(file) {
        Ok(text) => {
            let path = text
                .strip_prefix(label.as_bytes())
                .map(|path| path.trim_end_with(|end| matches!(end, '\n' | '\r')));
            Ok(path.filter(|path| !path.is_empty()).map(|path| sys::path_from_vec(path.into())))
        }
        Err(cause) if is_absent(&cause) => Ok(None),
        Err(cause) => Err(Error::io("read", cause).at(file)),
    }
}

/// Reads one of git's own files. It does not wait if that is a FIFO.
pub(crate) fn read_small_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    sys::open_without_waiting(path)?.take(MAX_SMALL_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
