//! Saying what a run did not see, so that "nothing found" is not taken for "nothing there".

use crate::error::Error;
use crate::human::{count, counted};
use crate::summary::{Skip, Summary};

/// What a run has not seen.
pub(super) struct Coverage {
    summary: Summary,
    read_no_file: bool,
    is_shard: bool,
    readers: Readers,
}

/// What a run was told to see into files with.
#[derive(Clone, Copy, Default)]
pub(super) struct Readers {
    /// `-z` was given, so the unopened archives are of a kind that cannot be opened.
    pub(super) opens_archives: bool,
    /// `--pre` was given, so the unopened documents are those that it did not reach.
    pub(super) has_preprocessor: bool,
    pub(super) reads_git: bool,
}

impl Coverage {
    /// A shard may rightly own no file. Whether all shards read none is for the merge to say.
    pub(super) fn of(summary: &Summary, is_shard: bool, readers: Readers) -> Self {
        let read_no_file = summary.files == 0 && summary.errors == 0 && !is_shard;
        Self { summary: summary.clone(), read_no_file, is_shard, readers }
    }

    /// The notes for a run that reports nothing, each with its kind.
    pub(super) fn notes(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Readers { opens_archives, has_preprocessor, reads_git } = self.readers;
        let excluded =
            self.count(Skip::ExcludedArchive).filter(|_| opens_archives).map(|archives| {
                let advice =
                    "globs choose files on disk, not members, so add one such as -g '*.jar'";
                (
                    "excluded archives",
                    format!("the globs left out {}; {advice}", counted(archives, "archive")),
                )
            });
        let git = "--pre is not run on git objects; check out the versions that need it, and search those";
        let git = (has_preprocessor && reads_git).then(|| ("pre and git", git.into()));
        self.unread().chain(excluded).chain(git)
    }

    /// Those of the notes that a strict run fails on.
    fn unread(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Readers { opens_archives, has_preprocessor, .. } = self.readers;
        let for_archives = if opens_archives { "unpack with another tool" } else { "-z" };
        let for_documents = if has_preprocessor {
            "--pre reaches only files on disk that its globs match"
        } else {
            "--pre"
        };
        let are_pdfs = self.count(Skip::UnopenedPdf) == self.count(Skip::UnopenedDocument);
        let documents = if are_pdfs { ["PDF", "PDFs"] } else { ["document", "documents"] };
        let kinds = [
            (Skip::UnopenedArchive, ["archive", "archives"], for_archives),
            (Skip::UnopenedHistory, ["git history", "git histories"], "--history"),
            (Skip::UnopenedDocument, documents, for_documents),
        ];
        let describe = |(reason, nouns, remedy): (Skip, [&str; 2], &str)| {
            let number = self.count(reason)?;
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

    /// The notes about input that may lack a part, for a run with or without findings.
    pub(super) fn incomplete_inputs(&self) -> impl Iterator<Item = (&'static str, String)> {
        let history = self.count(Skip::AbsentHistory).map(|clones| {
            let clones = counted(clones, "shallow or partial clone");
            let advice =
                "fetch all of it, as with `git fetch --unshallow`, or clone without --filter";
            ("absent history", format!("the history is incomplete in {clones}; {advice}"))
        });
        let archives = self.count(Skip::UnterminatedArchive).map(|archives| {
            let archives = counted(archives, "tar or cpio archive");
            let advice = "if members are missing, fetch the archive again";
            ("unterminated archives", format!("the end marker is missing in {archives}; {advice}"))
        });
        history.into_iter().chain(archives)
    }

    /// The note that `--pre` had no effect, for any run. That is no error, since a tree may rightly
    /// hold no file for it. Git objects have a note of their own.
    pub(super) fn unused_preprocessor(&self) -> Option<(&'static str, String)> {
        let Readers { has_preprocessor, reads_git, .. } = self.readers;
        let note = "the --pre command ran on no file; check --pre-glob and the paths";
        (has_preprocessor && self.summary.preprocessed == 0 && !reads_git && !self.is_shard)
            .then(|| ("pre unused", note.into()))
    }

    /// The errors of a strict run.
    pub(super) fn errors(&self) -> impl Iterator<Item = Error> {
        let vanished = self
            .count(Skip::Vanished)
            .map(|paths| format!("{} vanished or changed during the run", counted(paths, "path")));
        let causes =
            self.unread().chain(self.incomplete_inputs()).map(|(_, text)| text).chain(vanished);
        causes.map(|cause| Error::invalid(format!("--strict: {cause}")))
    }

    /// How often `reason` applied, unless that is never.
    fn count(&self, reason: Skip) -> Option<u64> {
        Some(self.summary.skip_count(reason)).filter(|&count| count > 0)
    }
}
