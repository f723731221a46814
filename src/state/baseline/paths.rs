//! Matching the files of a run with the paths in a baseline.
//!
//! All paths in a baseline start at one directory, its *origin*. That is the baseline's own directory
//! if the files lie below it, and otherwise the root that was recorded. So `src/a.c` has the same
//! entry whether the root is `.`, `src`, `/repo/src` or the file itself.
//!
//! A tree may also be checked *elsewhere*: under another root than it was recorded under, such as
//! `v2` for `v1`. Then `v2/a.c` is also looked up as `v1/a.c`.
//!
//! Version 1 stored each path below the run's only root, and did not say which root that was. Its
//! origin is guessed from where its files exist.

use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use foldhash::HashMap;

use super::file::{BaselineFile, Scope};
use crate::error::is_absent;
use crate::state::identity::Identities;
use crate::sys;
use crate::threads::lock;
use crate::walk::{STDIN_NAME, Walk};

/// How many entries are tried to find out where a baseline's files are.
const MAX_SAMPLE: usize = 200;

/// Unless a name says "stored" or "shown", every path here is absolute.
#[derive(Debug)]
pub(super) struct BaselinePaths {
    /// The baseline's directory.
    own: PathBuf,
    origin: PathBuf,
    /// The origin after an update.
    new_origin: PathBuf,
    working_directory: PathBuf,
    identities: Identities,
    /// This run's roots that are directories, as they were given.
    shown_roots: Vec<PathBuf>,
    /// The same roots, both with and without their symbolic links resolved.
    roots: Vec<PathBuf>,
    /// This run's only root, or else the working directory.
    base: PathBuf,
    /// The `roots` and `base` of the runs that recorded the baseline.
    recorded_roots: Vec<PathBuf>,
    recorded_bases: Vec<PathBuf>,
    lookup: Lookup,
    /// An update keeps no entry, and chooses a new origin.
    pub(super) starts_anew: bool,
    /// The directories of the run's files, with their symbolic links resolved.
    resolved: Mutex<HashMap<PathBuf, Option<PathBuf>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Lookup {
    Direct,
    Elsewhere,
    Version1,
}

impl BaselinePaths {
    /// `mask` redacts a path as it was redacted for the baseline's header.
    pub(super) fn new(
        baseline: &Path,
        file: &BaselineFile,
        walk: &Walk,
        is_updating: bool,
        mask: &dyn Fn(&[u8]) -> Vec<u8>,
    ) -> Self {
        let working_directory = real(Path::new("")).unwrap_or_default();
        let real_or_here =
            |path: Option<&Path>| path.and_then(real).unwrap_or_else(|| working_directory.clone());
        let own = real_or_here(baseline.parent());
        let base = real_or_here(walk.only_root().filter(|root| root.is_dir()));
        let all_roots: Vec<PathBuf> = walk.root_paths().filter_map(real).collect();
        let shown_roots: Vec<PathBuf> =
            walk.root_paths().filter(|root| root.is_dir()).map(PathBuf::from).collect();
        let spelt = shown_roots.iter().map(|root| joined(&working_directory, root));
        let roots: Vec<PathBuf> =
            shown_roots.iter().filter_map(|root| real(root)).chain(spelt).collect();

        let mut places: Vec<&Path> = file.entries.values().map(|all| all[0].file()).collect();
        places.sort_unstable();
        let sample = || places.iter().step_by(places.len().div_ceil(MAX_SAMPLE).max(1));
        let files_below = |start: &Path| sample().filter(|file| exists(&start.join(file))).count();

        // A root whose name holds a secret was redacted, and is recognized by its masked form.
        let unmasked = |start: &Path, stored: &Path| {
            let (path, masked) = (joined(start, stored), |path: &Path| mask(sys::path_bytes(path)));
            let mut known = all_roots.iter().take(MAX_SAMPLE).flat_map(|root| root.ancestors());
            known.find(|known| masked(known) == masked(&path)).map_or(path, PathBuf::from)
        };
        let origin = if file.is_version_1 {
            let above = all_roots.iter().take(1).flat_map(|root| root.ancestors());
            // Of equally good guesses, the first is taken.
            let is_single = walk.only_root().is_some();
            let starts = Some(&*base).filter(|_| !is_single).into_iter().chain(above);
            let starts = starts.filter(|start| start.is_dir()).chain([&*working_directory, &*own]);
            let best = starts.min_by_key(|start| std::cmp::Reverse(files_below(start)));
            best.map_or_else(|| base.clone(), PathBuf::from)
        } else {
            unmasked(&own, &file.scope.origin)
        };
        let recorded = |stored: &[PathBuf]| match file.is_version_1 {
            true => vec![origin.clone()],
            false => stored.iter().map(|stored| unmasked(&origin, stored)).collect::<Vec<_>>(),
        };
        let (recorded_roots, recorded_bases) =
            (recorded(&file.scope.roots), recorded(&file.scope.bases));

        let is_related = recorded_bases.iter().chain(&recorded_roots).any(|recorded| {
            let mut ours = all_roots.iter().chain(&roots);
            ours.any(|root| root.starts_with(recorded) || recorded.starts_with(root))
        });
        // The baseline itself may have been moved, so that none of its files is where it says.
        let is_lost = !file.is_version_1 && !places.is_empty() && files_below(&origin) == 0;
        let is_here = || {
            let mut below_bases = sample().flat_map(|place| below_any(place, &file.scope.bases));
            below_bases.any(|below| exists(&base.join(below)))
        };
        let is_displaced = is_lost && is_here();
        let lookup = match file.is_version_1 {
            true => Lookup::Version1,
            false if is_related && !is_displaced => Lookup::Direct,
            false => Lookup::Elsewhere,
        };

        let is_covered = |path: &Path| roots.iter().any(|root| path.starts_with(root));
        let new_origin =
            if all_roots.iter().all(|root| root.starts_with(&own)) { &own } else { &base }.clone();
        let replaces_all = match lookup {
            Lookup::Version1 => {
                let mut files = places.iter().map(|file| joined(&origin, file));
                !roots.is_empty() && files.all(|file| is_covered(&file) || !exists(&file))
            }
            Lookup::Elsewhere => {
                let is_beside =
                    base.starts_with(&origin) && recorded_bases.iter().any(|base| exists(base));
                !roots.is_empty() && (is_displaced || !is_beside)
            }
            Lookup::Direct => {
                origin != new_origin
                    && !recorded_roots.is_empty()
                    && recorded_roots.iter().all(|root| is_covered(root))
            }
        };
        let starts_anew = is_updating && (places.is_empty() || replaces_all);
        Self {
            new_origin: if starts_anew { new_origin } else { origin.clone() },
            origin,
            own,
            working_directory,
            identities: Identities::of(walk),
            shown_roots,
            roots,
            base,
            recorded_roots,
            recorded_bases,
            // An update of another tree adds entries beside those of the recorded tree.
            lookup: if is_updating && !starts_anew { Lookup::Direct } else { lookup },
            starts_anew,
            resolved: Mutex::default(),
        }
    }

    /// The path that a baseline stores for the file that a report shows as `shown`.
    pub(super) fn stored(&self, shown: &Path) -> PathBuf {
        self.spellings(&self.new_origin, shown).next().unwrap_or_else(|| shown.into())
    }

    /// The stored paths under which the baseline may have the file, the best first.
    pub(super) fn candidates(&self, shown: &Path) -> Vec<PathBuf> {
        let below_root = self.identities.path(shown);
        if self.lookup == Lookup::Version1 || shown == STDIN_NAME {
            return vec![below_root];
        }
        let mut candidates: Vec<PathBuf> = self.spellings(&self.origin, shown).collect();
        if self.lookup == Lookup::Elsewhere {
            let bases = stored_bases(&self.recorded_bases, &self.origin);
            candidates.extend(bases.iter().map(|base| base.join(&below_root)));
        }
        // An entry that was kept from version 1 may have an absolute path.
        candidates.extend(Some(below_root).filter(|path| path.is_absolute()));
        candidates
    }

    /// Whether there is certainly no file at a stored path.
    pub(super) fn is_gone(&self, stored: &Path) -> bool {
        match self.lookup {
            Lookup::Elsewhere => {
                let below = below_any(stored, &stored_bases(&self.recorded_bases, &self.origin));
                !below.is_empty() && !below.iter().any(|below| exists(&self.base.join(below)))
            }
            _ => !exists(&joined(&self.origin, stored)),
        }
    }

    /// Whether the run's roots take in every root that the baseline was recorded on.
    pub(super) fn is_whole_run(&self) -> bool {
        let is_covered = |path: &PathBuf| self.roots.iter().any(|root| path.starts_with(root));
        self.starts_anew
            || self.lookup != Lookup::Direct
            || self.recorded_roots.iter().all(is_covered)
    }

    pub(super) fn has_directory_root(&self) -> bool {
        !self.roots.is_empty()
    }

    /// Whether the run would have met a file with this stored path.
    pub(super) fn covers(&self, stored: &Path) -> bool {
        let path = joined(&self.origin, stored);
        self.roots.iter().any(|root| path.starts_with(root))
    }

    /// The scope of the updated baseline, not yet redacted.
    pub(super) fn updated_scope(&self, is_whole: bool) -> Scope {
        let origin = &self.new_origin;
        let stored = |path: &PathBuf| relative(origin, path);
        let of_root = |root: &PathBuf| {
            self.as_spelt(origin, root)
                .or_else(|| real(root).as_ref().map(stored))
                .unwrap_or_default()
        };
        let mut roots: Vec<PathBuf> = self.shown_roots.iter().map(of_root).collect();
        let mut bases = vec![stored(&self.base)];
        if !is_whole {
            let is_related =
                |old: &PathBuf| self.base.starts_with(old) || old.starts_with(&self.base);
            bases.retain(|_| !self.recorded_bases.iter().any(is_related));
            bases.extend(self.recorded_bases.iter().map(stored));
            roots.extend(self.recorded_roots.iter().map(stored));
        }
        roots.sort_by_cached_key(|root| joined(origin, root));
        roots.dedup_by(|inner, outer| joined(origin, inner).starts_with(joined(origin, outer)));
        bases.sort();
        Scope { origin: relative(&self.own, origin), roots, bases }
    }

    /// The path from the origin to a file: first as it was spelt, so that a symbolic link may be
    /// pointed elsewhere, and then with the links among its directories resolved.
    fn spellings(&self, origin: &Path, shown: &Path) -> impl Iterator<Item = PathBuf> {
        let parts = shown.parent().zip(shown.file_name()).filter(|_| shown != STDIN_NAME);
        let resolved = parts.into_iter().filter_map(|(parent, name)| {
            Some(relative(origin, &self.real_directory(parent)?.join(name)))
        });
        parts.and_then(|_| self.as_spelt(origin, shown)).into_iter().chain(resolved)
    }

    /// The path from the origin, if `shown` leads there without a `..`.
    fn as_spelt(&self, origin: &Path, shown: &Path) -> Option<PathBuf> {
        let path = joined(&self.working_directory, shown);
        let is_plain = shown.components().all(|part| part != Component::ParentDir);
        path.strip_prefix(origin).ok().filter(|_| is_plain).map(PathBuf::from)
    }

    fn real_directory(&self, shown: &Path) -> Option<PathBuf> {
        let resolved = || lock(&self.resolved);
        if let Some(known) = resolved().get(shown) {
            return known.clone();
        }
        let path = real(shown);
        resolved().insert(shown.into(), path.clone());
        path
    }
}

/// The recorded `bases` as stored paths.
fn stored_bases(bases: &[PathBuf], origin: &Path) -> Vec<PathBuf> {
    bases.iter().map(|base| relative(origin, base)).collect()
}

/// What remains of `path` below each of the `directories` that holds it.
fn below_any<'a>(path: &'a Path, directories: &[PathBuf]) -> Vec<&'a Path> {
    directories.iter().filter_map(|directory| path.strip_prefix(directory).ok()).collect()
}

/// The absolute path without symbolic links. The empty path is the working directory.
fn real(path: &Path) -> Option<PathBuf> {
    Path::new(".").join(path).canonicalize().ok()
}

/// False only if there is certainly nothing at `path`.
fn exists(path: &Path) -> bool {
    !path.symlink_metadata().is_err_and(|cause| is_absent(&cause))
}

/// Joins `path` to `start`, and takes out each `.` and `..`.
fn joined(start: &Path, path: &Path) -> PathBuf {
    path.components().fold(start.into(), |mut joined: PathBuf, part| {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = joined.pop(),
            _ => joined.push(part),
        }
        joined
    })
}

/// The path that leads from the directory `start` to `path`.
fn relative(start: &Path, path: &Path) -> PathBuf {
    let shared = start.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = start.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}
