//! Where a repository keeps its objects: its packs, its loose objects, and those that it borrows.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use gix_hash::{Kind as HashKind, ObjectId, oid};

use super::inflate::damaged;
use super::pack::Pack;
use crate::error::{Error, is_absent};
use crate::sys::{self, FileId};
use crate::walk::{Repository, extension, read_small_file};

/// The default limit for an object that must be held in memory. Git makes no deltas of larger files.
pub(crate) const MAX_OBJECT_BYTES: u64 = 512 << 20;

pub(crate) struct Store {
    pub(super) hash: HashKind,
    /// The repository's own `objects` directory, and then its alternates.
    pub(super) directories: Vec<PathBuf>,
    pub(crate) packs: Vec<Pack>,
    /// The repository is a shallow or partial clone, so it may rightly lack objects.
    pub(crate) is_incomplete: bool,
    /// The limit for an object that must be held in memory.
    pub(super) max_bytes: u64,
}

impl Store {
    /// Lists the packs, and opens none. What cannot be listed is added to `errors`.
    pub(crate) fn open(repository: &Repository, max_bytes: u64, errors: &mut Vec<Error>) -> Self {
        let hash = object_format(&read(&repository.common_dir.join("config"), errors));
        let is_shallow = !read(&repository.common_dir.join("shallow"), errors).is_empty();
        let directories = directories(repository, errors);
        let files: Vec<PathBuf> = directories
            .iter()
            .flat_map(|directory| list(&directory.join("pack"), errors))
            .collect();
        let of_kind =
            |extension| files.iter().filter(move |path| path.extension() == Some(extension));
        for index in of_kind("idx".as_ref()).filter(|index| !index.with_extension("pack").exists())
        {
            errors.push(damaged("the pack is missing").at(index.with_extension("pack")));
        }
        Self {
            hash,
            packs: of_kind("pack".as_ref()).map(|path| Pack::new(path.clone(), hash)).collect(),
            is_incomplete: is_shallow || of_kind("promisor".as_ref()).next().is_some(),
            directories,
            max_bytes,
        }
    }

    /// Each loose object, with its file.
    pub(crate) fn loose_objects(&self, errors: &mut Vec<Error>) -> Vec<(ObjectId, PathBuf)> {
        let name = |path: &Path| sys::path_bytes(path.file_name().unwrap_or_default()).to_vec();
        let mut objects = Vec::new();
        for directory in &self.directories {
            let mut folders = list(directory, errors);
            folders.retain(|folder| {
                name(folder).len() == 2 && name(folder).iter().all(u8::is_ascii_hexdigit)
            });
            for (folder, path) in folders
                .iter()
                .flat_map(|folder| list(folder, errors).into_iter().map(move |path| (folder, path)))
            {
                if let Ok(id) = ObjectId::from_hex(&[name(folder), name(&path)].concat()) {
                    objects.push((id, path));
                }
            }
        }
        objects
    }

    /// Fails if a pack has appeared since the store was opened. `git gc` may have moved loose objects
    /// into it before they were listed.
    pub(crate) fn check_for_new_packs(&self) -> Result<(), Error> {
        let known: HashSet<&Path> = self.packs.iter().map(|pack| &*pack.path).collect();
        let mut files = self
            .directories
            .iter()
            .flat_map(|directory| list(&directory.join("pack"), &mut Vec::new()));
        match files
            .find(|path| path.extension() == Some("pack".as_ref()) && !known.contains(&**path))
        {
            Some(path) => Err(Error::invalid("")
                .vanished("read the pack", "appeared during the run")
                .at(path)),
            None => Ok(()),
        }
    }

    /// The files that would hold `id` if it were loose.
    pub(super) fn loose_paths(&self, id: &oid) -> impl Iterator<Item = PathBuf> {
        let hex = id.to_string();
        self.directories.iter().map(move |directory| directory.join(&hex[..2]).join(&hex[2..]))
    }

    /// The bytes that the objects take on disk.
    pub(crate) fn size(&self) -> u64 {
        let loose = self.loose_objects(&mut Vec::new()).into_iter().map(|(_, path)| path);
        let files = self.packs.iter().map(|pack| pack.path.clone()).chain(loose);
        files.flat_map(|path| path.metadata()).map(|file| file.len()).sum()
    }
}

/// The repository's `objects` directory, and each one that it borrows from, directly or not.
fn directories(repository: &Repository, errors: &mut Vec<Error>) -> Vec<PathBuf> {
    let mut pending = VecDeque::from([repository.common_dir.join("objects")]);
    pending.extend(quarantine(repository));
    let (mut directories, mut seen) = (Vec::new(), HashSet::new());
    while let Some(directory) = pending.pop_front() {
        match FileId::of_path(&directory) {
            Ok(id) if seen.insert(id) => {
                let alternates = read(&directory.join("info/alternates"), errors);
                let lines = alternates.lines().filter(|line| !line.is_empty() && line[0] != b'#');
                pending.extend(lines.map(|line| directory.join(unquoted(line).0)));
                directories.push(directory);
            }
            Ok(_) => {}
            Err(cause) => errors.push(Error::io("open the objects", cause).at(directory)),
        }
    }
    directories
}

/// A file that does not exist is empty.
fn read(path: &Path, errors: &mut Vec<Error>) -> Vec<u8> {
    read_small_file(path).unwrap_or_else(|cause| {
        errors.extend((!is_absent(&cause)).then(|| Error::io("read", cause).at(path)));
        Vec::new()
    })
}

/// The entries of `directory`, sorted. A directory that does not exist has none.
fn list(directory: &Path, errors: &mut Vec<Error>) -> Vec<PathBuf> {
    let paths =
        directory.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.unwrap_or_else(|cause| {
        errors.extend((!is_absent(&cause)).then(|| Error::io("open", cause).at(directory)));
        Vec::new()
    });
    paths.sort_unstable();
    paths
}

/// The hash that the repository's config names in `extensions.objectFormat`.
fn object_format(config: &[u8]) -> HashKind {
    let is_sha256 =
        extension(config, "objectFormat").is_some_and(|name| name.eq_ignore_ascii_case(b"sha256"));
    if is_sha256 { HashKind::Sha256 } else { HashKind::Sha1 }
}

/// The further directories that the environment names. While a pre-receive hook runs, the pushed
/// objects are only there.
fn quarantine(repository: &Repository) -> Vec<PathBuf> {
    let mut directories =
        Vec::from_iter(std::env::var_os("GIT_OBJECT_DIRECTORY").map(PathBuf::from));
    let alternates = std::env::var_os("GIT_ALTERNATE_OBJECT_DIRECTORIES").unwrap_or_default();
    let mut rest = sys::path_bytes(&alternates);
    while !rest.is_empty() {
        let end = if rest[0] == b'"' {
            rest.len()
        } else {
            rest.find_byte(sys::PATH_LIST_SEPARATOR).unwrap_or(rest.len())
        };
        let (path, len) = unquoted(&rest[..end]);
        directories.extend(Some(path).filter(|path| path != ""));
        rest = rest.get(len + 1..).unwrap_or_default();
    }
    if !directories.is_empty() && !repository.is_that_of_environment() {
        directories.clear();
    }
    directories
}

/// Reads a path that git may have put in C-style quotes. Also returns how much of `text` it takes up.
fn unquoted(text: &[u8]) -> (PathBuf, usize) {
    let (path, len) =
        gix_quote::ansi_c::undo(text.as_bstr()).unwrap_or((text.as_bstr().into(), text.len()));
    (sys::path_from_vec(path.to_vec()), len)
}
