//! The target that reads packs, deltas, loose objects, commits and trees.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;

use super::repository::Files;
use crate::error::Error;
use crate::git::oldest_first;
use crate::git::{Commit, Forest, Header, Kind, Object, ObjectId, ObjectReader, Store, TreeDiff};
use crate::sys::FileId;
use crate::walk::Repository;

type Content = (Kind, Vec<u8>);

/// Makes a git directory of `data`, and reads it in each way that a search does. The first byte
/// chooses the limits for an object in memory, and for the directories that are entered.
pub fn git(data: &[u8]) {
    let [limit, data @ ..] = data else { return };
    // The same input must take the same path each time. This fails once the pool exists.
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    let files = Files::new(data);
    let directory = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir());
    let directory = directory.expect("there is a temporary directory");
    files.write(directory.path()).expect("the temporary directory is writable");

    let (mut errors, max_bytes) = (Vec::new(), 8192 >> (limit & 7));
    let store = Store::open(&repository(directory.path()), max_bytes, &mut errors);
    let delivered = read_pack(&store, &mut errors);
    assert!(delivered.len() == files.packed_ids.len() || !errors.is_empty(), "an object was lost");
    let mut objects = BTreeMap::from_iter(delivered);
    let mut reader = ObjectReader::new(&store, 1);
    for (id, path) in store.loose_objects(&mut errors) {
        match reader.read_loose(&id, &path, content) {
            Ok(content) => objects.extend(content.map(|content| (id, content))),
            Err(error) => errors.push(error),
        }
    }

    // Damage to the index can give two objects one id, or put the ids out of order.
    let expected = |id| objects.get(id).filter(|_| !files.is_index_damaged);
    for id in objects.keys().chain(&files.packed_ids).collect::<BTreeSet<_>>() {
        let read = reader.read(id, content).map_err(|error| errors.push(error));
        let loaded = reader.load(id).map_err(|error| errors.push(error));
        let Some(expected) = expected(id) else { continue };
        assert_eq!(read, Ok(Some(Some(expected.clone()))));
        let loaded = loaded.map(|loaded| loaded.map(|(kind, bytes)| (kind, bytes.to_vec())));
        let fits = expected.1.len() as u64 <= max_bytes;
        assert_eq!(loaded, if fits { Ok(Some(expected.clone())) } else { Err(()) });
    }
    // A tree that holds itself takes thousands of steps, so only a few inputs may follow one to its end.
    let max_directories = if *limit == 0xA0 { u64::MAX } else { 50 };
    compare_trees(&commits(&objects), max_directories, &mut reader, &mut errors);
    assert!(errors.iter().all(|error| error.path().is_some()));
}

fn repository(git_dir: &Path) -> Repository {
    Repository {
        shown: git_dir.into(),
        shown_git_dir: git_dir.into(),
        work_tree: None,
        git_dir: git_dir.into(),
        common_dir: git_dir.into(),
        store: FileId::of_path(&git_dir.join("objects")).expect("the directory was just made"),
        scopes: Vec::new(),
    }
}

/// Returns `None` if the object is a stream that fails.
fn content(mut object: Object<'_>) -> Option<Content> {
    let mut bytes = Vec::new();
    object.body.read_to_end(&mut bytes).ok()?;
    assert_eq!(bytes.len() as u64, object.size);
    Some((object.kind, bytes))
}

/// The objects that the forest delivers.
fn read_pack(store: &Store, errors: &mut Vec<Error>) -> Vec<(ObjectId, Content)> {
    let (mut objects, mut reader) = (Vec::new(), ObjectReader::new(store, 1));
    let forest = Forest::of(store, 0, &|| false, errors);
    let Ok(forest) = forest.map_err(|error| errors.push(error)) else { return objects };
    for &root in &forest.roots {
        assert!(forest.packed_bytes(root) <= store.size());
        let read = forest.read_tree(root, &mut reader, &mut |object| {
            match object.map(|object| (object.id, content(object))) {
                Ok((id, Some(content))) => objects.push((id, content)),
                // In a search, it is the reader of a stream that names the location.
                Ok((_, None)) => errors.push(Error::invalid("a stream failed").at("stream")),
                Err(error) => errors.push(error),
            }
            Ok(())
        });
        assert!(read.is_ok());
    }
    objects
}

/// Parses the commits and tags. Returns the commits in order, and each tree as a commit of its own.
fn commits(objects: &BTreeMap<ObjectId, Content>) -> Vec<Commit> {
    let mut commits = Vec::new();
    for (&id, (kind, bytes)) in objects {
        let (header, message) = Header::split(bytes);
        assert!(bytes.ends_with(message));
        let _ = (header.tagged(), header.author_and_date());
        match kind {
            Kind::Commit => commits.extend(Commit::new(id, header)),
            Kind::Tree => commits.push(Commit::of_tree(id)),
            Kind::Blob | Kind::Tag => {}
        }
    }
    let count = commits.len();
    oldest_first(&mut commits);
    assert_eq!(commits.len(), count);
    commits
}

fn compare_trees(
    commits: &[Commit],
    max_directories: u64,
    reader: &mut ObjectReader<'_>,
    errors: &mut Vec<Error>,
) {
    let tree_of = |id: &ObjectId| Some(commits.iter().find(|commit| commit.id == *id)?.tree);
    let entered = Cell::new(0);
    let enters = |_: &[u8]| entered.replace(entered.get() + 1) < max_directories;
    let mut diff = TreeDiff::new(reader, &enters);
    for commit in commits {
        let parents: Vec<ObjectId> = commit.parents.iter().filter_map(tree_of).collect();
        diff.changes(&commit.tree, &parents, &mut |change| {
            assert!(change.earlier.len() <= parents.len());
            assert!(change.earlier.iter().all(|earlier| *earlier != change.blob));
            true
        });
    }
    errors.append(&mut diff.errors);
}
