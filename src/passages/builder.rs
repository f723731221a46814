//! The public builder for `passages`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::find::find_passages;
use super::options::Options;
use super::report::PassagesReport;
use crate::audit::{AuditContext, AuditOptions, Audited};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::hash::RollingHash;
use crate::pipeline::RunHandle;
use crate::quotes::QuoteLimits;
use crate::tokens::TokenOptions;
use crate::walk::Walk;

/// Finds text and code that was copied between or within files. It never changes a file.
///
/// A token is a word, or one other character that is not white space. Binary files are skipped.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Passages, Walk};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a"), "first\nthe same five words here\n")?;
/// std::fs::write(folder.path().join("b"), "the same five\nwords here, wrapped\n")?;
///
/// let report = Passages::new().min_tokens(5).run(&Walk::new([folder.path()]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// let copy = &report.passages[0].places[1];
/// assert_eq!((copy.first_line, copy.last_line), (1, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Passages {
    options: Options,
}

impl Default for Passages {
    fn default() -> Self {
        Self::new()
    }
}

impl Passages {
    /// The default for [`min_tokens`](Self::min_tokens).
    pub const DEFAULT_MIN_TOKENS: usize = 100;

    /// An audit for passages of 100 tokens or more, with a thread for each core.
    pub fn new() -> Self {
        let options = Options {
            common: AuditOptions::default(),
            min_tokens: Self::DEFAULT_MIN_TOKENS,
            min_lines: 1,
            renamed: false,
            max_gap: 0,
            tokens: TokenOptions::default(),
            excerpts: 0,
            quotes: QuoteLimits::default(),
        };
        Self { options }
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.common.threads = threads;
        self
    }

    /// Sets the minimum number of tokens in a passage.
    pub fn min_tokens(mut self, tokens: usize) -> Self {
        self.options.min_tokens = tokens;
        self
    }

    /// Sets the minimum number of lines that each copy must touch.
    pub fn min_lines(mut self, lines: usize) -> Self {
        self.options.min_lines = lines;
        self
    }

    /// Reads each file as the language that its name or `#!` line gives. Comments and imports are
    /// skipped, and a string or a table of literals is one token. Only the lines on which a token
    /// starts are counted, and lists and declarations come after all other passages.
    pub fn code(mut self, yes: bool) -> Self {
        self.options.tokens.code = yes;
        self
    }

    /// Also takes two places as copies if the names of one can be renamed one-to-one into those of
    /// the other, whatever their literals are. This implies [`code`](Self::code).
    pub fn renamed(mut self, yes: bool) -> Self {
        self.options.renamed = yes;
        self
    }

    /// Lets a copy differ from the original in stretches of up to this many lines. The tokens of the
    /// pieces between them count together toward the minimum. The default is 0.
    pub fn max_gap(mut self, lines: usize) -> Self {
        self.options.max_gap = lines;
        self
    }

    /// Treats words that differ only in case as equal.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.options.tokens.ignore_case = yes;
        self
    }

    /// Sets how files are decoded. The default is [`Encoding::AUTO`].
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.options.tokens.encoding = encoding;
        self
    }

    /// Reports only passages that also occur under `path`, and counts the copy there as the
    /// original. Each call adds a path.
    pub fn against(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.common.against.push(path.into());
        self
    }

    /// Ignores the text in `file`, such as a licence header, wherever it occurs. Each call adds a
    /// file.
    pub fn boilerplate(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.tokens.boilerplate.push(file.into());
        self
    }

    /// Gives the first `count` passages of the report an [excerpt](crate::Passage::excerpt), by
    /// reading their files again.
    pub fn excerpts(mut self, count: usize) -> Self {
        self.options.excerpts = count;
        self
    }

    /// Quotes the first places of the first passages of the report.
    #[cfg(any(feature = "html", test))]
    pub(crate) fn quotes(mut self, limits: QuoteLimits) -> Self {
        self.options.quotes = limits;
        self
    }

    /// Audits the files of `walk`. `on_error` is as in [`Dupes::run`](crate::Dupes::run).
    ///
    /// # Errors
    ///
    /// The audit could not start: the minimum is 0 tokens, the boilerplate is unreadable or has no
    /// words, a glob is malformed, a path to compare against is missing, or no thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<PassagesReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }

    /// Like [`Self::run`], with the handle and the state of `context`.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<PassagesReport>> {
        find_passages(&self.options, walk, context, &RollingHash::new())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::{ScanState, StateOptions};

    const TWO_PLACES: QuoteLimits = QuoteLimits { findings: 1, places: 2 };

    fn quoted(passage: &crate::Passage) -> Vec<&str> {
        passage.quotes.iter().map(|quote| &*quote.text).collect()
    }

    /// Modulo 3, a third of all windows collide.
    #[test]
    fn the_report_does_not_depend_on_the_hash() {
        for seed in 0..60 {
            let mut random = fastrand::Rng::with_seed(seed);
            let folder = tempfile::tempdir().unwrap();
            let mut text: Vec<&str> = Vec::new();
            for name in ["a", "b", "c"] {
                for _ in 0..4 {
                    text.extend(
                        (0..random.usize(1..15))
                            .filter_map(|_| random.choice(["x ", "y ", ",", ";\n"])),
                    );
                    let from = random.usize(..text.len());
                    (from..from + random.usize(..50)).for_each(|at| text.push(text[at]));
                }
                std::fs::write(
                    folder.path().join(name),
                    text[random.usize(..text.len())..].concat(),
                )
                .unwrap();
            }
            let passages = Passages::new()
                .threads(2)
                .min_tokens(random.usize(1..25))
                .min_lines(random.usize(1..4));
            let run = |hash: RollingHash| {
                let (handle, mut on_error) = (RunHandle::new(), |error| panic!("{error}"));
                let context = AuditContext::new(&handle, &mut on_error);
                find_passages(&passages.options, &Walk::new([folder.path()]), context, &hash)
                    .unwrap()
                    .report
            };
            let expected = run(RollingHash::new());
            for prime in [3, 101, 65_537] {
                assert_eq!(
                    run(RollingHash::builder().prime(prime).build().unwrap()),
                    expected,
                    "seed {seed}"
                );
            }
        }
    }

    #[test]
    fn quotes_keep_to_their_limits() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("a", "x\n1\n2\n3\n"),
            ("b", "1 \n 2\n3\n"),
            ("c", "1\n2\n3\n"),
            ("d", "7 8 9"),
            ("e", "7 8 9"),
        ] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let passages = Passages::new().min_tokens(3).quotes(TWO_PLACES);
        let report = passages.run(&Walk::new([folder.path()]), |error| panic!("{error}")).unwrap();
        assert_eq!(quoted(&report.passages[0]), ["1\n2\n3\n", "1 \n 2\n3\n"]);
        assert!(report.passages[1].quotes.is_empty());
    }

    #[test]
    fn a_file_that_changes_after_it_was_compared_gives_no_quotes() {
        let folder = tempfile::tempdir().unwrap();
        let [stable, changing, deleted, missing] =
            ["a", "b", "c", "d"].map(|name| folder.path().join(name));
        for (path, text) in [(&stable, "1 2 3"), (&changing, "1 2 3"), (&deleted, "4")] {
            std::fs::write(path, text).unwrap();
        }
        // The error for `missing` ends the listing, and the error for `deleted` ends the reading.
        let on_error = |error: Error| {
            if error.path() == Some(&missing) {
                std::fs::remove_file(&deleted).unwrap();
            } else {
                std::fs::write(&changing, "other text").unwrap();
            }
            ControlFlow::Continue(())
        };
        let walk = Walk::new([&stable, &changing, &deleted, &missing]);
        let report = Passages::new().min_tokens(3).quotes(TWO_PLACES).run(&walk, on_error).unwrap();
        assert_eq!(quoted(&report.passages[0]), ["1 2 3"]);
        assert_eq!(report.summary.errors, 2);
    }

    #[test]
    fn excerpts_and_quotes_go_to_the_passages_that_a_baseline_leaves() {
        let (tree, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let walk = Walk::new([tree.path()]);
        let copy_and_run = |names: [&str; 2], text: &str, update_baseline| {
            names.iter().for_each(|name| std::fs::write(tree.path().join(name), text).unwrap());
            let baseline = Some(elsewhere.path().join("baseline"));
            let options = StateOptions { baseline, update_baseline, ..StateOptions::default() };
            let (mut state, _) =
                ScanState::load(options, "passages", &walk, false, &<[u8]>::to_vec)
                    .unwrap()
                    .unwrap();
            let (handle, mut on_error) = (RunHandle::new(), |error| panic!("{error}"));
            let context =
                AuditContext { state: Some(&state), ..AuditContext::new(&handle, &mut on_error) };
            let passages = Passages::new().min_tokens(3).excerpts(1).quotes(TWO_PLACES);
            let report = passages.run_in(&walk, context).unwrap().report;
            state.prepare_baseline();
            state.save().unwrap();
            report.passages
        };
        assert_eq!(copy_and_run(["a", "b"], "an\nold\nand\nlong\ncopy\n", true), []);
        let [new] = &copy_and_run(["c", "d"], "one new line\n", false)[..] else { panic!() };
        assert_eq!(new.excerpt, ["one new line"]);
        assert_eq!(quoted(new), ["one new line\n"; 2]);
    }
}
