//! Searching only what some commits, or the index, add.

use foldhash::{HashMap, HashSet};

use super::attribute::attribute;
use super::context::{Candidate, Context, Output, in_order};
use crate::error::{Error, Result};
use crate::git::{
    Body, Commit, Header, Kind, ObjectId, commits_in, damaged, oldest_first, pushed_objects,
    staged_changes,
};
use crate::matcher::Scratch;
use crate::search::settings::GitSettings;

/// The messages and the changed files of the commits that `settings` name.
pub(super) fn in_commits(
    context: &Context<'_>,
    settings: &GitSettings,
    output: &mut Output<'_>,
) -> Result<Vec<Candidate>> {
    let (repository, mut reader) = (context.repository, context.reader());
    let mut pending = commits_in(repository, &settings.ranges)?;
    if let Some(lines) = &settings.pushed {
        let is_commit =
            |id: &ObjectId| matches!(reader.read(id, |object| object.kind), Ok(Some(Kind::Commit)));
        pending.extend(pushed_objects(repository, lines, is_commit)?);
    }
    let (mut commits, mut others, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
    // A pushed ref may also name a tag, and it or the tag may name a blob or a tree.
    let mut tagged = Vec::new();
    while let Some((id, is_tagged)) =
        pending.pop().map(|id| (id, false)).or_else(|| tagged.pop().map(|id| (id, true)))
    {
        if !seen.insert(id) || context.control.is_stopped() {
            continue;
        }
        let read = reader.read(&id, |object| {
            let header =
                Header::split(if let Body::Bytes(bytes) = object.body { bytes } else { &[] }).0;
            match object.kind {
                // `git` has listed a tagged commit if it is new.
                Kind::Commit if is_tagged => {}
                Kind::Commit => commits.push(Commit::new(id, header).ok_or_else(|| {
                    damaged(format!("the commit {id} is malformed")).at(&repository.shown_git_dir)
                })?),
                Kind::Tree => commits.push(Commit::of_tree(id)),
                Kind::Tag | Kind::Blob => {
                    tagged.extend(header.tagged().filter(|_| object.kind == Kind::Tag));
                    others.push(Candidate::without_path(id, None));
                }
            }
            Ok(())
        });
        if let Err(error) = read.and_then(|read| read.unwrap_or_else(|| context.missing(&id))) {
            output.error(error);
        }
    }
    oldest_first(&mut commits);
    let attributed = attribute(context, &commits, None, output)?;
    attributed.left_out.values().flatten().for_each(|&reason| output.summary.skip(reason));
    let trees: HashSet<ObjectId> =
        commits.iter().filter(|commit| commit.id == commit.tree).map(|commit| commit.id).collect();
    let mut candidates =
        in_order(&commits, |id| repository.is_whole() && !trees.contains(id), attributed.files);
    candidates.retain(|candidate| {
        !(candidate.is_name && candidate.commit.is_some_and(|id| trees.contains(&id)))
    });
    for candidate in candidates
        .iter_mut()
        .filter(|candidate| candidate.commit.is_some_and(|id| trees.contains(&id)))
    {
        *candidate = Candidate::without_path(candidate.id, None);
    }
    candidates.extend(others.into_iter().filter(|_| repository.is_whole()));
    Ok(candidates)
}

/// The staged files, less those that were only renamed.
pub(super) fn staged(context: &Context<'_>, output: &mut Output<'_>) -> Result<Vec<Candidate>> {
    let Context { repository, filter, store, .. } = context;
    let (mut candidates, mut removed, mut scratch) =
        (Vec::new(), HashMap::<ObjectId, u32>::default(), Scratch::default());
    for change in staged_changes(repository, store)? {
        match filter.shown_path(repository, &change.path) {
            Ok(shown) if change.is_unmerged => {
                output.error(Error::invalid("this has a merge conflict, so no version of it is staged; resolve that first").at(shown));
            }
            Ok(_) => {
                for old in change.old.into_iter().filter(|_| change.old != change.new) {
                    *removed.entry(old).or_default() += 1;
                }
                let Some(id) = change.new else { continue };
                let has_new_name =
                    change.old.is_none() && context.has_pattern(&change.path, &mut scratch);
                let file = Candidate {
                    path: Some(change.path),
                    earlier: Vec::from_iter(change.old),
                    ..Candidate::without_path(id, None)
                };
                candidates.extend(has_new_name.then(|| file.name()).into_iter().chain([file]));
            }
            Err(reason) => reason
                .filter(|_| change.new.is_some())
                .into_iter()
                .for_each(|reason| output.summary.skip(reason)),
        }
    }
    // Of a file that was both renamed and copied, only one is the renamed file.
    candidates.retain(|candidate| match removed.get_mut(&candidate.id) {
        Some(count @ 1..) if !candidate.is_name => {
            *count -= 1;
            false
        }
        _ => true,
    });
    Ok(candidates)
}
