//! `similar` against scoring every pair of files.

use std::collections::BTreeSet;
use std::path::Path;

use crate::common::Sandbox;
use fastrand::Rng;
use rollscan::{Similar, Walk};

/// The name of an original, the name of a copy, and the bits of their score.
type Match = (String, String, u64);

/// Files in the order of the walk: those under `new`, and then those under `old`.
fn random_files(random: &mut Rng) -> Vec<(String, Vec<String>)> {
    let vocabulary = [3, 20, 5000][random.usize(..3)];
    let word = |random: &mut Rng| match random.usize(..vocabulary) {
        0 => ";".into(),
        word => format!("w{word}"),
    };
    let mut texts: Vec<Vec<String>> = Vec::new();
    let header: Vec<String> = (0..random.usize(..40)).map(|_| word(random)).collect();
    for _ in 0..random.usize(2..50) {
        let mut text = match random.choice(&texts).filter(|_| random.u8(..4) > 0) {
            Some(earlier) => earlier.clone(),
            None => {
                let len =
                    [random.usize(..8), random.usize(..60), random.usize(..900)][random.usize(..3)];
                let header = header[..header.len() * random.usize(..2)].to_vec();
                header.into_iter().chain((0..len).map(|_| word(random))).collect()
            }
        };
        for _ in 0..random.usize(..4) {
            let (start, most) = (random.usize(..=text.len()), 1 + text.len() / 8);
            let end = text.len().min(start + random.usize(..=most));
            let inserted: Vec<_> = (0..random.usize(..=most)).map(|_| word(random)).collect();
            text.splice(start..end, inserted);
        }
        texts.push(text);
    }
    random.shuffle(&mut texts);
    let first_old = random.usize(1..texts.len());
    let name = |index| format!("{}/{index:02}", if index < first_old { "new" } else { "old" });
    texts.into_iter().enumerate().map(|(index, text)| (name(index), text)).collect()
}

fn every_pair(files: &[(String, Vec<String>)], shingle: usize) -> Vec<Match> {
    let sets: Vec<BTreeSet<&[String]>> = files
        .iter()
        .map(|(_, text)| text.windows(shingle.min(text.len()).max(1)).collect())
        .collect();
    let mut pairs = Vec::new();
    for (first, ours) in sets.iter().enumerate() {
        for (second, theirs) in sets.iter().enumerate().skip(first + 1) {
            let shared = ours.intersection(theirs).count();
            if shared > 0 {
                let score = shared as f64 / (ours.len() + theirs.len() - shared) as f64;
                pairs.push((files[first].0.clone(), files[second].0.clone(), score.to_bits()));
            }
        }
    }
    pairs
}

/// `pairs` must be sorted.
fn groups(pairs: &[Match]) -> Vec<Match> {
    let mut copies = BTreeSet::new();
    let is_kept =
        |(original, copy, _): &&Match| !copies.contains(original) && copies.insert(copy.clone());
    pairs.iter().filter(is_kept).cloned().collect()
}

fn audit(similar: &Similar, sandbox: &Sandbox) -> Vec<Match> {
    let root = sandbox.path("");
    let report = similar.run(&Walk::new([&root]), |error| panic!("{error}")).unwrap();
    let name = |path: &Path| path.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
    let mut found = Vec::new();
    for pair in &report.pairs {
        found.push((name(&pair.paths[0]), name(&pair.paths[1]), pair.score.to_bits()));
    }
    for group in &report.groups {
        let copies = group.copies.iter();
        found.extend(
            copies.map(|copy| (name(&group.original), name(&copy.path), copy.score.to_bits())),
        );
    }
    found.sort();
    found
}

#[test]
fn groups_and_pairs_are_those_of_scoring_every_pair() {
    let mut compared = 0;
    for seed in 0..70 {
        let (mut random, sandbox) = (Rng::with_seed(seed), Sandbox::new());
        let (files, shingle) = (random_files(&mut random), random.usize(1..8));
        files.iter().for_each(|(name, text)| {
            sandbox.write(name, text.join([" ", "\n"][random.usize(..2)]))
        });
        let all = every_pair(&files, shingle);
        // A minimum that some pair has exactly shows any error in rounding.
        let exact = random.choice(&all).map_or(0.5, |pair| f64::from_bits(pair.2));
        for min_score in [exact, [0.001, 0.05, 0.3, 0.5, 0.8, 0.95, 1.0][seed as usize % 7]] {
            let similar = Similar::new().threads(2).shingle(shingle).min_score(min_score);
            let pairs: Vec<_> =
                all.iter().filter(|pair| f64::from_bits(pair.2) >= min_score).cloned().collect();
            let across = pairs
                .iter()
                .filter(|(new, old, _)| new.starts_with("new") && old.starts_with("old"));
            let mut across: Vec<_> =
                across.cloned().map(|(new, old, score)| (old, new, score)).collect();
            across.sort();
            for (similar, pairs) in
                [(similar.clone().against(sandbox.path("old")), across), (similar, pairs)]
            {
                assert_eq!(audit(&similar, &sandbox), groups(&pairs), "seed {seed}: {similar:?}");
                assert_eq!(
                    audit(&similar.clone().pairs(true), &sandbox),
                    pairs,
                    "seed {seed}: {similar:?}"
                );
                compared += pairs.len();
            }
        }
    }
    assert!(compared > 5000, "{compared}");
}

/// So many files share the header that their sketches are not tested against each other.
#[test]
fn many_files_with_one_header_are_scored_exactly() {
    let (mut random, sandbox) = (Rng::with_seed(1), Sandbox::new());
    let mut files = Vec::new();
    for file in 0..700 {
        let own = if file % 50 == 0 { random.usize(1..4) } else { random.usize(4..8) };
        let header = (0..32).map(|word| format!("h{word}"));
        let text: Vec<_> = header.chain((0..own).map(|word| format!("f{file}_{word}"))).collect();
        sandbox.write(format!("{file:03}"), text.join(" "));
        files.push((format!("{file:03}"), text));
    }
    let mut pairs = every_pair(&files, 5);
    pairs.retain(|pair| f64::from_bits(pair.2) >= 0.8);
    assert_eq!(audit(&Similar::new(), &sandbox), groups(&pairs));
    assert_eq!(audit(&Similar::new().pairs(true), &sandbox), pairs);
}
