//! The public description of a walk.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::entry::{STDIN_NAME, stdin_used_twice};
use super::file_filter::FileFilter;
use super::globs::NameRule;
use super::history_filter::HistoryFilter;
use super::opener::Opener;
use super::path_list::parse_path_list;
use super::reference::add_references;
use super::repository::Repository;
use super::repository_finder::{repositories_around, targets};
use super::root::Root;
use super::rules::Rules;
use super::walker::Walker;
use crate::error::{Error, Result};
use crate::key::{Key, KeyBuilder};
use crate::sys::{self, FileId};

/// The files to read: some roots, and rules that leave files out.
///
/// Unless a rule says otherwise, every regular file is read, even a hidden or git-ignored file.
/// Roots are walked in the order given, each depth first with names in byte order. No path is read
/// twice, even if roots overlap. A malformed glob is reported when a run starts the walk.
///
/// ```
/// let walk = rollscan::Walk::new(["src", "docs"]).glob("!*.png").max_size(1 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Walk {
    roots: Vec<Root>,
    /// Whether [`Self::files_from`] was called.
    has_path_list: bool,
    /// How many lists of paths were read from standard input.
    stdin_lists: usize,
    pub(crate) is_live: bool,
    rules: Rules,
    filter: FileFilter,
    notes: Vec<String>,
}

impl Walk {
    /// Every file in or under `roots`.
    pub fn new(roots: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        roots.into_iter().fold(Self::empty(), Self::root)
    }

    /// A walk without roots. Add some with [`root`](Self::root), [`stdin`](Self::stdin) or
    /// [`files_from`](Self::files_from).
    pub fn empty() -> Self {
        Self {
            roots: Vec::new(),
            has_path_list: false,
            stdin_lists: 0,
            is_live: false,
            rules: Rules::default(),
            filter: FileFilter::default(),
            notes: Vec::new(),
        }
    }

    /// Every file under the current directory. Paths are shown as `src/main.rs`, where
    /// `Walk::new(["."])` shows `./src/main.rs`.
    pub fn current_directory() -> Self {
        Self { roots: vec![Root::CurrentDirectory], ..Self::empty() }
    }

    /// Adds a file or a directory as the next root. The path `-` is a file of that name.
    pub fn root(mut self, path: impl Into<PathBuf>) -> Self {
        self.roots.push(Root::Path(path.into()));
        self
    }

    /// Adds standard input as the next root. It is read at most once, and its path is shown as
    /// `(standard input)`.
    pub fn stdin(mut self) -> Self {
        self.roots.push(Root::Stdin);
        self
    }

    /// Reads the file `list` now, and adds each path in it as a root. If `list` is `-`, the paths
    /// come from standard input.
    ///
    /// The list has one path on each line, or NUL bytes between paths, as `find -print0` writes
    /// them. The list itself becomes an [own input](Self::own_input). An empty list is no error,
    /// but adds a [note](Self::notes).
    ///
    /// ```no_run
    /// let walk = rollscan::Walk::empty().files_from("changed-files.txt")?;
    /// walk.notes().for_each(|note| eprintln!("{note}"));
    /// # Ok::<(), rollscan::Error>(())
    /// ```
    pub fn files_from(mut self, list: impl AsRef<Path>) -> Result<Self> {
        let (list, mut content) = (list.as_ref(), Vec::new());
        let id = sys::open_input(list)
            .and_then(|mut file| {
                file.read_to_end(&mut content)?;
                FileId::of_file(&file)
            })
            .map_err(|cause| Error::io("read the list of paths", cause).at(list))?;
        let paths = parse_path_list(&content);
        if paths.is_empty() {
            let name = if list == "-" { Path::new(STDIN_NAME) } else { list }.display();
            self.notes.push(format!("{name}: the list of paths is empty; check how it was made"));
        }
        self.roots.extend(paths.into_iter().map(Root::Path));
        self.has_path_list = true;
        self.stdin_lists += usize::from(list == "-");
        Ok(self.own_input(id))
    }

    /// Keeps only files that match `glob` or, if it starts with `!`, leaves out what matches.
    /// The syntax is that of `.gitignore`, and the last glob that matches decides.
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.rules.globs.push(glob.into());
        self
    }

    /// Keeps files whose name matches `glob`, like grep's `--include`.
    ///
    /// ```
    /// // All Rust files, except for generated ones.
    /// let walk = rollscan::Walk::new(["src"]).include("*.rs").exclude("*_generated.rs");
    /// ```
    ///
    /// Of the calls to `include` and [`exclude`](Self::exclude), the last that matches a name
    /// decides. A file that matches none of them is left out if the first call was to `include`.
    /// Unlike [`glob`](Self::glob), these rules also apply to roots.
    pub fn include(self, glob: impl Into<String>) -> Self {
        self.name_rule(NameRule::Include, glob.into())
    }

    /// Leaves out files whose name matches `glob`, like grep's `--exclude`. See
    /// [`include`](Self::include) for how the two combine.
    pub fn exclude(self, glob: impl Into<String>) -> Self {
        self.name_rule(NameRule::Exclude, glob.into())
    }

    /// Leaves out directories whose name matches `glob`, like grep's `--exclude-dir`.
    pub fn exclude_dir(self, glob: impl Into<String>) -> Self {
        self.name_rule(NameRule::ExcludeDir, glob.into())
    }

    fn name_rule(mut self, rule: NameRule, glob: String) -> Self {
        self.rules.name_rules.push((rule, glob));
        self
    }

    /// Leaves out `.git` and what git's rules ignore, in a repository or not.
    pub fn gitignore(mut self, yes: bool) -> Self {
        self.rules.gitignore = yes;
        self
    }

    /// Follows symbolic links below the roots, entering each directory once. A root that is a link
    /// is always followed.
    pub fn follow_links(mut self, yes: bool) -> Self {
        self.rules.follow_links = yes;
        self
    }

    /// Says that the tree is in use. A file that vanishes during the run, or changes during an audit,
    /// is then no error, and is skipped as `"vanished"`. A missing root is still an error.
    pub fn live(mut self, yes: bool) -> Self {
        self.is_live = yes;
        self
    }

    /// Stays on the file system of each root.
    pub fn one_file_system(mut self, yes: bool) -> Self {
        self.rules.one_file_system = yes;
        self
    }

    /// Goes at most this deep. The files directly in a root directory are at depth 1.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.rules.max_depth = (depth != usize::MAX).then_some(depth);
        self
    }

    /// Leaves out files of fewer bytes than this.
    pub fn min_size(mut self, bytes: u64) -> Self {
        self.filter.min_size = bytes;
        self
    }

    /// Leaves out files of more bytes than this.
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.filter.max_size = bytes;
        self
    }

    /// Leaves out a file that configures the run, such as a list of patterns, which would otherwise
    /// match itself. The file is still read if it is a root.
    pub fn own_input(mut self, file: FileId) -> Self {
        self.filter.own_inputs.push(file);
        self
    }

    /// Leaves out a file that the run writes, because scanning a growing report might never end.
    ///
    /// If the file is a root, the run reports an error for it. A file that is also an
    /// [own input](Self::own_input), such as a baseline, is left out without an error.
    pub fn own_output(mut self, file: FileId) -> Self {
        self.filter.own_outputs.push(file);
        self
    }

    /// Warnings to show to the user, such as that a [list of paths](Self::files_from) was empty.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Walks the roots and adds up the sizes of the files, for example for a progress bar. No file
    /// is opened, and a path that cannot be looked up counts as empty.
    ///
    /// Returns `None` if a root has no known size, as with a pipe, if a glob is malformed, or once
    /// `is_cancelled` returns true.
    ///
    /// ```
    /// let size = rollscan::Walk::new(["Cargo.toml"]).total_size(|| false);
    /// assert_eq!(size, Some(std::fs::metadata("Cargo.toml")?.len()));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn total_size(&self, is_cancelled: impl Fn() -> bool) -> Option<u64> {
        self.size_with(None, &is_cancelled)
    }

    /// Does what [`Self::total_size`] does. With `size_of_history`, it counts repositories by that.
    pub(crate) fn size_with(
        &self,
        size_of_history: Option<fn(&Repository) -> u64>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Option<u64> {
        let mut opener = self.opener();
        let mut targets = targets(self.entries().ok()?.visits(), size_of_history.is_some());
        targets.try_fold(0, |total: u64, target| {
            let size = target.and_then(|target| match target.repository.zip(size_of_history) {
                Some((repository, size_of)) => Ok(Some(size_of(&repository))),
                None => {
                    opener.metadata(&target.entry).map(|file| file.is_regular.then_some(file.size))
                }
            });
            size.unwrap_or(Some(0))
                .filter(|_| !is_cancelled())
                .map(|size| total.saturating_add(size))
        })
    }

    /// Adds the roots that an audit compares the other roots against. See [`add_references`].
    pub(crate) fn against(mut self, references: &[PathBuf]) -> Result<Self> {
        add_references(&mut self.roots, references)?;
        Ok(self)
    }

    /// The path of the root, if there is exactly one. A list of paths that happens to have one line
    /// does not count, because it may have more in the next run.
    pub(crate) fn only_root(&self) -> Option<&Path> {
        match &self.roots[..] {
            [only] if !self.has_path_list => only.path(),
            _ => None,
        }
    }

    /// A hash of the rules and size limits. The roots and the run's own files are no part of it,
    /// because they may differ between the shards of one run.
    pub(crate) fn rules_key(&self) -> Key {
        let mut key = KeyBuilder::default();
        self.rules.add_to_key(&mut key);
        key.number(self.filter.min_size).number(self.filter.max_size).finish()
    }

    /// Starts the walk. Fails if a glob is malformed, or if standard input is used twice.
    pub(crate) fn entries(&self) -> Result<Walker<'_>> {
        if self.uses_of_stdin() > 1 {
            return Err(stdin_used_twice());
        }
        Walker::new(&self.roots, &self.rules)
    }

    /// The git repositories that the roots are in. Fails if a root is in none.
    pub(crate) fn repositories(&self) -> Result<Vec<Repository>> {
        repositories_around(&self.roots)
    }

    /// Fails if a glob is malformed.
    pub(crate) fn history_filter(&self, skips_own_inputs: bool) -> Result<HistoryFilter<'_>> {
        HistoryFilter::new(&self.rules, &self.filter, skips_own_inputs)
    }

    /// The paths of the roots, without standard input.
    pub(crate) fn root_paths(&self) -> impl Iterator<Item = &Path> {
        self.roots.iter().filter_map(Root::path)
    }

    pub(crate) fn follows_links(&self) -> bool {
        self.rules.follow_links
    }

    pub(crate) fn uses_of_stdin(&self) -> usize {
        self.stdin_lists + usize::from(self.roots.iter().any(|root| matches!(root, Root::Stdin)))
    }

    /// Each worker thread needs an opener of its own.
    pub(crate) fn opener(&self) -> Opener<'_> {
        Opener::new(&self.filter)
    }
}
