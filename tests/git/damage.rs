//! Damage is an error that names the file, and the rest is searched.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;

use crate::common::Sandbox;
use crate::repo::{Repo, filler, search, texts};

struct Entry {
    id: String,
    bytes: Range<usize>,
    base: Option<String>,
}

/// A repository with one pack, in which each blob has its own token and some blobs are deltas.
struct Packed<'a> {
    repo: Repo<'a>,
    pack: String,
    entries: Vec<Entry>,
    /// Each token with the name of its blob.
    tokens: Vec<(String, String)>,
}

impl<'a> Packed<'a> {
    fn new(sandbox: &'a Sandbox) -> Self {
        let (repo, mut tokens) = (Repo::init(sandbox, "app"), Vec::new());
        for (number, file) in [0, 1, 0, 1, 0].into_iter().enumerate() {
            repo.commit(&format!("d/{file}"), format!("tok_{number}\n{}", filler(file, 10)));
            tokens.push((format!("tok_{number}"), repo.git(&format!("rev-parse HEAD:d/{file}"))));
        }
        repo.git("rm -r d");
        repo.git("repack -ad --threads=1");
        let pack = repo.packs().remove(0);
        let listing = repo.git(&format!("verify-pack -v ../{pack}"));
        let rows = listing.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
        let entry = |row: Vec<&str>| {
            let (size, offset): (usize, usize) = (row[3].parse().unwrap(), row[4].parse().unwrap());
            let base = row.get(6).map(|&base| base.into());
            Entry { id: row[0].into(), bytes: offset..offset + size, base }
        };
        let entries: Vec<_> = rows.take_while(|row| row[0].len() == 40).map(entry).collect();
        assert!(entries.iter().any(|entry| entry.base.is_some()));
        Self { repo, pack, entries, tokens }
    }

    /// Whether unpacking an object needs any of the `damaged` bytes.
    fn needs(&self, id: &str, damaged: &Range<usize>) -> bool {
        let Entry { bytes, base, .. } = self.entries.iter().find(|entry| entry.id == id).unwrap();
        (bytes.start < damaged.end && damaged.start < bytes.end)
            || base.as_ref().is_some_and(|base| self.needs(base, damaged))
    }

    /// Searches, and describes what is wrong with the result for a pack with those `damaged` bytes.
    fn fault(&self, damaged: Range<usize>) -> Option<String> {
        let run = search(self.repo.sandbox, "--history --json app");
        let found = texts(&run);
        let intact = self.tokens.iter().filter(|(_, blob)| !self.needs(blob, &damaged));
        let missed: Vec<_> =
            intact.map(|(token, _)| token).filter(|token| !found.contains(token)).collect();
        let is_named = run.status == 2 && run.stderr.contains(&self.pack);
        (!is_named || !missed.is_empty() || run.summary()["complete"] != false).then(|| {
            let error = run.stderr.lines().next().unwrap_or_default();
            format!("bytes {damaged:?}: status {}, missed {missed:?}: {error}", run.status)
        })
    }
}

fn read(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    fs::read(sandbox.path(name)).unwrap()
}

/// Git makes its objects read-only.
fn overwrite(sandbox: &Sandbox, name: &str, bytes: &[u8]) {
    sandbox.chmod(name, 0o644);
    sandbox.write(name, bytes);
}

fn flipped(bytes: &[u8], position: usize, bit: u8) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[position] ^= 1 << bit;
    bytes
}

#[test]
fn any_changed_byte_of_a_pack_is_an_error_and_the_rest_is_searched() {
    let sandbox = Sandbox::new();
    let packed = Packed::new(&sandbox);
    let (bytes, mut random) = (read(&sandbox, &packed.pack), fastrand::Rng::with_seed(1));
    let mut positions: BTreeSet<usize> = (0..12).chain(bytes.len() - 20..bytes.len()).collect();
    for Entry { bytes, .. } in &packed.entries {
        positions.extend((bytes.start..bytes.start + 4).chain([bytes.end - 1]));
    }
    positions.extend((0..100).map(|_| random.usize(..bytes.len())));
    let fault = |position| {
        overwrite(&sandbox, &packed.pack, &flipped(&bytes, position, random.u8(..8)));
        packed.fault(position..position + 1)
    };
    let faults: Vec<_> = positions.into_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_truncated_pack_is_an_error_and_what_is_left_is_searched() {
    let sandbox = Sandbox::new();
    let packed = Packed::new(&sandbox);
    let bytes = read(&sandbox, &packed.pack);
    let ends = packed.entries.iter().flat_map(|entry| [entry.bytes.end - 5, entry.bytes.end]);
    let fault = |len| {
        overwrite(&sandbox, &packed.pack, &bytes[..len]);
        packed.fault(len..bytes.len())
    };
    let faults: Vec<_> = ends.chain([0, 5, 12, bytes.len() - 1]).filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_missing_or_truncated_index_is_an_error() {
    let sandbox = Sandbox::new();
    let Packed { repo, pack, .. } = Packed::new(&sandbox);
    repo.git_with_stdin("hash-object -w --stdin", "tok_loose\n");
    let (stem, index) = (pack.trim_end_matches(".pack"), pack.replace(".pack", ".idx"));
    let check = || {
        let run = search(&sandbox, "--history --json app");
        assert!(texts(run.fails(&[stem])).contains(&"tok_loose".into()));
    };
    let bytes = read(&sandbox, &index);
    for len in [0, 7, 1032, 1100, bytes.len() - 41, bytes.len() - 1] {
        overwrite(&sandbox, &index, &bytes[..len]);
        check();
    }
    fs::remove_file(sandbox.path(&index)).unwrap();
    check();
}

#[test]
fn any_changed_byte_of_an_index_is_an_error() {
    let sandbox = Sandbox::new();
    let Packed { repo, pack, .. } = Packed::new(&sandbox);
    repo.git_with_stdin("hash-object -w --stdin", "tok_loose\n");
    let (stem, index) = (pack.trim_end_matches(".pack"), pack.replace(".pack", ".idx"));
    let (bytes, mut random) = (read(&sandbox, &index), fastrand::Rng::with_seed(2));
    let fault = |position| {
        overwrite(&sandbox, &index, &flipped(&bytes, position, random.u8(..8)));
        let run = search(&sandbox, "--history --json app");
        let is_right = run.status == 2
            && run.stderr.contains(stem)
            && texts(&run).contains(&"tok_loose".into());
        (!is_right).then(|| format!("byte {position}: status {}: {}", run.status, run.stderr))
    };
    let faults: Vec<_> = (0..8).chain((8..bytes.len()).step_by(19)).filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_damaged_loose_object_is_an_error_and_the_rest_is_searched() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let commit = repo.commit_and_delete("a", filler(0, 5));
    repo.commit_and_delete("b", "tok_1\n");
    for suffix in [":a", "^{tree}", ""] {
        let id = repo.git(&format!("rev-parse {commit}{suffix}"));
        let name = repo.name(&format!(".git/objects/{}/{}", &id[..2], &id[2..]));
        let bytes = read(&sandbox, &name);
        let cut = [0, 1, bytes.len() / 2, bytes.len() - 1].map(|len| bytes[..len].to_vec());
        let changed = [0, 5, bytes.len() / 2, bytes.len() - 1].map(|at| flipped(&bytes, at, 2));
        for damaged in cut.iter().chain(&changed) {
            overwrite(&sandbox, &name, damaged);
            let run = search(&sandbox, "--history --json app");
            assert_eq!(texts(run.fails(&[&id[2..]])), ["tok_1"]);
        }
        overwrite(&sandbox, &name, &bytes);
    }
}

#[test]
fn a_missing_blob_is_an_error_for_staged_changes_and_for_a_range() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    repo.stage("b", "tok_2\n");
    for (object, flag) in [(":b", "--staged"), (":a", "--commits HEAD")] {
        let id = repo.git(&format!("rev-parse {object}"));
        let name = repo.name(&format!(".git/objects/{}/{}", &id[..2], &id[2..]));
        fs::remove_file(sandbox.path(name)).unwrap();
        repo.search(flag).fails(&[&id]);
    }
}
