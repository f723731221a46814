//! Searching a whole history, less the packs and loose objects that a state has cached.

use foldhash::HashSet;

use super::attribute::{Attributed, attribute};
use super::context::{Candidate, Context, Output, in_order};
use super::report::report;
use super::scan::{ObjectFile, Scanned, scan};
use crate::error::Result;
use crate::git::{Kind, ObjectId, oldest_first};
use crate::state::HistoryRecorder;
use crate::summary::Summary;
use crate::sys::FileMetadata;

/// The files of a store, divided by whether the last run has searched them.
#[derive(Default)]
struct Files {
    fresh: Vec<ObjectFile>,
    /// For each fresh file that may be cached, its metadata from before it was read.
    metadata: Vec<Option<FileMetadata>>,
    cached: Vec<ObjectFile>,
    /// The blobs of the cached files that have a hit, and were in no commit or only at paths that are left
    /// out. A new commit may give one of them a path.
    unreported: HashSet<ObjectId>,
}

/// Returns whether every object was read, so that no finding can be missing for want of looking.
pub(super) fn search_history(
    context: &Context<'_>,
    recorder: Option<&HistoryRecorder<'_>>,
    output: &mut Output<'_>,
) -> Result<bool> {
    let (store, cache) = (context.store, recorder.filter(|recorder| recorder.has_cache()));
    let Files { fresh, metadata, cached, unreported } = list_files(context, cache, output);
    if fresh.is_empty() {
        return Ok(cached.is_empty());
    }
    let Scanned { mut hits, mut commits, mut totals } = scan(context, &fresh, false, output)?;
    // A pack that was fetched repeats the older objects that its deltas need.
    hits.retain(|id, hit| {
        let holds = |file: &ObjectFile| matches!(file, ObjectFile::Pack(pack) if store.packs[*pack].offset_of(id).is_some());
        let is_repeat = cached.iter().take_while(|file| matches!(file, ObjectFile::Pack(_))).any(holds);
        hit.occurrences.is_none() || !is_repeat
    });

    let blobs = || hits.iter().filter(|(_, hit)| hit.kind == Kind::Blob).map(|(&id, _)| id);
    let wanted: HashSet<ObjectId> = blobs().chain(unreported).collect();
    if !hits.is_empty() || !wanted.is_empty() || context.searcher.settings.matches_names {
        oldest_first(&mut commits);
    }
    let mut attributed = attribute(context, &commits, Some(&wanted), output)?;
    // A new blob is nearly always added by a new commit. If one is not, the old commits are needed too.
    if !cached.is_empty() && !unmet(&attributed, blobs()).is_empty() {
        commits.extend(scan(context, &cached, true, output)?.commits);
        oldest_first(&mut commits);
        attributed = attribute(context, &commits, Some(&wanted), output)?;
    }

    let mut rest = unmet(&attributed, blobs());
    let Attributed { mut files, mut left_out } = attributed;
    if !context.repository.is_whole() {
        left_out.extend(rest.drain(..).map(|id| (id, None)));
    }
    let mut unreported = vec![Vec::new(); fresh.len()];
    for (id, hit) in &hits {
        if left_out.contains_key(id) || rest.binary_search(id).is_ok() {
            unreported[hit.file].push(id.to_string());
        }
        match left_out.get(id) {
            Some(reason) => reason.iter().for_each(|&reason| totals[hit.file].skip(reason)),
            None => totals[hit.file].add_unseen(hit.unopened),
        }
    }
    totals.iter().for_each(|totals| output.summary.add(totals));

    // Most versions of a file have just the occurrences of the version before, and so add none.
    let occurrences = |id: &ObjectId| hits.get(id).and_then(|hit| hit.occurrences);
    files.retain(|(_, file)| {
        file.is_name
            || occurrences(&file.id)
                .is_none_or(|own| file.earlier.iter().all(|id| occurrences(id) != Some(own)))
    });
    let mut candidates = in_order(&commits, |commit| hits.contains_key(commit), files);
    let listed: HashSet<ObjectId> = candidates.iter().map(|candidate| candidate.id).collect();
    let mut others: Vec<_> = hits
        .iter()
        .filter(|(id, hit)| hit.kind != Kind::Blob && !listed.contains(*id))
        .map(|(&id, _)| id)
        .collect();
    others.sort_unstable();
    candidates.extend(others.into_iter().chain(rest).map(|id| Candidate::without_path(id, None)));
    report(context, recorder, candidates, true, output)?;

    // After an error, any file of the repository may hold a finding that has not been reported.
    if let Some(cache) = cache.filter(|_| output.summary.errors == 0) {
        for (index, file) in fresh.iter().enumerate() {
            unreported[index].sort_unstable();
            let payload = postcard::to_allocvec(&(totals[index].to_cached(), &unreported[index]))
                .expect("these are only lists");
            metadata[index]
                .iter()
                .for_each(|metadata| cache.cache(file.path(store), metadata, payload.clone()));
        }
    }
    Ok(cached.is_empty())
}

/// Also adds what the cached files gave to the totals.
fn list_files(
    context: &Context<'_>,
    cache: Option<&HistoryRecorder<'_>>,
    output: &mut Output<'_>,
) -> Files {
    let (store, mut files, mut errors) = (context.store, Files::default(), Vec::new());
    let loose =
        store.loose_objects(&mut errors).into_iter().map(|(id, path)| ObjectFile::Loose(id, path));
    errors
        .into_iter()
        .chain(store.check_for_new_packs().err())
        .for_each(|error| output.error(error));
    for file in (0..store.packs.len()).map(ObjectFile::Pack).chain(loose) {
        let path = file.path(store);
        let metadata = cache.and_then(|_| FileMetadata::of_path(path).ok());
        let payload = cache.zip(metadata).and_then(|(cache, metadata)| {
            let (totals, unreported): (&[u8], Vec<&str>) =
                postcard::from_bytes(cache.cached(path, &metadata)?).ok()?;
            let totals = Summary::from_cached(totals)?;
            cache.keep_cached(path);
            context.control.advance(totals.files, metadata.size);
            Some((totals, unreported))
        });
        if let Some((totals, unreported)) = payload {
            output.summary.add(&totals);
            files
                .unreported
                .extend(unreported.iter().flat_map(|hex| ObjectId::from_hex(hex.as_bytes())));
            files.cached.push(file);
        } else {
            files.fresh.push(file);
            files.metadata.push(metadata);
        }
    }
    files
}

/// Those of `blobs` that were in none of the commits, sorted.
fn unmet(attributed: &Attributed, blobs: impl Iterator<Item = ObjectId>) -> Vec<ObjectId> {
    let met: HashSet<ObjectId> = attributed
        .files
        .iter()
        .filter(|(_, file)| !file.is_name)
        .map(|(_, file)| file.id)
        .collect();
    let mut unmet: Vec<_> =
        blobs.filter(|id| !met.contains(id) && !attributed.left_out.contains_key(id)).collect();
    unmet.sort_unstable();
    unmet
}
