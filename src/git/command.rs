//! Asking `git` for names: which commits a range has, and what the index adds to `HEAD`.
//!
//! Only commands that read are used, and each way in which a repository's config could make those run
//! a program or fetch is turned off. The content of the objects never passes through `git`.

use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};

use bstr::ByteSlice;
use gix_hash::ObjectId;

use super::store::Store;
use crate::error::{Error, Result};
use crate::sys;
use crate::walk::Repository;

/// The variables in which git gives a hook the paths of its repository.
const PATH_VARIABLES: [&str; 2] = ["GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY"];
const OTHER_VARIABLES: [&str; 4] =
    ["GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_NAMESPACE"];

/// Runs git, and returns what it prints. `action` completes "cannot …".
fn git<T: AsRef<OsStr>>(
    repository: &Repository,
    action: &str,
    arguments: impl IntoIterator<Item = T>,
) -> Result<Vec<u8>> {
    let mut command = Command::new("git");
    // With an explicit directory, git also reads a repository that another user owns.
    command.arg("--git-dir").arg(&repository.git_dir).arg("--no-replace-objects");
    command.args(["-c", "core.fsmonitor=false", "-c", "core.hooksPath=/dev/null"]).args(arguments);
    command.envs([
        ("GIT_NO_LAZY_FETCH", "1"),
        ("GIT_ALLOW_PROTOCOL", ""),
        ("GIT_GRAFT_FILE", ""),
        ("GIT_OPTIONAL_LOCKS", "0"),
    ]);
    let variables = || PATH_VARIABLES.iter().chain(&OTHER_VARIABLES);
    if variables().any(|name| std::env::var_os(name).is_some())
        && !repository.is_that_of_environment()
    {
        variables().for_each(|name| _ = command.env_remove(name));
    } else if let Some(index) = std::env::var_os(PATH_VARIABLES[0]) {
        // Git gives this path from the top of the work tree, which the hook may have left.
        let index = repository.work_tree.clone().unwrap_or_default().join(index);
        command.env(PATH_VARIABLES[0], std::path::absolute(&index).unwrap_or(index));
    }
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::invalid(format!(
            "cannot {action}: cannot run `git` ({cause}); install it, or use --history"
        ))
    })?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let cause = output
        .stderr
        .lines()
        .find_map(|line| line.strip_prefix(b"fatal: "))
        .unwrap_or(&output.stderr);
    let advice = "check the names, and that the clone has those commits";
    let message = format!(
        "cannot {action}: {}; {advice}",
        cause.trim_ascii().to_str_lossy().trim_end_matches('.')
    );
    Err(Error::invalid(message).at(&repository.shown_git_dir))
}

fn rev_list<T: AsRef<OsStr>>(
    repository: &Repository,
    what: &str,
    arguments: impl IntoIterator<Item = T>,
) -> Result<Vec<ObjectId>> {
    let arguments: Vec<OsString> =
        arguments.into_iter().map(|argument| argument.as_ref().into()).collect();
    let arguments = ["rev-list".into()].into_iter().chain(arguments).chain(["--".into()]);
    let output = git::<OsString>(repository, &format!("list the commits of {what}"), arguments)?;
    Ok(output.lines().filter_map(|line| ObjectId::from_hex(line).ok()).collect())
}

/// The commits that are in any of `ranges`. A range such as `^main` is taken out of all the others.
pub(crate) fn commits_in(repository: &Repository, ranges: &[OsString]) -> Result<Vec<ObjectId>> {
    let (excluded, included): (Vec<_>, Vec<_>) =
        ranges.iter().partition(|range| range.as_encoded_bytes().starts_with(b"^"));
    if included.is_empty() && !excluded.is_empty() {
        return Err(Error::invalid(
            "--commits only excludes commits; also name some to search, such as HEAD",
        ));
    }
    let mut commits = Vec::new();
    for range in included {
        let what = format!("`{}`", range.display());
        let arguments = [OsStr::new("--end-of-options"), range].into_iter();
        let listed = rev_list(
            repository,
            &what,
            arguments.chain(excluded.iter().map(|range| range.as_os_str())),
        )?;
        let text = range.as_encoded_bytes();
        if listed.is_empty()
            && !text.contains_str("..")
            && !["^!", "^@"].iter().any(|end| text.ends_with_str(end))
        {
            // The name of a blob or a tree lists no commit, and would look clean.
            let mut commit = range.clone();
            commit.push("^{commit}");
            if rev_list(
                repository,
                &what,
                [OsStr::new("--max-count=1"), OsStr::new("--end-of-options"), &commit],
            )
            .is_err()
            {
                let message =
                    format!("{what} is not a commit; name one, or a range such as main..HEAD");
                return Err(Error::invalid(message).at(&repository.shown_git_dir));
            }
        }
        commits.extend(listed);
    }
    Ok(commits)
}

/// What a push brings, given the `old new ref` lines of a pre-receive hook: its commits, and each `new`
/// that is no commit.
///
/// An updated ref brings `old..new`, and a new ref brings what no other branch or tag has. While git
/// holds the pushed objects in quarantine, the refs are as they were before the push. What other
/// branches and tags have is then left out of an update too.
pub(crate) fn pushed_objects(
    repository: &Repository,
    lines: &[u8],
    mut is_commit: impl FnMut(&ObjectId) -> bool,
) -> Result<Vec<ObjectId>> {
    let mut updates = Vec::new();
    for (line, number) in lines.lines().zip(1..).filter(|(line, _)| !line.trim_ascii().is_empty()) {
        let id = |hex| ObjectId::from_hex(hex).ok();
        let update = match line
            .fields_with(|character| character.is_ascii_whitespace())
            .collect::<Vec<_>>()[..]
        {
            [old, new, name] => id(old).zip(id(new)).map(|(old, new)| (old, new, name)),
            _ => None,
        };
        updates.push(update.ok_or_else(|| {
            Error::invalid(format!("line {number} of `--commits -` is not `OLD NEW REF`, as a pre-receive hook gets it; give a range instead"))
        })?);
    }
    let is_in_quarantine = std::env::var_os("GIT_QUARANTINE_PATH").is_some();
    let mut others: Vec<OsString> = vec!["--not".into()];
    for (prefix, option) in [("refs/heads/", "--branches"), ("refs/tags/", "--tags")] {
        // After the push, as in a post-receive hook, the pushed refs themselves have the new commits.
        let pushed = updates
            .iter()
            .filter_map(|(_, _, name)| name.strip_prefix(prefix.as_bytes()))
            .filter(|_| !is_in_quarantine);
        others.extend(
            pushed.map(|name| sys::path_from_vec([b"--exclude=", name].concat()).into_os_string()),
        );
        others.push(option.into());
    }
    updates.retain(|(_, new, _)| !new.is_null());
    let mut objects: Vec<ObjectId> =
        updates.iter().map(|update| update.1).filter(|new| !is_commit(new)).collect();
    // One call for each of thousands of new refs would be slow.
    let (unbounded, bounded): (Vec<_>, Vec<_>) =
        updates.iter().partition(|(old, ..)| old.is_null() || is_in_quarantine);
    for updates in unbounded.chunks(500) {
        let tips = updates.iter().flat_map(|(old, new, _)| {
            [Some(new.to_string()), (!old.is_null()).then(|| format!("^{old}"))]
        });
        objects.extend(rev_list(
            repository,
            "the push",
            tips.flatten().map(OsString::from).chain(others.clone()),
        )?);
    }
    for (old, new, _) in bounded {
        objects.extend(rev_list(repository, "the push", [new.to_string(), format!("^{old}")])?);
    }
    Ok(objects)
}

/// A path whose entry in the index differs from that in `HEAD`.
pub(crate) struct StagedChange {
    pub(crate) path: Vec<u8>,
    /// The blob in `HEAD`, and the one in the index.
    pub(crate) old: Option<ObjectId>,
    pub(crate) new: Option<ObjectId>,
    pub(crate) is_unmerged: bool,
}

pub(crate) fn staged_changes(repository: &Repository, store: &Store) -> Result<Vec<StagedChange>> {
    if repository.work_tree.is_none() {
        let message = "a bare repository has nothing staged; use --commits or --history";
        return Err(Error::invalid(message).at(&repository.shown_git_dir));
    }
    let compare_with = |tree: &str| {
        let options = [
            "--cached",
            "--raw",
            "-z",
            "--no-abbrev",
            "--no-renames",
            "--ignore-submodules=all",
            "--ita-invisible-in-index",
        ];
        git(
            repository,
            "read the index",
            ["diff-index"].into_iter().chain(options).chain([tree, "--"]),
        )
    };
    // Before the first commit, everything in the index is new.
    let output = compare_with("HEAD").or_else(|error| {
        match git(repository, "", ["rev-parse", "--quiet", "--verify", "HEAD"]) {
            Ok(_) => Err(error),
            Err(_) => compare_with(&ObjectId::empty_tree(store.hash).to_string()),
        }
    })?;
    // Each change is `:OLD_MODE NEW_MODE OLD NEW STATUS`, a NUL, the path and a NUL.
    let (mut fields, mut changes) = (output.split_str("\0"), Vec::new());
    while let Some((summary, path)) = fields.next().zip(fields.next()) {
        let [old_mode, new_mode, old, new, status] = summary.split_str(" ").collect::<Vec<_>>()[..]
        else {
            return Err(Error::invalid(
                "cannot read the index: `git diff-index` printed something unexpected",
            ));
        };
        let blob = |mode: &[u8], hex| {
            ObjectId::from_hex(hex).ok().filter(|id| !id.is_null() && !mode.ends_with(b"160000"))
        };
        changes.push(StagedChange {
            path: path.into(),
            old: blob(old_mode, old),
            new: blob(new_mode, new),
            is_unmerged: status == b"U",
        });
    }
    Ok(changes)
}
