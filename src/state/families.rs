//! Remembering families of similar files.
//!
//! The content of such files changes with each edit, so it cannot identify a family as it does a
//! [group](super::groups). A family is recognized by the paths of its files instead, or by a sample of its
//! content if all of them were renamed. A file is known if the family had its path, or if it takes the
//! place of a path that is gone.
//!
//! A family is stored like a group. Its hints are hashes of its paths, followed by its sample.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::baseline::Accepted;
use super::groups::{FINDING, GroupStatus, creation_time, path_keys};
use super::record::{FindingCount, SubjectRecord};
use super::scan_state::ScanState;
use crate::key::{Key, key};
use crate::sys;

const SAMPLE_LEN: usize = 8;
/// This bit is set in a hint that is part of the sample, and clear in the hint of a path.
const SAMPLE_BIT: u32 = 1 << 31;
/// How many earlier families are tried for one hint. Files with a long header may share much of a sample.
const MAX_TRIED: usize = 64;

pub(crate) struct Family {
    pub(crate) paths: Vec<PathBuf>,
    /// Hashes of parts of the content. A light edit changes few of them.
    pub(crate) sample: [u32; SAMPLE_LEN],
}

/// How one file of a family compares with the state and the baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileStatus {
    is_accepted: bool,
    is_known: bool,
    /// The file is new, and this is not the first run, in which all files are.
    pub(crate) is_marked_new: bool,
}

impl FileStatus {
    /// The status of a file that is only compared against, and so is never new.
    pub(crate) const REFERENCE: Self =
        Self { is_accepted: true, is_known: true, is_marked_new: false };
}

/// Records each family for the next run. Returns the status of each path of each family, in order.
///
/// `all_paths` has every file of the run. Unless the run `has_reference`, the oldest file of a new
/// family is its original, and is not new itself.
pub(crate) fn record_families(
    state: &ScanState,
    families: &[Family],
    all_paths: impl Iterator<Item = PathBuf> + Clone,
    has_reference: bool,
) -> Vec<FileStatus> {
    let baseline = state.baseline.as_ref();
    let baseline_key = |path: &Path| baseline.map_or(0, |baseline| baseline.stored_path(path).0);
    let entries = baseline.into_iter().flat_map(|baseline| baseline.subjects());
    let entries =
        entries.filter_map(|(subject, entries)| Some((subject, &entries.first()?.finding)));
    let accepted = Earlier::new(entries, all_paths.clone(), &baseline_key).recognize(families);
    let state_key = |path: &Path| state.identities.key(path);
    let records = state.earlier_subjects();
    let records = records.filter_map(|(subject, record)| Some((subject, record.counts.first()?)));
    let known = Earlier::new(records, all_paths, &state_key).recognize(families);

    let (mut all, visibility) = (Vec::new(), state.visibility());
    for ((family, accepted), known) in families.iter().zip(accepted).zip(known) {
        if let Some(baseline) = baseline.filter(|baseline| baseline.is_updating) {
            let (first, finding) =
                (baseline.stored_path(&family.paths[0]).1, family.stored(&baseline_key));
            let entry = Accepted::new(sys::path_bytes(&first), b"similar files", finding);
            baseline.add(accepted.subject, vec![entry]);
        }
        let mut finding = family.stored(&state_key);
        // The state does not count what the baseline accepts, so it is reported once the baseline drops it.
        if !accepted.files.contains(&false) || !visibility.new {
            finding.count = 0;
        }
        let path_keys = path_keys(state, family.paths.iter().map(PathBuf::as_path));
        let record = SubjectRecord { counts: vec![finding], path_keys, ..SubjectRecord::default() };
        state.record(if state.has_cache() { known.subject } else { accepted.subject }, record);

        let is_new_family = !accepted.files.contains(&true) && !known.files.contains(&true);
        let marks_new = visibility.new && !state.is_first_run();
        let original = (marks_new && is_new_family && !has_reference).then(|| {
            (0..family.paths.len()).min_by_key(|&file| creation_time(&family.paths[file]))
        });
        for (file, (is_accepted, is_known)) in
            accepted.files.into_iter().zip(known.files).enumerate()
        {
            let is_marked_new =
                marks_new && !is_accepted && !is_known && original != Some(Some(file));
            all.push(FileStatus { is_accepted, is_known, is_marked_new });
        }
    }
    all
}

/// The status of a group or a pair. It is new if one of its `files` is.
pub(crate) fn finding_status(
    state: &ScanState,
    mut files: impl Iterator<Item = FileStatus> + Clone,
) -> GroupStatus {
    let is_accepted = files.clone().all(|file| file.is_accepted);
    let is_known = files.all(|file| file.is_accepted || file.is_known);
    let is_shown = state.visibility().shows(is_accepted, is_known);
    GroupStatus { is_new: !is_known, is_shown, ..GroupStatus::default() }
}

type PathKey<'a> = &'a dyn Fn(&Path) -> Key;

fn path_hint(path_key: PathKey<'_>, path: &Path) -> u32 {
    path_key(path) as u32 & !SAMPLE_BIT
}

impl Family {
    fn path_hints(&self, path_key: PathKey<'_>) -> impl Iterator<Item = u32> {
        self.paths.iter().map(move |path| path_hint(path_key, path))
    }

    fn sample_hints(&self) -> impl Iterator<Item = u32> {
        self.sample.into_iter().map(|hash| hash | SAMPLE_BIT)
    }

    fn stored(&self, path_key: PathKey<'_>) -> FindingCount {
        let mut hints: Vec<u32> = self.path_hints(path_key).chain(self.sample_hints()).collect();
        hints.sort_unstable();
        FindingCount { id: FINDING, count: self.paths.len() as u64, hints }
    }
}

/// The families that the state or the baseline has.
struct Earlier<'a> {
    path_key: PathKey<'a>,
    /// Each hint, with the subject of each family that has it.
    hints: BTreeSet<(u32, Key)>,
    /// For each subject, how many of its paths are gone, and have not been claimed by a renamed file.
    vacancies: BTreeMap<Key, usize>,
}

/// What the state or the baseline knows of one family.
struct Recognized {
    /// The subject to store the family under.
    subject: Key,
    /// Whether each file is known.
    files: Vec<bool>,
}

impl<'a> Earlier<'a> {
    fn new<'f>(
        stored: impl Iterator<Item = (Key, &'f FindingCount)>,
        all_paths: impl Iterator<Item = PathBuf>,
        path_key: PathKey<'a>,
    ) -> Self {
        let mut earlier = Self { path_key, hints: BTreeSet::new(), vacancies: BTreeMap::new() };
        let present = std::cell::LazyCell::new(|| {
            all_paths.map(|path| path_hint(path_key, &path)).collect::<HashSet<u32>>()
        });
        for (subject, FindingCount { count, hints, .. }) in
            stored.filter(|(_, stored)| stored.count > 0)
        {
            let (paths, sample) = hints.split_at(hints.partition_point(|&hint| hint < SAMPLE_BIT));
            let paths = paths.iter().take(*count as usize);
            let gone = paths.clone().filter(|hint| !present.contains(hint)).count();
            earlier.vacancies.insert(subject, gone);
            let sample = sample.iter().filter(|_| gone > 0);
            earlier.hints.extend(paths.chain(sample).map(|&hint| (hint, subject)));
        }
        earlier
    }

    fn recognize(mut self, families: &[Family]) -> Vec<Recognized> {
        // A family that has kept a path has the first claim on the vacancies.
        let mut found = Vec::new();
        for family in families {
            let subject = self.best_subject(family.path_hints(self.path_key), 1);
            found.push(subject.map(|subject| self.claim(family, subject)));
        }
        for (family, found) in families.iter().zip(&mut found).filter(|(_, found)| found.is_none())
        {
            let subject = self.best_subject(family.sample_hints(), SAMPLE_LEN / 2);
            *found = subject.map(|subject| self.claim(family, subject));
        }

        let mut used = HashSet::default();
        let with_own_subject = |(family, found): (&Family, Option<Recognized>)| {
            // A family that is new, or has split off from another, is named after its first path.
            let first = (self.path_key)(&family.paths[0]).to_le_bytes();
            let fresh = (0u64..).map(|number| key(&[b"family", &first, &number.to_le_bytes()]));
            let fresh = fresh.filter(|subject| !self.vacancies.contains_key(subject));
            let mut subjects = found.as_ref().map(|found| found.subject).into_iter().chain(fresh);
            Recognized {
                subject: subjects
                    .find(|&subject| used.insert(subject))
                    .expect("the numbers never end"),
                files: found.map_or_else(|| vec![false; family.paths.len()], |found| found.files),
            }
        };
        families.iter().zip(found).map(with_own_subject).collect()
    }

    /// The earlier family that has the most of `hints`, if it has at least `min_count`.
    fn best_subject(&self, hints: impl Iterator<Item = u32>, min_count: usize) -> Option<Key> {
        let mut counts = BTreeMap::<Key, usize>::new();
        for hint in hints {
            for &(_, subject) in self.hints.range((hint, 0)..=(hint, Key::MAX)).take(MAX_TRIED) {
                *counts.entry(subject).or_default() += 1;
            }
        }
        let best = counts.into_iter().min_by_key(|&(_, count)| Reverse(count));
        best.filter(|&(_, count)| count >= min_count).map(|(subject, _)| subject)
    }

    /// Finds the files of `family` that the earlier family `subject` had. Of the files with other paths,
    /// the oldest are taken as renamed.
    fn claim(&mut self, family: &Family, subject: Key) -> Recognized {
        let had_path = |hint| self.hints.contains(&(hint, subject));
        let mut files: Vec<bool> = family.path_hints(self.path_key).map(had_path).collect();
        let vacancies = self.vacancies.entry(subject).or_default();
        if *vacancies > 0 {
            let mut others: Vec<usize> = (0..files.len()).filter(|&file| !files[file]).collect();
            others.sort_by_cached_key(|&file| creation_time(&family.paths[file]));
            others.truncate(*vacancies);
            *vacancies -= others.len();
            others.into_iter().for_each(|file| files[file] = true);
        }
        if *vacancies == 0 {
            family.sample_hints().for_each(|hint| _ = self.hints.remove(&(hint, subject)));
        }
        Recognized { subject, files }
    }
}
