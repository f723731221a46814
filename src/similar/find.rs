//! The order of the steps of `similar`.

use super::changes;
use super::clusters::find_clusters;
use super::compare::Comparer;
use super::contents::{Contents, read_contents};
use super::findings;
use super::join::Match;
use super::options::Options;
use super::report::SimilarReport;
use super::shingles::Shingler;
use crate::audit::{self, Audit, AuditContext, Audited, FileIndex, SharedPaths};
use crate::error::{Error, Result};
use crate::pipeline::Phase;
use crate::quotes::{Rereader, read_quotes};
use crate::state::{compare_groups, finding_status, retain_shown};
use crate::walk::Walk;

pub(super) fn find_similar(
    options: &Options,
    walk: &Walk,
    context: AuditContext<'_>,
) -> Result<Audited<SimilarReport>> {
    check(options)?;
    let (shingler, walk) = Shingler::new(options, walk)?;
    let (state, encoding) = (context.state, options.tokens.encoding);
    let mut audit = Audit::new(&walk, &options.common, context)?;
    let inventory = audit::list_files(&mut audit)?;
    let Contents { contents, sketches, mut sizes, empty_files, streams } =
        read_contents(&mut audit, &inventory, encoding, &shingler)?;

    audit.control.begin_phase(Phase { name: "Clustering", total_bytes: None });
    let clusters = find_clusters(&sketches, options.min_score, &audit.control);
    // Only a state or a baseline needs the sketches again.
    let sketches = state.map(|_| sketches);
    let rereader = Rereader { inventory: &inventory, encoding, streams };
    let comparer = Comparer {
        options,
        shingler: &shingler,
        rereader: &rereader,
        contents: &contents,
        wants_chains: state.is_some() && !options.pairs,
    };
    let compared = comparer.compare(&mut audit, &clusters)?;
    let lost = compared.lost.iter().flat_map(|&content| &contents[content as usize].files);
    lost.for_each(|&file| sizes[file as usize] = None);
    let mut matches = findings::file_matches(&contents, &compared, options);
    if audit.control.is_stopped() {
        matches.clear();
    }
    let statuses = match state.zip(sketches) {
        Some((state, sketches)) => {
            changes::record(state, &mut audit, &comparer, &sketches, &compared, &mut matches)?
        }
        None => Vec::new(),
    };

    let size = |file: FileIndex| sizes[file as usize].unwrap_or(0);
    let is_new =
        |file: FileIndex| statuses.get(file as usize).is_some_and(|file| file.is_marked_new);
    let mut found = findings::sorted_findings(&mut matches, options, size, is_new);
    let mut report = SimilarReport { empty_files, ..findings::totals(&found, size) };
    let changes = state.map(|state| {
        let status = |matches: &&[Match]| {
            let files = matches.iter().flat_map(|found| [found.original, found.copy]);
            finding_status(state, files.map(|file| statuses[file as usize]))
        };
        let statuses: Vec<_> = found.iter().map(status).collect();
        retain_shown(&mut found, &statuses);
        compare_groups(state, &statuses)
    });

    let paths = SharedPaths::new(&inventory);
    for matches in &found {
        if options.pairs {
            report.pairs.push(findings::pair(matches[0], &paths, is_new));
        } else {
            report.groups.push(findings::group(matches, &paths, size, is_new));
        }
    }
    let requests = findings::quote_requests(&found, options.quotes, is_new);
    read_quotes(&mut audit, &rereader, &requests, |finding, quote| {
        if options.pairs {
            report.pairs[finding].quotes.push(quote)
        } else {
            report.groups[finding].quotes.push(quote)
        }
    })?;
    report.summary = audit.finish(&inventory, found.len(), |file| sizes[file as usize]);
    Ok(Audited { report, changes, walk_hash: 0 })
}

fn check(options: &Options) -> Result<()> {
    let score = options.min_score;
    if !(score > 0.0 && score <= 1.0) {
        let advice = "choose one above 0 and at most 1, such as 0.8";
        return Err(Error::invalid(format!("{score} cannot be the minimum score; {advice}")));
    } else if options.shingle_len() == 0 {
        return Err(Error::invalid("a shingle cannot have 0 tokens; choose 1 or more"));
    }
    Ok(())
}
