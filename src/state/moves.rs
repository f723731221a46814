//! Deciding which occurrences of a search are not new.
//!
//! Take a log rotation. Last night `auth.log` held Monday's line. Tonight that line is in
//! `auth.log.1`, and `auth.log` holds Tuesday's.
//!
//! 1. Each file's occurrences are matched with that file's own earlier ones. Tuesday's line matches
//!    nothing. Monday's line is left over, so it has *departed* from `auth.log`.
//! 2. Each unmatched occurrence may claim a departed one with the same pattern and line. Monday's
//!    line in `auth.log.1` does, so it has *moved*. A copy finds nothing to claim, because its
//!    original is still in place.
//!
//! Step 2 needs step 1 of every file, which is why such a search counts before it reports. Both
//! steps run for the baseline, and then for the state.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::baseline::{Accepted, Baseline};
use super::occurrence::{Allowance, Seen, Slot, total, with_id};
use super::record::SubjectRecord;
use super::scan_state::ScanState;
use crate::key::Key;

/// What a file is called in the state and in the baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileKeys {
    pub(super) subject: Key,
    /// `None` unless the baseline has entries for the file.
    pub(super) accepted: Option<Key>,
}

/// A file's occurrences, sorted by id and then in the file's order. Where a hint fits several lines,
/// the first of them is taken to be the old one.
pub(crate) struct SeenFile {
    pub(crate) keys: FileKeys,
    pub(crate) inode: u64,
    pub(crate) seen: Vec<Seen>,
    /// The file may hold more: it could not be read to its end, or it is a pipe that is read later.
    pub(crate) is_partial: bool,
    /// When a pattern's count rises above the baseline's, every occurrence with an unknown hint is
    /// reported, so that the new one is among them. This many of those are not counted as new.
    pub(crate) excused: u64,
}

/// Fills in `accepted` and `known` for the occurrences of `files`, and returns how many have moved.
/// A file that was searched and is not in `files` has no occurrence, or is cached.
pub(crate) fn compare_files(state: &ScanState, files: &mut [&mut SeenFile]) -> u64 {
    let in_baseline = state.baseline.as_ref().map_or(0, |baseline| accept(state, baseline, files));
    in_baseline + recognize(state, files)
}

/// Applies the baseline, which goes by counts. Hints only tell which occurrences have moved or are new.
fn accept(state: &ScanState, baseline: &Baseline, files: &mut [&mut SeenFile]) -> u64 {
    // For each accepted line that is no longer in its file: the index of that file, if it is in `files`.
    let mut departed = HashMap::<Slot, Vec<Option<usize>>>::default();
    let mut compared = HashSet::default();
    for (index, file) in files.iter_mut().enumerate() {
        let Some(subject) = file.keys.accepted else { continue };
        compared.insert(subject);
        for Accepted { finding, .. } in baseline.entries(subject) {
            let mut hints = Allowance::default();
            finding.hint_slots().for_each(|slot| hints.add(slot, 1));
            for seen in with_id(&mut file.seen, finding.id) {
                seen.accepted = hints.take_for(&seen.key, seen.count);
            }
            for slot in
                finding.hint_slots().filter(|&slot| !file.is_partial && hints.take(slot, 1) == 1)
            {
                departed.entry(slot).or_default().push(Some(index));
            }
        }
    }
    // These are claimed first, because no file needs them any more.
    let sees_all = state.sees_whole_tree();
    for (subject, entries) in baseline.subjects().filter(|(subject, _)| !compared.contains(subject))
    {
        // Several shards could each claim the same occurrence from a file that is gone.
        if baseline.was_visited(subject) || (!state.is_shard && baseline.is_gone(subject, sees_all))
        {
            let slots = entries.iter().flat_map(|entry| entry.finding.hint_slots());
            slots.for_each(|slot| departed.entry(slot).or_default().push(None));
        }
    }

    // A line that has moved takes its place in the count with it. The file that it left may then have
    // a surplus of its own, as in a chain of rotated logs, and is looked at again.
    let mut change = HashMap::<(usize, Key), i64>::default();
    let allowed = |change: &HashMap<(usize, Key), i64>, index, accepted: Option<Key>, id| {
        let count = accepted.map_or(0, |subject| baseline.count(subject, id));
        count.saturating_add_signed(change.get(&(index, id)).copied().unwrap_or(0))
    };
    let mut moved = 0;
    let mut pending: BTreeSet<usize> = (0..files.len()).filter(|_| !departed.is_empty()).collect();
    while let Some(index) = pending.pop_first() {
        let file = &mut *files[index];
        for seen in file.seen.chunk_by_mut(|left, right| left.key.id == right.key.id) {
            let (count, own_id) = (total(seen), seen[0].key.id);
            for seen in seen {
                for id in [own_id, seen.key.pattern()] {
                    let Some(sources) = departed.get_mut(&Slot::Hint(id, seen.key.line_hint()))
                    else {
                        continue;
                    };
                    while seen.unknown() > 0
                        && count > allowed(&change, index, file.keys.accepted, own_id)
                        && let Some(source) = sources.pop()
                    {
                        (seen.accepted, moved) = (seen.accepted + 1, moved + 1);
                        *change.entry((index, own_id)).or_default() += 1;
                        source.inspect(|&source| *change.entry((source, id)).or_default() -= 1);
                        pending.extend(source);
                    }
                }
            }
        }
    }
    for (index, file) in files.iter_mut().enumerate() {
        for seen in file.seen.chunk_by_mut(|left, right| left.key.id == right.key.id) {
            let allowed = allowed(&change, index, file.keys.accepted, seen[0].key.id);
            if total(seen) <= allowed {
                seen.iter_mut().for_each(|seen| seen.accepted = seen.count);
            } else {
                file.excused += allowed.saturating_sub(seen.iter().map(|seen| seen.accepted).sum());
            }
        }
    }
    let mut unclaimed = Allowance::default();
    departed.into_iter().for_each(|(slot, sources)| unclaimed.add(slot, sources.len() as u64));
    baseline.set_unclaimed(unclaimed);
    moved
}

/// Applies the state, which goes by lines, to what the baseline has not accepted.
fn recognize(state: &ScanState, files: &mut [&mut SeenFile]) -> u64 {
    let mut departed = Departed::default();
    let mut compared = HashSet::default();
    for file in files.iter_mut() {
        let Some(earlier) = state.earlier(file.keys.subject) else { continue };
        compared.insert(file.keys.subject);
        let mut own = known_in(earlier, Some(&mut file.seen));
        file.seen.iter_mut().for_each(|seen| seen.known = own.take_for(&seen.key, seen.unknown()));
        // An occurrence that the baseline has accepted since is still in the file.
        file.seen.iter().for_each(|seen| _ = own.take_for(&seen.key, seen.accepted));
        if !file.is_partial {
            departed.add(earlier, own);
        }
    }
    if state.is_inherited
        || files.iter().all(|file| file.seen.iter().all(|seen| seen.unknown() == 0))
    {
        return 0;
    }
    state.for_each_changed(|subject, earlier| {
        if !compared.contains(&subject) {
            departed.add(earlier, known_in(earlier, None));
        }
    });

    // If a file was both renamed and copied, the occurrences have moved with its inode.
    let mut moved = 0;
    for by_inode in [true, false] {
        for file in files.iter_mut() {
            for seen in file.seen.iter_mut().filter(|seen| seen.unknown() > 0) {
                let (pattern, key) = (seen.key.pattern(), seen.key);
                let slots = [
                    Slot::Line(pattern, key.line),
                    Slot::Hint(key.id, key.line_hint()),
                    Slot::Hint(pattern, key.line_hint()),
                ];
                for slot in slots {
                    let claimed =
                        departed.claim(slot, by_inode.then_some(file.inode), seen.unknown());
                    (seen.known, moved) = (seen.known + claimed, moved + claimed);
                }
            }
        }
    }
    moved
}

/// The occurrences that a file's record knows. `seen` is what the file holds now, if it has been read.
pub(super) fn known_in(record: &SubjectRecord, mut seen: Option<&mut [Seen]>) -> Allowance {
    let mut known = Allowance::default();
    record.occurrences.iter().for_each(|old| known.add(old.key.line_slot(), old.reported));
    // A record of version 1 has counts and hints in place of lines.
    for finding in &record.counts {
        finding.hints.iter().for_each(|&hint| known.add(Slot::Hint(finding.id, hint), 1));
        // If the count has risen, any occurrence without a hint may be the new one.
        if seen.as_deref_mut().is_none_or(|seen| total(with_id(seen, finding.id)) <= finding.count)
        {
            known.add(
                Slot::Any(finding.id),
                finding.count.saturating_sub(finding.hints.len() as u64),
            );
        }
    }
    known
}

/// The occurrences that have left their files since the last run, by pattern and line.
#[derive(Default)]
struct Departed {
    all: Allowance,
    /// The same occurrences, by the inode of the file that they were in.
    by_inode: HashMap<u64, Allowance>,
}

impl Departed {
    /// `left` is what remains of the record's occurrences once the file's current ones are counted off.
    fn add(&mut self, earlier: &SubjectRecord, mut left: Allowance) {
        for old in &earlier.occurrences {
            if let count @ 1.. = left.take(old.key.line_slot(), old.reported) {
                let slot = Slot::Line(old.key.pattern(), old.key.line);
                self.all.add(slot, count);
                self.by_inode.entry(earlier.inode).or_default().add(slot, count);
            }
        }
        for finding in &earlier.counts {
            for slot in finding.hints.iter().map(|&hint| Slot::Hint(finding.id, hint)) {
                self.all.add(slot, left.take(slot, 1));
            }
        }
    }

    /// Takes as many as `wanted`: with an `inode`, only from the file that had it.
    fn claim(&mut self, slot: Slot, inode: Option<u64>, wanted: u64) -> u64 {
        let from_file =
            |inode| self.by_inode.get_mut(&inode).map_or(0, |file| file.take(slot, wanted));
        let wanted = inode.map_or(wanted, from_file);
        self.all.take(slot, wanted)
    }
}
