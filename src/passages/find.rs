//! The order of the steps of `passages`.

use super::blocks::Blocks;
use super::candidates::Rules;
use super::corpus::Corpus;
use super::describe::{describe, hotspot};
use super::excerpt::Original;
use super::ingest::{self, Ingested};
use super::options::Options;
use super::report::PassagesReport;
use super::selection::{self, Selection};
use super::tables::Tables;
use super::windows::Windows;
use super::winnow::Anchor;
use super::{advice, changes, edited, excerpt, lengthen, quotes, repeats, seeds};
use crate::audit::{self, Audit, AuditContext, Audited, SharedPaths};
use crate::error::{Error, Result};
use crate::hash::RollingHash;
use crate::pipeline::Phase;
use crate::quotes::Rereader;
use crate::state::{mark_new_copies, retain_shown};
use crate::tokens::{TokenOptions, Tokenizer};
use crate::walk::Walk;

/// Runs the audit. The report is the same whichever `hash` is given.
pub(super) fn find_passages(
    options: &Options,
    walk: &Walk,
    context: AuditContext<'_>,
    hash: &RollingHash,
) -> Result<Audited<PassagesReport>> {
    if options.min_tokens == 0 {
        return Err(Error::invalid(
            "a passage cannot have 0 tokens; choose a minimum of 1 or more",
        ));
    }
    let token_options = TokenOptions { code: options.is_code(), ..options.tokens.clone() };
    let ((tokenizer, walk), tables) = (Tokenizer::new(&token_options, walk)?, Tables::default());
    let state = context.state;
    let mut audit = Audit::new(&walk, &options.common, context)?;
    let inventory = audit::list_files(&mut audit)?;
    let Ingested { corpus, anchors, lines, sizes, streams } =
        ingest::read_files(options, &mut audit, &inventory, &tokenizer, &tables, hash)?;
    let texts = tables.into_texts(tokenizer.into_spellings());

    let control = &audit.control;
    control.begin_phase(Phase { name: "Comparing", total_bytes: None });
    let Selection { passages: chosen, covered_lines, redundant_by_file } = if control.is_stopped() {
        Selection::default()
    } else {
        control.pool().install(|| compare(options, &corpus, anchors, hash))
    };

    // Which passages come first in the report is not known until the state has hidden some.
    let may_need_excerpt =
        if state.is_some() && options.excerpts > 0 { usize::MAX } else { options.excerpts };
    let originals = chosen.iter().take(may_need_excerpt);
    let mut originals: Vec<_> =
        originals.map(|(passage, _)| Original::of(&corpus, passage)).collect();
    let paths = SharedPaths::new(&inventory);
    let mut passages = control.pool().install(|| describe(&chosen, &corpus, &texts, &paths));
    let redundant_lines = passages.iter().map(|passage| passage.redundant_lines).sum();

    let changes = state.map(|state| {
        let min_tokens = options.window_len();
        let blocks = control.pool().install(|| Blocks::new(&corpus, &texts, &chosen, min_tokens));
        let (statuses, changes) =
            changes::record_passages(state, &passages, &chosen, &blocks, min_tokens);
        let has_reference = !options.common.against.is_empty();
        for (passage, &status) in passages.iter_mut().zip(&statuses) {
            let places = &mut passage.places;
            mark_new_copies(
                state,
                status,
                has_reference,
                places,
                |place| &place.path,
                |place| &mut place.is_new,
            );
        }
        retain_shown(&mut passages, &statuses);
        retain_shown(&mut originals, &statuses);
        changes
    });
    drop((corpus, texts, chosen));

    let rereader = Rereader { inventory: &inventory, encoding: options.tokens.encoding, streams };
    originals.truncate(options.excerpts);
    excerpt::add_excerpts(&mut audit, &rereader, originals, &mut passages)?;
    if options.quotes.findings > 0 {
        quotes::add_quotes(
            &mut audit,
            &rereader,
            options.quotes,
            paths.file_finder(),
            &mut passages,
        )?;
    }
    // Only a text report has excerpts. With a state or a baseline, other flags would find other passages.
    let advice = if options.excerpts > 0 && state.is_none() {
        advice::advice(options, &mut audit, &rereader, paths.file_finder(), &passages)?
    } else {
        None
    };
    let report = PassagesReport {
        advice,
        lines,
        covered_lines,
        redundant_lines,
        hotspot: hotspot(&inventory, &redundant_by_file),
        summary: audit.finish(&inventory, passages.len(), |file| sizes[file as usize]),
        passages,
    };
    Ok(Audited { report, changes, walk_hash: 0 })
}

/// Finds the repeated text in `corpus`, and selects the passages to report.
fn compare(
    options: &Options,
    corpus: &Corpus,
    anchors: Vec<Anchor>,
    hash: &RollingHash,
) -> Selection {
    let windows = Windows { corpus, len: options.window_len() };
    let rules = Rules {
        windows,
        min_lines: options.min_lines,
        has_reference: !options.common.against.is_empty(),
    };
    let seeds = seeds::find(windows, anchors, hash);
    let mut candidates = repeats::grow_all(windows, seeds, |repeat, out| {
        if rules.spans_both_sides(&repeat) && rules.add_candidates(&repeat, out) {
            lengthen::add_longer_candidates(&rules, &repeat, out);
        }
    });
    if options.max_gap > 0 {
        let max_gap = u32::try_from(options.max_gap).unwrap_or(u32::MAX);
        candidates.extend(edited::find(&rules, max_gap, hash));
    }
    selection::select(corpus, candidates, windows.len)
}
