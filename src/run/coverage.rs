//! Saying what a run did not see, so that "nothing found" is not taken for "nothing there".

use crate::error::Error;
use crate::human::{count, counted};
use crate::summary::{Skip, Summary};

/// What a run has not seen.
pub(super) struct Coverage {
    summary: Summary,
    read_no_file: bool,
    /// `-z` was given, so the archives are of a kind that cannot be opened.
    opens_archives: bool,
}

impl Coverage {
    /// A shard may rightly own no file. Whether all shards read none is for the merge to say.
    pub(super) fn of(summary: &Summary, is_shard: bool, opens_archives: bool) -> Self {
        let read_no_file = summary.files == 0 && summary.errors == 0 && !is_shard;
        Self { summary: summary.clone(), read_no_file, opens_archives }
    }

    /// The notes for a run that reports nothing, each with its kind.
    pub(super) fn notes(&self) -> impl Iterator<Item = (&'static str, String)> {
        let for_archives = if self.opens_archives { "unpack with another tool" } else { "-z" };
        let kinds = [
            (Skip::UnopenedArchive, ["archive", "archives"], for_archives),
            (Skip::UnopenedHistory, ["git history", "git histories"], "--history"),
        ];
        let describe = |(reason, nouns, remedy): (Skip, [&str; 2], &str)| {
            let number = Some(self.summary.skip_count(reason)).filter(|&number| number > 0)?;
            Some(format!("{} {} ({remedy})", count(number), nouns[usize::from(number > 1)]))
        };
        let unopened: Vec<String> = kinds.into_iter().filter_map(describe).collect();
        let no_file = "no file was read; check the paths, and the options that leave files out";
        let notes = [
            (!unopened.is_empty(), "not opened", format!("not opened: {}", unopened.join(", "))),
            (self.read_no_file, "no file", no_file.into()),
        ];
        notes.into_iter().filter(|note| note.0).map(|(_, kind, text)| (kind, text))
    }

    /// The note for a run that was asked for history that is not there, whether it has findings or not.
    pub(super) fn absent_history(&self) -> Option<(&'static str, String)> {
        let clones =
            Some(self.summary.skip_count(Skip::AbsentHistory)).filter(|&clones| clones > 0)?;
        let advice = "fetch all of it, as with `git fetch --unshallow`, or clone without --filter";
        Some((
            "absent history",
            format!(
                "the history is incomplete in {}; {advice}",
                counted(clones, "shallow or partial clone")
            ),
        ))
    }

    /// The errors of a strict run.
    pub(super) fn errors(&self) -> impl Iterator<Item = Error> {
        let vanished = Some(self.summary.skip_count(Skip::Vanished)).filter(|&paths| paths > 0);
        let vanished = vanished
            .map(|paths| format!("{} vanished or changed during the run", counted(paths, "path")));
        let causes =
            self.notes().chain(self.absent_history()).map(|(_, text)| text).chain(vanished);
        causes.map(|cause| Error::invalid(format!("--strict: {cause}")))
    }
}
