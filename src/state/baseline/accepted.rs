//! A baseline during a run: looking findings up in it, and working out its update.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use foldhash::HashSet;

use super::file::{self, Accepted, BaselineFile, Entries, Scope};
use super::paths::BaselinePaths;
use crate::error::{Error, Result};
use crate::human::count;
use crate::key::Key;
use crate::output::OutputFile;
use crate::state::identity::path_key;
use crate::state::occurrence::{Allowance, Slot};
use crate::state::record::FindingCount;
use crate::sys;
use crate::threads::lock;
use crate::walk::Walk;

/// What the `where` column starts with for a finding in a repository's history.
pub(in crate::state) const HISTORY_MARK: &str = "git:";

#[derive(Debug)]
pub(in crate::state) struct Baseline {
    path: PathBuf,
    command: &'static str,
    pub(in crate::state) is_updating: bool,
    entries: Entries,
    paths: BaselinePaths,
    /// The redacted scope of an update: if it keeps the entries of other roots, and if not.
    scopes: [Scope; 2],
    current: Mutex<CurrentRun>,
    /// The text to write, once it has been worked out.
    update: Option<String>,
}

#[derive(Debug, Default)]
struct CurrentRun {
    /// The subjects whose files this run has met.
    visited: HashSet<Key>,
    /// The entries that an update gives to the files that this run has met.
    added: Entries,
    /// The occurrences that have left their files, and have not turned up in another.
    unclaimed: Option<Allowance>,
}

impl Baseline {
    /// `mask` redacts a path that goes into the header.
    pub(in crate::state) fn load(
        path: PathBuf,
        command: &'static str,
        is_updating: bool,
        walk: &Walk,
        mask: &dyn Fn(&[u8]) -> Vec<u8>,
    ) -> Result<Self> {
        // An update may create the file. An existing file is still read, so that nothing but a
        // baseline is ever replaced.
        let is_new = is_updating && !path.metadata().is_ok_and(|file| file.len() > 0);
        let file =
            if is_new { BaselineFile::default() } else { file::read(&path, command, is_updating)? };
        let paths = BaselinePaths::new(&path, &file, walk, is_updating, mask);
        let masked = |path: &PathBuf| sys::path_from_vec(mask(sys::path_bytes(path)));
        let scopes = [false, true].map(|is_whole| {
            let Scope { origin, roots, bases } = paths.updated_scope(is_whole);
            let [roots, bases] = [roots, bases].map(|paths| paths.iter().map(masked).collect());
            Scope { origin: masked(&origin), roots, bases }
        });
        Ok(Self {
            path,
            command,
            is_updating,
            entries: file.entries,
            paths,
            scopes,
            current: Mutex::default(),
            update: None,
        })
    }

    pub(in crate::state) fn subjects(&self) -> impl Iterator<Item = (Key, &[Accepted])> {
        self.entries.iter().map(|(&subject, entries)| (subject, &entries[..]))
    }

    /// The entries of `subject`, sorted by their finding's id.
    pub(in crate::state) fn entries(&self, subject: Key) -> &[Accepted] {
        self.entries.get(&subject).map_or(&[], Vec::as_slice)
    }

    /// How many occurrences of the finding `id` are accepted.
    pub(in crate::state) fn count(&self, subject: Key, id: Key) -> u64 {
        self.finding(subject, id).map_or(0, |finding| finding.count)
    }

    pub(in crate::state) fn finding(&self, subject: Key, id: Key) -> Option<&FindingCount> {
        finding_in(self.entries(subject), id)
    }

    /// The subject and the path that an update stores for the file that a report shows as `shown`.
    pub(in crate::state) fn stored_path(&self, shown: &Path) -> (Key, PathBuf) {
        let stored = self.paths.stored(shown);
        (path_key(&stored), stored)
    }

    /// Notes that the run has met a file, and returns its subject if the baseline has entries for it.
    pub(in crate::state) fn visit(&self, shown: &Path) -> Option<Key> {
        self.subject_of(shown).inspect(|&subject| _ = self.current().visited.insert(subject))
    }

    /// The subject of a file, if the baseline has entries for it.
    pub(in crate::state) fn subject_of(&self, shown: &Path) -> Option<Key> {
        if self.entries.is_empty() {
            return None;
        }
        let candidates = self.paths.candidates(shown);
        candidates
            .iter()
            .map(|path| path_key(path))
            .find(|subject| self.entries.contains_key(subject))
    }

    pub(in crate::state) fn was_visited(&self, subject: Key) -> bool {
        self.current().visited.contains(&subject)
    }

    /// Whether the file of `subject`, which the run has not met, no longer exists. `sees_all` is false
    /// if some path could not be read.
    pub(in crate::state) fn is_gone(&self, subject: Key, sees_all: bool) -> bool {
        match self.path_of(subject) {
            Some(path) => self.paths.is_gone(path),
            // Only a search of the repository can tell whether it still has its findings.
            None if self
                .entries(subject)
                .iter()
                .all(|entry| entry.place.starts_with(HISTORY_MARK)) =>
            {
                false
            }
            None => sees_all && self.paths.is_whole_run() && self.paths.has_directory_root(),
        }
    }

    /// The stored path of a file's subject, unless its `where` column is redacted, escaped or cut.
    fn path_of(&self, subject: Key) -> Option<&Path> {
        let place = &self.entries(subject).first()?.place;
        let place = place.strip_prefix('\\').filter(|rest| rest.starts_with('#')).unwrap_or(place);
        // For a member of an archive, the file's path ends at one of the `!`.
        let ends = place.match_indices('!').map(|(index, _)| index).chain([place.len()]);
        ends.map(|end| Path::new(&place[..end])).find(|path| path_key(path) == subject)
    }

    pub(in crate::state) fn is_whole_run(&self) -> bool {
        self.paths.is_whole_run()
    }

    pub(in crate::state) fn set_unclaimed(&self, unclaimed: Allowance) {
        self.current().unclaimed = Some(unclaimed);
    }

    /// Gives `subject` these entries in the update.
    pub(in crate::state) fn add(&self, subject: Key, entries: Vec<Accepted>) {
        self.current().added.insert(subject, entries);
    }

    /// Works out the updated file, if there is to be one. Returns a note that says what changes,
    /// unless the file is new or a whole run changes nothing. `sees_all` is false if files vanished.
    pub(in crate::state) fn prepare_update(&mut self, sees_all: bool) -> Option<String> {
        if !self.is_updating {
            return None;
        }
        let mut current = std::mem::take(&mut *self.current());
        if self.paths.starts_anew {
            self.entries.clear();
        }
        let is_whole = self.paths.starts_anew || (sees_all && self.is_whole_run());
        let mut updated = std::mem::take(&mut current.added);
        for (&subject, entries) in &self.entries {
            if self.command != "search" {
                keep_group(subject, entries, is_whole, &mut updated);
            } else if let Some(kept) = self.kept_file(subject, sees_all, &mut current) {
                updated.entry(subject).or_insert(kept);
            }
        }
        self.update =
            Some(file::format(self.command, &self.scopes[usize::from(is_whole)], &updated));
        let (added, removed) = (surplus(&updated, &self.entries), surplus(&self.entries, &updated));
        let is_due = !self.entries.is_empty() && (!is_whole || added + removed > 0);
        is_due.then(|| {
            format!("updating the baseline: {} added, {} removed", count(added), count(removed))
        })
    }

    /// What stays of the entries of a file's `subject`.
    fn kept_file(
        &self,
        subject: Key,
        sees_all: bool,
        current: &mut CurrentRun,
    ) -> Option<Vec<Accepted>> {
        if current.visited.contains(&subject) {
            return None;
        }
        let mut entries = self.entries(subject).to_vec();
        if sees_all && self.is_gone(subject, true) {
            if self.path_of(subject).is_none_or(|path| self.paths.covers(path)) {
                return None;
            }
            // What has moved into this run's files must not be accepted twice.
            current.unclaimed.iter_mut().for_each(|unclaimed| drop_moved(&mut entries, unclaimed));
        }
        Some(entries)
    }

    /// Replaces the file, if it is being updated.
    pub(in crate::state) fn save(&self) -> Result<()> {
        match &self.update {
            _ if !self.is_updating => Ok(()),
            Some(text) => OutputFile::replace(&self.path, text),
            None => {
                let message = "the baseline was not updated, since not everything could be read; mend that first";
                Err(Error::invalid(message).at(&self.path))
            }
        }
    }

    fn current(&self) -> MutexGuard<'_, CurrentRun> {
        lock(&self.current)
    }
}

/// A run on part of the tree sees only some of a group's copies, so the higher count stays.
fn keep_group(subject: Key, earlier: &[Accepted], is_whole: bool, updated: &mut Entries) {
    let copies = |entries: &[Accepted]| entries.iter().map(|entry| entry.finding.count).max();
    if !is_whole && updated.get(&subject).is_none_or(|now| copies(now) < copies(earlier)) {
        updated.insert(subject, earlier.to_vec());
    }
}

/// Removes from `entries` the occurrences that are not in `unclaimed`.
fn drop_moved(entries: &mut Vec<Accepted>, unclaimed: &mut Allowance) {
    entries.retain_mut(|Accepted { finding, .. }| {
        let (id, before) = (finding.id, finding.hints.len());
        finding.hints.retain(|&hint| unclaimed.take(Slot::Hint(id, hint), 1) == 1);
        finding.count = finding.count.saturating_sub((before - finding.hints.len()) as u64);
        finding.count > 0
    });
}

/// How many occurrences `entries` accepts beyond those of `other`.
fn surplus(entries: &Entries, other: &Entries) -> u64 {
    let of_subject = |(subject, entries): (&Key, &Vec<Accepted>)| {
        let other = other.get(subject).map_or(&[][..], Vec::as_slice);
        let extra = entries.iter().map(|Accepted { finding, .. }| {
            finding
                .count
                .saturating_sub(finding_in(other, finding.id).map_or(0, |other| other.count))
        });
        extra.fold(0, u64::saturating_add)
    };
    entries.iter().map(of_subject).fold(0, u64::saturating_add)
}

/// The finding `id` among the sorted `entries` of one subject.
fn finding_in(entries: &[Accepted], id: Key) -> Option<&FindingCount> {
    entries.binary_search_by_key(&id, |entry| entry.finding.id).ok().map(|at| &entries[at].finding)
}
