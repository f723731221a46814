//! What a run read, passed over and failed on.

/// Why a file or directory was passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    /// A git repository is a shallow or partial clone.
    AbsentHistory,
    Binary,
    Depth,
    Excluded,
    Ignored,
    Loop,
    OtherFileSystem,
    OwnFile,
    PseudoFileSystem,
    Size,
    SpecialFile,
    Symlink,
    /// An archive was searched as it is stored, and not unpacked.
    UnopenedArchive,
    /// A document was searched as it is stored, which may hide its text.
    UnopenedDocument,
    /// The objects of a git repository were searched only as they are stored.
    UnopenedHistory,
    /// An archive ends after a whole member but without its end marker, so more may have followed.
    UnterminatedArchive,
    /// In a tree that is in use, it was removed or changed while the run was reading it.
    Vanished,
    // The rest are special cases of the reasons above, and have no names in reports. Notes use them.
    /// A file whose name is that of an archive matches none of the globs that choose files.
    ExcludedArchive,
    UnopenedPdf,
}

const SKIP_COUNT: usize = Skip::UnopenedPdf as usize + 1;

/// The names in reports, in the order of [`Skip`].
const SKIP_NAMES: [&str; Skip::Vanished as usize + 1] = [
    "absent_history",
    "binary",
    "depth",
    "excluded",
    "ignored",
    "loop",
    "other_file_system",
    "own_file",
    "pseudo_file_system",
    "size",
    "special_file",
    "symlink",
    "unopened_archive",
    "unopened_document",
    "unopened_history",
    "unterminated_archive",
    "vanished",
];

/// The part of a [`Summary`] that counts archives and documents which were not searched in full.
#[cfg(feature = "git")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unseen([u64; Self::REASONS.len()]);

#[cfg(feature = "git")]
impl Unseen {
    const REASONS: [Skip; 4] = [
        Skip::UnopenedArchive,
        Skip::UnopenedDocument,
        Skip::UnopenedPdf,
        Skip::UnterminatedArchive,
    ];
}

/// The totals of a run.
///
/// A run is clean only if it has no findings and [`Summary::is_complete`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Files read.
    pub files: u64,
    /// Bytes in those files.
    pub bytes: u64,
    /// Findings in those files.
    pub findings: u64,
    /// Files and directories that could not be read.
    pub errors: u64,
    pub(crate) skipped: [u64; SKIP_COUNT],
    /// The findings that were dropped because their line allows them.
    pub(crate) allowed: u64,
    /// The files that were given to the preprocessor.
    pub(crate) preprocessed: u64,
    pub(crate) stopped: bool,
}

impl Summary {
    /// Whether the run reached its end and could read everything it was asked to.
    pub fn is_complete(&self) -> bool {
        self.errors == 0 && !self.stopped
    }

    /// Each reason for passing something over, such as `"symlink"`, with how often it applied.
    pub fn skipped(&self) -> impl Iterator<Item = (&str, u64)> {
        SKIP_NAMES.into_iter().zip(self.skipped).filter(|&(_, count)| count > 0)
    }

    pub(crate) fn skip(&mut self, reason: Skip) {
        self.skipped[reason as usize] += 1;
        match reason {
            Skip::ExcludedArchive => self.skip(Skip::Excluded),
            Skip::UnopenedPdf => self.skip(Skip::UnopenedDocument),
            _ => {}
        }
    }

    pub(crate) fn skip_count(&self, reason: Skip) -> u64 {
        self.skipped[reason as usize]
    }

    /// Takes out the counts of content that was not seen into or not seen whole.
    #[cfg(feature = "git")]
    pub(crate) fn take_unseen(&mut self) -> Unseen {
        Unseen(Unseen::REASONS.map(|reason| std::mem::take(&mut self.skipped[reason as usize])))
    }

    #[cfg(feature = "git")]
    pub(crate) fn add_unseen(&mut self, unseen: Unseen) {
        let counts = Unseen::REASONS.into_iter().zip(unseen.0);
        counts.for_each(|(reason, count)| self.skipped[reason as usize] += count);
    }

    /// Encodes what reading a file adds to the totals, apart from its findings, for a state's cache.
    /// The cache's key includes the program's version, so only this version reads these bytes.
    pub(crate) fn to_cached(&self) -> Vec<u8> {
        postcard::to_allocvec(&(
            self.files,
            self.bytes,
            self.allowed,
            self.skipped,
            self.preprocessed,
        ))
        .expect("totals are only numbers")
    }

    pub(crate) fn from_cached(payload: &[u8]) -> Option<Self> {
        let (files, bytes, allowed, skipped, preprocessed) = postcard::from_bytes(payload).ok()?;
        Some(Self { files, bytes, allowed, skipped, preprocessed, ..Self::default() })
    }

    /// Adds to the count for the name `reason`. An unknown name is ignored.
    pub(crate) fn add_skipped(&mut self, reason: &str, count: u64) {
        if let Some(index) = SKIP_NAMES.iter().position(|&name| name == reason) {
            self.skipped[index] = self.skipped[index].saturating_add(count);
        }
    }

    pub(crate) fn clear_skipped(&mut self) {
        self.skipped.fill(0);
    }

    /// What was added since the totals were `earlier`.
    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            files: self.files - earlier.files,
            bytes: self.bytes - earlier.bytes,
            findings: self.findings - earlier.findings,
            errors: self.errors - earlier.errors,
            allowed: self.allowed - earlier.allowed,
            preprocessed: self.preprocessed - earlier.preprocessed,
            skipped: std::array::from_fn(|reason| self.skipped[reason] - earlier.skipped[reason]),
            stopped: self.stopped,
        }
    }

    /// The sums saturate, because the numbers in a shard report could be anything.
    pub(crate) fn add(&mut self, other: &Self) {
        let totals = [
            &mut self.files,
            &mut self.bytes,
            &mut self.findings,
            &mut self.errors,
            &mut self.allowed,
            &mut self.preprocessed,
        ];
        let counts = [
            other.files,
            other.bytes,
            other.findings,
            other.errors,
            other.allowed,
            other.preprocessed,
        ];
        let pairs =
            totals.into_iter().zip(counts).chain(self.skipped.iter_mut().zip(other.skipped));
        pairs.for_each(|(total, count)| *total = total.saturating_add(count));
        self.stopped |= other.stopped;
    }
}
