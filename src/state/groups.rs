//! Remembering groups of copies, where a further copy is new.

use std::path::Path;

use super::{Caption, Changes, Key, Mark, Record, ScanState, key};
use crate::sys;

/// The id of a group's one mark. A group of files inside copied directories is no finding of its
/// own, but is remembered so that it is not new once the directories differ.
const FINDING: Key = 1;
const INSIDE_ANOTHER: Key = 0;

/// How a group compares with what is remembered.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    pub(crate) is_new: bool,
    pub(crate) is_shown: bool,
}

impl ScanState {
    /// Records the group with this content, and one path for each copy.
    pub(crate) fn judge_group(
        &self,
        content: &[u8],
        what: &str,
        paths: &[impl AsRef<Path>],
        is_finding: bool,
    ) -> Verdict {
        let (subject, count) = (self.subject_of(content), paths.len() as u64);
        let recalled = self.recall(subject);
        let mut places: Vec<Key> =
            paths.iter().flat_map(|path| self.identities.places(path.as_ref())).collect();
        places.sort_unstable();
        places.dedup();
        let mark = Mark {
            id: if is_finding { FINDING } else { INSIDE_ANOTHER },
            count,
            hints: Vec::new(),
        };
        self.record(subject, Record { marks: vec![mark], places, cached: None }, |_| {
            let first =
                paths.first().map(|path| self.identities.path(path.as_ref())).unwrap_or_default();
            Caption { place: sys::path_bytes(&first).into(), what: what.into() }
        });
        let ids = [FINDING, INSIDE_ANOTHER];
        let is_hidden =
            ids.iter().filter_map(|&id| recalled.hidden(id)).any(|mark| mark.count >= count);
        Verdict {
            is_new: ids.iter().all(|&id| recalled.known(id) < count),
            is_shown: !is_hidden && !self.writes_baseline(),
        }
    }

    /// Repetitive text can give several passages the same tokens. They are numbered in the order of
    /// the report, so that none takes the record of another.
    fn subject_of(&self, content: &[u8]) -> Key {
        let later = (2u64..).map(|number| key(&[b"group", content, &number.to_le_bytes()]));
        let mut subjects = std::iter::once(key(&[b"group", content])).chain(later);
        subjects.find(|&subject| !self.has_recorded(subject)).expect("the numbers never end")
    }

    /// Keeps the `findings` that are to be shown, given a verdict on each, and settles the run.
    pub(crate) fn keep_shown<T>(&self, findings: &mut Vec<T>, verdicts: &[Verdict]) -> Changes {
        let mut is_shown = verdicts.iter().map(|verdict| verdict.is_shown);
        findings.retain(|_| is_shown.next().unwrap_or(true));
        let new = verdicts.iter().filter(|verdict| verdict.is_new).count();
        let is_gone =
            |old: &Record, now: &Record| u64::from(old.count(FINDING) > 0 && now.marks.is_empty());
        self.settle(new as u64, (verdicts.len() - new) as u64, is_gone)
    }
}
