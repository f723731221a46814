//! `Dupes::overlap` on random trees, against the rule of the manual applied to every pair of directories.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::common::Sandbox;
use crate::dupes_oracle::{below, grow, snapshot};
use fastrand::Rng;
use rollscan::{Dupes, DupesReport, Walk};

/// With more files of one content than this, not every earlier directory is tried.
const MAX_COPIES: usize = 9;

/// Fills `a` and `b` with new directories, and with edited copies of earlier ones.
fn plant(sandbox: &Sandbox, random: &mut Rng) {
    let mut directories = vec![sandbox.path("a"), sandbox.path("b")];
    directories.iter().for_each(|directory| fs::create_dir(directory).unwrap());
    let content = |random: &mut Rng| format!("{:01$}", random.u32(..), random.usize(10..60));
    for _ in 0..random.usize(3..9) {
        let target = random.choice(&directories).unwrap().join(random.char('p'..='s').to_string());
        let source = random.choice(&directories).unwrap().clone();
        let files: Vec<_> = below(&source).into_iter().filter(|path| path.is_file()).collect();
        if target.exists() {
            continue;
        }
        sandbox.write(target.join(".first"), content(random));
        let is_copy = !files.is_empty() && random.u8(..4) > 0;
        if is_copy && random.bool() {
            fs::remove_file(target.join(".first")).unwrap();
        }
        for file in files.iter().filter(|_| is_copy) {
            match random.u8(..16) {
                0 => {}
                1 => sandbox.write(target.join(random.u8(..).to_string()), fs::read(file).unwrap()),
                _ => sandbox.write(
                    target.join(file.strip_prefix(&source).unwrap()),
                    fs::read(file).unwrap(),
                ),
            }
        }
        for name in 0..if is_copy { 0 } else { random.usize(..6) } {
            sandbox.write(target.join(format!("f{name}")), content(random));
        }
        directories = below(&sandbox.path("")).into_iter().filter(|path| path.is_dir()).collect();
    }
}

struct Oracle {
    files: BTreeMap<PathBuf, Vec<u8>>,
    directories: Vec<PathBuf>,
    against: Option<PathBuf>,
    percent: usize,
}

impl Oracle {
    fn files(&self, directory: &Path) -> Vec<&PathBuf> {
        self.files.keys().filter(|file| file.starts_with(directory)).collect()
    }

    fn holds(&self, directory: &Path, file: &Path) -> bool {
        self.files
            .iter()
            .any(|(other, bytes)| *bytes == self.files[file] && other.starts_with(directory))
    }

    fn bytes<'a>(&self, files: impl IntoIterator<Item = &'a PathBuf>) -> usize {
        files.into_iter().map(|file| self.files[file].len()).sum()
    }

    fn size(&self, directory: &Path) -> usize {
        self.bytes(self.files(directory))
    }

    /// The bytes of `directory` that `other` has too.
    fn shared(&self, directory: &Path, other: &Path) -> usize {
        self.bytes(self.files(directory).into_iter().filter(|file| self.holds(other, file)))
    }

    fn lies_in(&self, directory: &Path, other: &Path) -> bool {
        self.shared(directory, other) * 100 >= self.size(directory) * self.percent
    }

    fn smaller_first<'a>(&self, [first, second]: [&'a Path; 2]) -> [&'a Path; 2] {
        if self.size(first) < self.size(second) { [first, second] } else { [second, first] }
    }

    fn overlaps(&self, pair: [&Path; 2]) -> bool {
        let [smaller, larger] = self.smaller_first(pair);
        self.shared(smaller, larger) > 0 && self.lies_in(smaller, larger)
    }

    fn can_be_original(&self, original: &Path, copy: &Path) -> bool {
        let is_placed =
            |against: &PathBuf| original.starts_with(against) && !copy.starts_with(against);
        original < copy
            && !copy.starts_with(original)
            && self.against.as_ref().is_none_or(is_placed)
    }

    fn is_container(&self, pair: [&Path; 2], side: usize) -> bool {
        let (outer, other) = (pair[side], pair[1 - side]);
        let inner = self.directories.iter().filter(|inner| inner.parent() == Some(outer));
        let Some(inner) = inner.min_by_key(|inner| Reverse(self.shared(other, inner))) else {
            return false;
        };
        let beside = self.shared(other, outer) - self.shared(other, inner);
        let namesake = other.join(inner.file_name().unwrap());
        let shared_files = self.files(outer).into_iter().filter(|file| self.holds(other, file));
        let is_counterpart = (beside > 0
            || shared_files.count() * 2 >= self.files(outer).len()
            || self.lies_in(outer, other))
            && self.shared(inner, &namesake) == self.shared(inner, other)
            && (self.files(outer) != self.files(inner)
                || self.files(other) != self.files(&namesake));
        let mut narrowed = pair;
        narrowed[side] = inner;
        self.shared(other, inner) > beside
            && beside * 10 <= self.size(outer) - self.size(inner)
            && self.overlaps(narrowed)
            && !self.only_splits_a_group(narrowed)
            && !is_counterpart
    }

    fn only_splits_a_group(&self, pair: [&Path; 2]) -> bool {
        let [smaller, larger] = self.smaller_first(pair);
        let common = self.files(smaller).into_iter().filter(|file| self.holds(larger, file));
        let contents: BTreeSet<_> = common.map(|file| &self.files[file]).collect();
        let is_elsewhere = self.files.iter().any(|(file, bytes)| {
            contents.contains(bytes) && !pair.iter().any(|directory| file.starts_with(directory))
        });
        contents.len() == 1 && is_elsewhere
    }

    fn is_worth_reporting(&self, pair: [&Path; 2]) -> bool {
        !self.only_splits_a_group(pair) && !(0..2).any(|side| self.is_container(pair, side))
    }

    fn pairs(&self) -> BTreeSet<[&Path; 2]> {
        let snapshots: BTreeMap<_, _> =
            self.directories.iter().map(|path| (path, snapshot(path))).collect();
        let is_identical = |copy: &&PathBuf| {
            snapshots.iter().any(|(other, names)| {
                self.can_be_original(other, copy) && *names == snapshots[copy]
            })
        };
        let identical: Vec<_> = self.directories.iter().filter(is_identical).collect();
        let outermost = |path: &Path| identical.iter().find(|copy| path.starts_with(copy));
        let directories = || {
            self.directories.iter().map(PathBuf::as_path).filter(|path| outermost(path).is_none())
        };
        let (mut pairs, mut taken) = (BTreeSet::new(), BTreeSet::new());
        for copy in directories() {
            let mut originals: Vec<_> = directories()
                .filter(|&original| {
                    self.can_be_original(original, copy) && self.overlaps([original, copy])
                })
                .collect();
            originals.sort_by_key(|original| Reverse(self.shared(copy, original)));
            for original in originals {
                let is_covered = |file: &&PathBuf| {
                    self.files(outermost(file).unwrap_or(file))
                        .iter()
                        .all(|file| self.holds(original, file))
                };
                let (earlier, left): (Vec<_>, Vec<_>) = self
                    .files(copy)
                    .into_iter()
                    .filter(is_covered)
                    .partition(|file| taken.contains(file));
                if self.bytes(left.clone()) > self.bytes(earlier)
                    && self.is_worth_reporting([original, copy])
                {
                    pairs.insert([original, copy]);
                    taken.extend(left);
                }
            }
        }
        pairs
    }
}

fn run(dupes: Dupes, roots: &[PathBuf]) -> DupesReport {
    dupes.run(&Walk::new(roots), |error| panic!("{error}")).unwrap()
}

/// Checks that `report` has the totals of `plain`, and that no redundant file is lost.
#[track_caller]
fn check_accounts(report: &DupesReport, plain: &DupesReport, seed: u64) {
    let totals = |report: &DupesReport| {
        [report.redundant_files, report.redundant_bytes, report.reclaimable_bytes]
    };
    assert_eq!(totals(report), totals(plain), "seed {seed}");
    let of_groups = report.groups.iter().map(|group| group.reclaimable);
    let of_overlaps = report.overlaps.iter().map(|overlap| overlap.reclaimable);
    assert_eq!(of_groups.chain(of_overlaps).sum::<u64>(), report.reclaimable_bytes, "seed {seed}");
    for file in plain.groups.iter().flat_map(|group| &group.copies[1..]).map(|copy| &copy.path) {
        let mut copies = report.groups.iter().flat_map(|group| &group.copies[1..]);
        let mut sides = report.overlaps.iter().map(|overlap| &overlap.directories[1]);
        assert!(
            copies.any(|copy| file.starts_with(&copy.path))
                || sides.any(|side| file.starts_with(&side.path) && !side.only.contains(file)),
            "seed {seed}: {file:?}"
        );
    }
}

#[test]
fn overlaps_agree_with_the_oracle() {
    let mut compared = 0;
    for seed in 0..300 {
        let (sandbox, random) = (Sandbox::new(), &mut Rng::with_seed(seed));
        plant(&sandbox, random);
        let roots = [sandbox.path("a"), sandbox.path("b")];
        let (directories, files): (_, Vec<_>) =
            below(&sandbox.path("")).into_iter().partition(|path| path.is_dir());
        let oracle = Oracle {
            files: files.iter().map(|file| (file.clone(), fs::read(file).unwrap())).collect(),
            directories,
            against: (seed % 4 == 0).then(|| roots[0].clone()),
            percent: random.choice([30, 50, 70, 90, 100]).unwrap(),
        };
        let dupes = oracle.against.iter().fold(Dupes::new().threads(1), Dupes::against);
        let report = run(dupes.clone().overlap(oracle.percent as f64), &roots);
        check_accounts(&report, &run(dupes.files_only(true), &roots), seed);
        let mut found = BTreeSet::new();
        for overlap in &report.overlaps {
            let pair = overlap.directories.each_ref().map(|side| side.path.as_path());
            let [smaller, larger] = oracle.smaller_first(pair);
            assert!(oracle.overlaps(pair) && found.insert(pair), "seed {seed}");
            assert_eq!(
                overlap.shared_bytes as usize,
                oracle.shared(smaller, larger),
                "seed {seed}"
            );
            for (side, other) in overlap.directories.iter().zip([pair[1], pair[0]]) {
                let only =
                    oracle.files(&side.path).into_iter().filter(|file| !oracle.holds(other, file));
                assert!(
                    only.eq(&side.only) && side.size as usize == oracle.size(&side.path),
                    "seed {seed}"
                );
            }
        }
        let copies = |bytes| oracle.files.values().filter(|&other| other == bytes).count();
        if oracle.files.values().all(|bytes| copies(bytes) <= MAX_COPIES) {
            assert_eq!(found, oracle.pairs(), "seed {seed}");
            compared += found.len();
        }
    }
    assert!(compared > 200, "the trees must have overlaps: {compared}");
}

#[test]
fn overlaps_keep_the_totals_among_hard_links_and_empty_files() {
    let mut overlaps = 0;
    for seed in 0..200 {
        let sandbox = Sandbox::new();
        let roots = [sandbox.path("")];
        grow(&roots[0], &mut Rng::with_seed(seed));
        let report = run(Dupes::new().overlap(50.0), &roots);
        check_accounts(&report, &run(Dupes::new().files_only(true), &roots), seed);
        overlaps += report.overlaps.len();
    }
    assert!(overlaps > 5, "the trees must have overlaps: {overlaps}");
}
