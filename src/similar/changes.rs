//! Comparing similar files with the state and the baseline.
//!
//! Groups are too fragile to be remembered. If A is like B and B is like C, the group is A and B.
//! Renaming B so that it comes first makes it B, A and C, although nothing was copied. So what is
//! remembered is the *family*: all files that a chain of matches connects.

use foldhash::{HashMap, HashSet};

use super::compare::{Compared, Comparer};
use super::components::Components;
use super::contents::Content;
use super::findings::file_matches;
use super::join::Match;
use super::sketch::Sketch;
use crate::audit::{Audit, FileIndex};
use crate::error::Result;
use crate::state::{Family, FileStatus, ScanState, record_families};

/// Each number in the sample of a family is a band of this many bins.
const SAMPLE_ROWS: usize = 4;

/// Records every family for the next run, and returns the status of each file of the inventory.
/// Rearranges the groups in `matches` so that they show the new files as copies.
pub(super) fn record(
    state: &ScanState,
    audit: &mut Audit<'_>,
    comparer: &Comparer<'_>,
    sketches: &[Sketch],
    compared: &Compared,
    matches: &mut Vec<Match>,
) -> Result<Vec<FileStatus>> {
    let Comparer { options, contents, rereader, .. } = *comparer;
    let mut components = Components::new(contents.len());
    for found in compared.matches.iter().chain(&compared.chains) {
        components.connect(found.original, found.copy);
    }
    let copies: HashSet<FileIndex> = matches.iter().map(|found| found.copy).collect();
    let files_of = |family: &[u32]| -> Vec<FileIndex> {
        let files = family.iter().flat_map(|&content| &contents[content as usize].files).copied();
        // With references, only the copies are findings, and only they count.
        files.filter(|file| !options.has_reference() || copies.contains(file)).collect()
    };
    let mut families = components.into_lists();
    families.retain(|family| files_of(family).iter().any(|file| copies.contains(file)));

    let inventory = rereader.inventory;
    let described = families.iter().map(|family| Family {
        paths: files_of(family).into_iter().map(|file| inventory.path(file)).collect(),
        // The lowest value does not depend on the order of the files.
        sample: std::array::from_fn(|band| {
            let sketches = family.iter().map(|&content| &sketches[content as usize]);
            sketches.map(|sketch| sketch.band(band, SAMPLE_ROWS) as u32).fold(u32::MAX, u32::min)
        }),
    });
    let all_paths = inventory.indices().map(|file| inventory.path(file));
    let recorded =
        record_families(state, &described.collect::<Vec<_>>(), all_paths, options.has_reference());
    let mut statuses = vec![FileStatus::REFERENCE; inventory.len()];
    for (file, status) in families.iter().flat_map(|family| files_of(family)).zip(recorded) {
        statuses[file as usize] = status;
    }

    let is_new = |file: FileIndex| statuses[file as usize].is_marked_new;
    families.retain(|family| files_of(family).into_iter().any(is_new));
    if !options.pairs && !options.has_reference() && !families.is_empty() {
        let regrouped: HashSet<FileIndex> =
            families.iter().flat_map(|family| files_of(family)).collect();
        matches.retain(|found| !regrouped.contains(&found.copy));
        matches.extend(regroup(audit, comparer, &families, is_new)?);
        add_ungrouped(matches, contents, &compared.chains, is_new);
    }
    Ok(statuses)
}

/// Forms the groups of `families` again, with the new files last, so that the others are the originals.
fn regroup(
    audit: &mut Audit<'_>,
    comparer: &Comparer<'_>,
    families: &[Vec<u32>],
    is_new: impl Fn(FileIndex) -> bool,
) -> Result<Vec<Match>> {
    let (mut contents, mut clusters) = (Vec::new(), Vec::new());
    for family in families {
        let start = contents.len();
        contents.extend(family.iter().map(|&content| comparer.contents[content as usize].clone()));
        let added = &mut contents[start..];
        added.iter_mut().for_each(|content| content.files.sort_by_key(|&file| is_new(file)));
        added.sort_by_key(|content| (is_new(content.files[0]), content.files[0]));
        clusters
            .extend((family.len() > 1).then(|| (start as u32..contents.len() as u32).collect()));
    }
    let comparer = Comparer { contents: &contents, wants_chains: false, ..*comparer };
    Ok(file_matches(&contents, &comparer.compare(audit, &clusters)?, comparer.options))
}

/// A new file that is like a known copy, but not like that copy's original, would be in no group and so
/// pass unseen. The known copy then leaves its group, and becomes the original of the new file.
fn add_ungrouped(
    matches: &mut Vec<Match>,
    contents: &[Content],
    chains: &[Match],
    is_new: impl Fn(FileIndex) -> bool,
) {
    let grouped: HashSet<_> =
        matches.iter().flat_map(|found| [found.original, found.copy]).collect();
    let mut added = HashMap::default();
    for link in chains {
        for (known, new) in [(link.original, link.copy), (link.copy, link.original)] {
            let copy = contents[new as usize].files[0];
            if is_new(copy)
                && !grouped.contains(&copy)
                && let Some(&original) =
                    contents[known as usize].files.iter().find(|&&file| !is_new(file))
            {
                added.entry(copy).or_insert(Match { original, copy, score: link.score });
            }
        }
    }
    let originals: HashSet<_> = added.values().map(|found| found.original).collect();
    matches.retain(|found| !originals.contains(&found.copy));
    matches.extend(added.into_values());
}
