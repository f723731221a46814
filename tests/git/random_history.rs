//! Seeded random histories, written with `git fast-import`.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::repo::{Repo, filler};

pub(crate) const PATTERNS: [&str; 4] = ["tok_a", "tok_b", "tok_c", "tok_ab"];
pub(crate) const COMMITS: usize = 36;

/// Some of these sort differently as names and as paths, and `d` is a file as well as a directory.
const PATHS: [&str; 9] = ["a", "b", "d", "d.x", "d/a", "d/b", "d/e/a", "d0", "z/y/x"];

type Tree = BTreeMap<&'static str, Vec<String>>;

/// Makes the branches `c0`, `c1` and so on, which each end in a commit that is newer than the last.
pub(crate) fn generate(repo: &Repo, random: &mut Rng) {
    let (mut trees, mut stream) = (Vec::<Tree>::new(), String::new());
    let mut imported = 0;
    for number in 0..COMMITS {
        let parents = parents(number, random);
        let mut tree = parents.first().map(|&parent| trees[parent].clone()).unwrap_or_default();
        parents.iter().skip(1).for_each(|&parent| merge(&mut tree, &trees[parent], random));
        (0..random.usize(..4)).for_each(|_| change(&mut tree, random));

        let message = if random.u8(..6) == 0 { line(random) } else { "Edit\n".into() };
        let date = 1_600_000_000 + number * 60;
        writeln!(stream, "commit refs/heads/c{number}\nmark :{}", number + 1).unwrap();
        writeln!(stream, "committer Ann <ann@example.org> {date} +0000").unwrap();
        writeln!(stream, "data {}\n{message}", message.len()).unwrap();
        for (index, &parent) in parents.iter().enumerate() {
            let command = if index == 0 { "from" } else { "merge" };
            match parent < imported {
                true => writeln!(stream, "{command} refs/heads/c{parent}^0").unwrap(),
                false => writeln!(stream, "{command} :{}", parent + 1).unwrap(),
            }
        }
        stream += "deleteall\n";
        for (path, lines) in &tree {
            let content = lines.concat();
            writeln!(stream, "M 644 inline {path}\ndata {}\n{content}", content.len()).unwrap();
        }
        trees.push(tree);
        if random.u8(..12) == 0 || number + 1 == COMMITS {
            import(repo, &std::mem::take(&mut stream), random);
            imported = number + 1;
        }
    }
}

/// Stores the commits loose or in a pack, and then may repack.
fn import(repo: &Repo, stream: &str, random: &mut Rng) {
    let limit = if random.bool() { 0 } else { 10_000 };
    repo.git_with_stdin(&format!("-c fastimport.unpackLimit={limit} fast-import"), stream);
    let repacks = [
        "repack -d",
        "repack -a",
        "repack -adf --depth=3",
        "-c repack.useDeltaBaseOffset=false repack -adf",
    ];
    if let Some(repack) = repacks.get(random.usize(..7)) {
        repo.git(repack);
    }
}

fn parents(number: usize, random: &mut Rng) -> Vec<usize> {
    let count = random.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3]).unwrap();
    let mut recent: Vec<_> = (number.saturating_sub(4)..number).collect();
    random.shuffle(&mut recent);
    recent.truncate(count);
    recent
}

/// There are few lines with a token, so that they are often repeated.
fn line(random: &mut Rng) -> String {
    let mut token = || random.choice(PATTERNS).unwrap();
    let (first, second) = (token(), token());
    match random.u8(..6) {
        0 => format!("{first} and {second}\n"),
        1..=3 => format!("key{} = {first}\n", random.u8(..2)),
        _ => filler(random.u64(..), 2),
    }
}

/// Resolves each file as ours, as theirs, or as a selection of the lines of both.
fn merge(ours: &mut Tree, theirs: &Tree, random: &mut Rng) {
    for (&path, lines) in theirs {
        match random.u8(..3) {
            0 => {}
            1 => put(ours, path, lines.clone()),
            _ => {
                let both = ours.get(path).into_iter().flatten().chain(lines);
                let kept = both.filter(|_| random.u8(..3) > 0).cloned().collect();
                put(ours, path, kept);
            }
        }
    }
}

fn change(tree: &mut Tree, random: &mut Rng) {
    let target = random.choice(PATHS).unwrap();
    let Some(path) = random.choice(tree.keys().copied()).filter(|_| random.u8(..6) > 0) else {
        return put(tree, target, (0..random.usize(..6)).map(|_| line(random)).collect());
    };
    let mut lines = tree.remove(path).unwrap();
    let position = random.usize(..=lines.len());
    match random.u8(..10) {
        // The file is deleted, renamed or copied.
        0 => return,
        1 | 2 => return put(tree, target, lines),
        3 => put(tree, target, lines.clone()),
        // A line is deleted, repeated or added, or the lines change places.
        4 if position < lines.len() => _ = lines.remove(position),
        5 if position < lines.len() => lines.push(lines[position].clone()),
        6 => random.shuffle(&mut lines),
        _ => lines.insert(position, line(random)),
    }
    put(tree, path, lines);
}

/// A file replaces a directory of the same name, and the other way round.
fn put(tree: &mut Tree, path: &'static str, lines: Vec<String>) {
    let is_below = |inner: &str, outer: &str| inner.starts_with(&format!("{outer}/"));
    tree.retain(|other, _| !is_below(other, path) && !is_below(path, other));
    tree.insert(path, lines);
}
