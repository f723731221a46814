//! `passages`: text and code copied between or within files.
//!
//! [`intake`] turns each file into numbered tokens in one [`corpus`], and [`winnow`] indexes a few of
//! their rolling hashes. [`seeds`] finds the equal windows under each index entry, [`runs`] grows
//! them, [`candidates`] applies the options, and [`choice`] picks those worth reporting.

mod api;
mod boilerplate;
mod candidates;
mod changes;
mod choice;
mod corpus;
mod document;
mod excerpt;
mod intake;
mod lengthen;
mod lexer;
mod paths;
mod quotes;
mod reread;
mod runs;
mod seeds;
mod vocabulary;
mod winnow;

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::audit::{Audit, AuditContext, Audited, FileIndex, Inventory};
use crate::error::{Error, Result};
use crate::hash::RollingHash;
use crate::pipeline::Phase;
use crate::state::{compare_groups, retain_shown};
use crate::walk::Walk;
pub use api::{Passage, Passages, PassagesReport, Place};
use candidates::{Candidate, Rules, Span};
use choice::Choice;
use corpus::Corpus;
use intake::Intake;
use paths::SharedPaths;
use reread::Rereader;
use vocabulary::{Spellings, Vocabulary};
use winnow::Anchor;

impl Passages {
    /// Like [`Self::run`], with the handle and the state of `context`.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<PassagesReport>> {
        self.run_with_hash(walk, context, &RollingHash::new())
    }

    fn run_with_hash(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
        hash: &RollingHash,
    ) -> Result<Audited<PassagesReport>> {
        if self.min_tokens == 0 {
            return Err(Error::invalid(
                "a passage cannot have 0 tokens; choose a minimum of 1 or more",
            ));
        }
        let vocabulary = Vocabulary::new(self.ignore_case);
        let (boilerplate, walk) = self.load_boilerplate(walk, &vocabulary)?;
        let state = context.state;
        let mut audit = Audit::new(&walk, &self.common, context)?;
        let inventory = audit.take_inventory()?;
        let Intake { corpus, anchors, lines, sizes, streams } =
            self.read_all(&mut audit, &inventory, &vocabulary, &boilerplate, hash)?;
        let spellings = vocabulary.into_spellings();

        let control = &audit.control;
        control.begin_phase(Phase { name: "Comparing", total_bytes: None });
        let anchors = if control.is_stopped() { Vec::new() } else { anchors };
        let Choice { passages, covered_lines, redundant_by_file } =
            control.pool().install(|| self.compare(&corpus, anchors, hash));

        // Which passages come first in the report is not known until the state has hidden some.
        let may_need_excerpt =
            if state.is_some() && self.excerpts > 0 { usize::MAX } else { self.excerpts };
        let originals = passages.iter().take(may_need_excerpt);
        let mut originals: Vec<_> =
            originals.map(|(passage, _)| original(&corpus, passage)).collect();
        let paths = SharedPaths::new(&inventory);
        let mut passages =
            control.pool().install(|| describe(passages, &corpus, &spellings, &paths));
        drop((corpus, spellings));
        let redundant_lines = passages.iter().map(|passage| passage.redundant_lines).sum();

        let changes = state.map(|state| {
            let statuses = changes::record_passages(state, &passages);
            retain_shown(&mut passages, &statuses);
            retain_shown(&mut originals, &statuses);
            compare_groups(state, &statuses)
        });

        let rereader = Rereader { inventory: &inventory, encoding: self.encoding, streams };
        originals.truncate(self.excerpts);
        excerpt::add_excerpts(&mut audit, &rereader, originals, &mut passages)?;
        if self.quotes.passages > 0 {
            quotes::add_quotes(
                &mut audit,
                &rereader,
                self.quotes,
                paths.file_finder(),
                &mut passages,
            )?;
        }
        let report = PassagesReport {
            lines,
            covered_lines,
            redundant_lines,
            hotspot: hotspot(&inventory, &redundant_by_file),
            summary: audit.finish(&inventory, passages.len(), |file| sizes[file as usize]),
            passages,
        };
        Ok(Audited { report, changes, walk_hash: 0 })
    }

    fn compare(&self, corpus: &Corpus, anchors: Vec<Anchor>, hash: &RollingHash) -> Choice {
        let min_tokens = u32::try_from(self.min_tokens).unwrap_or(u32::MAX);
        let rules = Rules {
            corpus,
            min_tokens,
            min_lines: self.min_lines,
            has_reference: !self.common.against.is_empty(),
        };
        let seeds = seeds::find(corpus, anchors, min_tokens, hash);
        let candidates = runs::grow_all(corpus, seeds, min_tokens, |run, out| rules.add(run, out));
        choice::choose(corpus, candidates, min_tokens)
    }
}

/// The file of a passage's first copy, and its tokens in that file.
fn original(corpus: &Corpus, passage: &Candidate) -> (FileIndex, Range<u32>) {
    let position = passage.places[0].tokens.start;
    let member = corpus.member_at(position);
    let start = position - member.first_token;
    (member.file, start..start + passage.len)
}

/// The chosen passages in terms of files and their lines.
fn describe(
    chosen: Vec<(Candidate, u64)>,
    corpus: &Corpus,
    spellings: &Spellings,
    paths: &SharedPaths<'_>,
) -> Vec<Passage> {
    let place = |Span { tokens, lines }: &Span, len| {
        let member = corpus.member_at(tokens.start);
        Place {
            path: paths.get(member.file),
            first_line: u64::from(lines.start - member.lines.start) + 1,
            last_line: u64::from(lines.end - member.lines.start),
            repeats: tokens.end - tokens.start > len,
        }
    };
    let passage = |(Candidate { len, places }, redundant_lines)| Passage {
        id: spellings.identify(corpus.at(places[0].tokens.start, len)),
        tokens: len.into(),
        places: places.iter().map(|span| place(span, len)).collect(),
        redundant_lines,
        excerpt: Vec::new(),
        quotes: Vec::new(),
    };
    chosen.into_par_iter().map(passage).collect()
}

/// The deepest directory below a root that holds over half of the redundant lines, and how many.
fn hotspot(inventory: &Inventory, by_file: &[(FileIndex, u64)]) -> Option<(PathBuf, u64)> {
    let directories = &inventory.directories;
    let mut held = vec![0; directories.len()];
    for &(file, lines) in by_file {
        let above = |&directory: &u32| directories[directory as usize].parent;
        std::iter::successors(inventory[file].directory, above)
            .for_each(|directory| held[directory as usize] += lines);
    }
    let total: u64 = by_file.iter().map(|&(_, lines)| lines).sum();
    let (directory, lines) = directories.iter().zip(held).rfind(|&(_, lines)| 2 * lines > total)?;
    directory.parent.map(|_| (directory.path().into(), lines))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::RunHandle;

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
                passages.run_with_hash(&Walk::new([folder.path()]), context, &hash).unwrap().report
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
}
