//! `Dupes` on random trees, against a comparison of everything with everything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::common::Sandbox;
use fastrand::Rng;
use rollscan::{Dupes, DupesReport, Walk};

/// Few contents, which differ only in size, in the first block or after it.
fn content(random: &mut Rng) -> Vec<u8> {
    let mut bytes = vec![b'x'; random.choice([0, 1, 1, 8192, 8193, 140_000]).unwrap()];
    let at = random.choice([0, bytes.len().saturating_sub(1), usize::MAX]).unwrap();
    bytes.get_mut(at).into_iter().for_each(|byte| *byte = b'y');
    bytes
}

pub(crate) fn below(root: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(root).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries.flat_map(|path| [below(&path), vec![path]].concat()).collect();
    paths.sort();
    paths
}

pub(crate) fn grow(root: &Path, random: &mut Rng) {
    for _ in 0..random.usize(5..25) {
        let paths = below(root);
        let directories: Vec<_> =
            paths.iter().map(PathBuf::as_path).filter(|path| path.is_dir()).chain([root]).collect();
        let target = random.choice(directories).unwrap().join(random.char('a'..='d').to_string());
        match (random.u8(..6), random.choice(&paths)) {
            _ if target.exists() || paths.len() > 60 => {}
            (0, _) => fs::create_dir(target).unwrap(),
            (kind @ 1..=3, Some(source)) => {
                for path in paths.iter().filter(|path| path.starts_with(source)) {
                    let copy: PathBuf =
                        target.iter().chain(path.strip_prefix(source).unwrap()).collect();
                    match kind {
                        _ if path.is_dir() => fs::create_dir(copy).unwrap(),
                        3 if random.u8(..4) > 0 => fs::hard_link(path, copy).unwrap(),
                        _ => drop(fs::copy(path, copy).unwrap()),
                    }
                }
            }
            _ => fs::write(target, content(random)).unwrap(),
        }
    }
}

/// Every name in a file or directory, with its content.
pub(crate) fn snapshot(root: &Path) -> Vec<(PathBuf, Option<Vec<u8>>)> {
    let paths = [root.into()].into_iter().chain(below(root));
    paths
        .map(|path: PathBuf| (path.strip_prefix(root).unwrap().into(), fs::read(&path).ok()))
        .collect()
}

/// The first name of each stored copy of each content that has several.
fn expected_groups(root: &Path) -> BTreeSet<Vec<PathBuf>> {
    let (mut by_content, mut inodes) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
    for path in below(root) {
        let metadata = path.metadata().unwrap();
        if metadata.is_file() && metadata.len() > 0 && inodes.insert(metadata.ino()) {
            by_content.entry(fs::read(&path).unwrap()).or_default().push(path);
        }
    }
    by_content.into_values().filter(|paths| paths.len() > 1).collect()
}

fn run(dupes: Dupes, root: &Path) -> DupesReport {
    dupes.run(&Walk::new([root]), |error| panic!("{error}")).unwrap()
}

#[test]
fn groups_agree_with_the_oracle() {
    let mut directory_groups = 0;
    for seed in 0..200 {
        let sandbox = Sandbox::new();
        let root = sandbox.path("");
        grow(&root, &mut Rng::with_seed(seed));
        let expected = expected_groups(&root);
        let redundant: Vec<_> = expected.iter().flat_map(|paths| &paths[1..]).collect();
        let redundant_bytes: u64 =
            redundant.iter().map(|path| path.metadata().unwrap().len()).sum();

        let files = run(Dupes::new().files_only(true), &root);
        let found = files
            .groups
            .iter()
            .map(|group| group.copies.iter().map(|copy| copy.path.clone()).collect());
        assert_eq!(found.collect::<BTreeSet<_>>(), expected, "seed {seed}");

        let whole = run(Dupes::new().threads(1), &root);
        assert_eq!(whole, run(Dupes::new().threads(3).verify(true), &root), "seed {seed}");
        for report in [&files, &whole] {
            assert_eq!(
                (report.redundant_files, report.redundant_bytes),
                (redundant.len() as u64, redundant_bytes)
            );
            let reclaimable: u64 = report.groups.iter().map(|group| group.reclaimable).sum();
            assert_eq!(reclaimable, report.reclaimable_bytes, "seed {seed}");
        }

        let mut copies = Vec::new();
        for group in &whole.groups {
            directory_groups += usize::from(group.is_directory);
            let original = snapshot(&group.copies[0].path);
            for copy in &group.copies[1..] {
                assert!(snapshot(&copy.path) == original, "seed {seed}");
                copies.push(&copy.path);
            }
        }
        for path in redundant {
            let holders = copies.iter().filter(|copy| path.starts_with(copy)).count();
            assert_eq!(holders, 1, "seed {seed}: {path:?}");
        }
        // No copy is reported piecemeal where its whole directory is one.
        for parent in copies.iter().filter_map(|copy| copy.parent()) {
            let (earlier, own) =
                (below(&root).into_iter().filter(|path| path < parent), snapshot(parent));
            assert!(
                earlier.filter(|path| path.is_dir()).all(|path| snapshot(&path) != own),
                "seed {seed}"
            );
        }
    }
    assert!(directory_groups > 10, "the trees must exercise directories: {directory_groups}");
}
