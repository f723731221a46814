//! Which files a run reads, and in what order.

mod entry;
mod gitignore;
mod globs;
mod mounts;
mod overlap;
mod path_list;
mod reference;
mod shard;
mod walker;

use std::fs::Metadata;
use std::path::{Path, PathBuf};

use crate::error::Result;
use entry::Admission;
pub(crate) use entry::{Entry, FileId, Opener, Origin, STDIN_NAME, Stamp};
use globs::NameRule;
pub(crate) use mounts::is_pseudo;
pub(crate) use path_list::listed_paths;
pub(crate) use shard::Shard;
pub(crate) use walker::{Found, Visit, Walker};

#[derive(Clone, Debug)]
enum Root {
    Path(PathBuf),
    /// What an audit compares the other roots against.
    Reference(PathBuf),
    /// `.`, shown without the `./` in front of its files, as grep does when given no path.
    Here,
    Stdin,
}

/// The files to read: some roots, and rules that narrow them.
///
/// Unless a rule says otherwise, every regular file counts, hidden and git-ignored ones too.
/// Roots come as given, each depth first with names in byte order, and no path comes twice.
///
/// ```
/// let walk = rollscan::Walk::new(["src", "docs"]).glob("!*.png").max_size(1 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Walk {
    roots: Vec<Root>,
    has_listed_roots: bool,
    globs: Vec<String>,
    name_rules: Vec<(NameRule, String)>,
    gitignore: bool,
    follow: bool,
    one_file_system: bool,
    max_depth: usize,
    admission: Admission,
}

impl Walk {
    /// Every file in or under `roots`.
    pub fn new(roots: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            roots: roots.into_iter().map(|root| Root::Path(root.into())).collect(),
            has_listed_roots: false,
            globs: Vec::new(),
            name_rules: Vec::new(),
            gitignore: false,
            follow: false,
            one_file_system: false,
            max_depth: usize::MAX,
            admission: Admission {
                sizes: 0..=u64::MAX,
                own_inputs: Vec::new(),
                own_outputs: Vec::new(),
            },
        }
    }

    /// Keeps only files that match `glob` or, if it starts with `!`, leaves out what matches.
    /// The syntax is that of `.gitignore`, and the last glob that matches decides.
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.globs.push(glob.into());
        self
    }

    /// Leaves out `.git` and what git's rules ignore, in a repository or not.
    pub fn gitignore(mut self, yes: bool) -> Self {
        self.gitignore = yes;
        self
    }

    /// Follows symbolic links met in the walk, entering each directory once.
    pub fn follow_links(mut self, yes: bool) -> Self {
        self.follow = yes;
        self
    }

    /// Stays on the file system of each root.
    pub fn one_file_system(mut self, yes: bool) -> Self {
        self.one_file_system = yes;
        self
    }

    /// Goes at most this deep. A root's own files are at depth 1.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.max_depth = depth;
        self
    }

    /// Leaves out files of fewer bytes than this.
    pub fn min_size(mut self, bytes: u64) -> Self {
        self.admission.sizes = bytes..=*self.admission.sizes.end();
        self
    }

    /// Leaves out files of more bytes than this.
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.admission.sizes = *self.admission.sizes.start()..=bytes;
        self
    }

    /// Roots as a command line gives them, where `-` is standard input.
    pub(crate) fn of_arguments(arguments: Vec<PathBuf>) -> Self {
        let root =
            |path: PathBuf| if path.as_os_str() == "-" { Root::Stdin } else { Root::Path(path) };
        Self { roots: arguments.into_iter().map(root).collect(), ..Self::new([""; 0]) }
    }

    pub(crate) fn of_current_directory() -> Self {
        Self { roots: vec![Root::Here], ..Self::new([""; 0]) }
    }

    /// Adds roots that are paths whatever they look like.
    pub(crate) fn and_roots(mut self, roots: impl IntoIterator<Item = PathBuf>) -> Self {
        self.roots.extend(roots.into_iter().map(Root::Path));
        self.has_listed_roots = true;
        self
    }

    /// grep's `--include`.
    pub(crate) fn include(self, glob: String) -> Self {
        self.name_rule(NameRule::Include, glob)
    }

    /// grep's `--exclude`.
    pub(crate) fn exclude(self, glob: String) -> Self {
        self.name_rule(NameRule::Exclude, glob)
    }

    /// grep's `--exclude-dir`.
    pub(crate) fn exclude_dir(self, glob: String) -> Self {
        self.name_rule(NameRule::ExcludeDir, glob)
    }

    fn name_rule(mut self, rule: NameRule, glob: String) -> Self {
        self.name_rules.push((rule, glob));
        self
    }

    /// Leaves out a file that the run reads for itself, unless it is named as a root.
    pub(crate) fn own_input(mut self, file: &Metadata) -> Self {
        self.admission.own_inputs.push(FileId::of(file));
        self
    }

    /// Leaves out a file that the run writes.
    pub(crate) fn own_output(mut self, file: &Metadata) -> Self {
        self.admission.own_outputs.push(FileId::of(file));
        self
    }

    /// The root, if exactly one was given and no list could have given more.
    pub(crate) fn only_root(&self) -> Option<&Path> {
        match &self.roots[..] {
            [only] if !self.has_listed_roots => only.path(),
            _ => None,
        }
    }

    /// Equal for walks that are narrowed alike.
    pub(crate) fn rules(&self) -> String {
        let Self {
            globs,
            name_rules,
            gitignore,
            follow,
            one_file_system,
            max_depth,
            admission,
            ..
        } = self;
        format!(
            "{:?}",
            (globs, name_rules, gitignore, follow, one_file_system, max_depth, &admission.sizes)
        )
    }

    /// Starts the walk. Fails if a glob is malformed.
    pub(crate) fn entries(&self) -> Result<Walker<'_>> {
        Walker::new(self)
    }

    pub(crate) fn opener(&self) -> Opener<'_> {
        Opener::new(&self.admission)
    }
}
