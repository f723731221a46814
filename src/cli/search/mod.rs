//! The `search` command, up to the point where it is ready to run.

mod args;
mod inputs;
mod run;
mod secrets;

use std::cell::OnceCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::console::Console;
use super::lifecycle;
use super::status::Status;
use crate::error::{Error, Result};
use crate::matcher::Matcher;
use crate::patterns::Loader;
use crate::pipeline::Control;
use crate::search::Redactor;
use crate::sys;
use crate::walk::Walk;
pub(super) use args::SearchArgs;
use inputs::PatternArgs;
use run::Prepared;
pub(super) use secrets::usage_error;

pub(super) fn run(args: &SearchArgs, matches: &ArgMatches) -> Status {
    // Filled once the patterns have been read, as far as they could be.
    let matcher = OnceCell::new();
    let conceal = |error| {
        let known_patterns = || args.matcher().build_draft(load(args).0.draft).ok();
        match args.patterns.redact.then(|| matcher.get_or_init(known_patterns)) {
            Some(Some(matcher)) => Redactor::new(matcher).error(error),
            _ => error,
        }
    };
    lifecycle::run_concealing(&args.output, Some(args.topic()), conceal, |console, handle| {
        let control = &Control::new(args.output.threads, handle)?;
        (console.quiet, console.hide_errors) = (args.report.quiet, args.report.no_messages);
        args.check_memory()?;
        args.check_repeats()?;
        prepare(args, matches, &matcher, console, control)?.run(console, control, handle)
    })
}

fn prepare<'a>(
    args: &'a SearchArgs,
    matches: &ArgMatches,
    matcher: &'a OnceCell<Option<Matcher>>,
    console: &Console<'_>,
    control: &Control,
) -> Result<Prepared<'a>> {
    let PatternArgs { lists, needles, except, .. } = &args.patterns;
    let (_, paths) = split_arguments(args)?;
    let inputs = [&paths, lists, needles, except]
        .into_iter()
        .flatten()
        .chain(&args.walk.files_from)
        .map(PathBuf::as_path);
    check_stdin_is_used_once(inputs.clone())?;
    console.check_inputs(inputs)?;
    let (walk, walk_notes) = args.walk.walk(paths, matches, &args.output)?;
    let walk = console.keep_out_of(walk);

    let (Loader { draft, mut catalog, mut notes, lists, .. }, failure) = load(args);
    let (builder, redacts) = (args.matcher(), args.patterns.redact);
    let built = match failure {
        Some(error) if !redacts => return Err(error),
        _ => control.pool().install(|| builder.build_draft(draft)),
    };
    let (built, failure) = match built {
        Ok(built) => (Some(built), failure),
        Err(error) => (None, failure.or(Some(error))),
    };
    let matcher = matcher.get_or_init(|| built).as_ref();
    if let Some(error) = failure {
        return Err(error);
    }
    let matcher = matcher.expect("a build without an error gives a matcher");
    notes.extend(walk_notes);
    if redacts {
        let mut redactor = Redactor::new(matcher);
        catalog.redact(|text| redactor.bytes(text));
        notes.iter_mut().for_each(|note| *note = redactor.text(note));
    }
    notes.iter().for_each(|note| console.note(note));
    Ok(Prepared { args, matcher, catalog, walk: lists.into_iter().fold(walk, Walk::own_input) })
}

/// The patterns on the command line, and the paths.
fn split_arguments(args: &SearchArgs) -> Result<(&[OsString], Vec<PathBuf>)> {
    let PatternArgs { texts, lists, needles, .. } = &args.patterns;
    let (texts, paths) = if texts.is_empty() && lists.is_empty() && needles.is_empty() {
        let nothing = || {
            Error::invalid("there is nothing to look for; give a pattern, -f LIST or --needle FILE")
        };
        args.arguments.split_at_checked(1).ok_or_else(nothing)?
    } else {
        (&texts[..], &args.arguments[..])
    };
    Ok((texts, paths.iter().map(PathBuf::from).collect()))
}

/// The second reader would find it empty, and that would look clean.
fn check_stdin_is_used_once<'a>(inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
    if inputs.filter(|&path| path == "-").count() > 1 {
        return Err(Error::invalid(
            "standard input (-) can be read only once; put one of its uses in a file",
        ));
    }
    Ok(())
}

/// The patterns, and the first failure to read them. With `--redact` the other sources are still
/// read after a failure, since its message may hold a pattern of theirs.
fn load(args: &SearchArgs) -> (Loader, Option<Error>) {
    let SearchArgs { patterns, limits, .. } = args;
    let mut loader =
        Loader::new(patterns.list_format(limits), limits.max_patterns, args.encoding());
    let texts = split_arguments(args).map_or(&[][..], |(texts, _)| texts);
    let mut failure = loader.add_arguments(texts.iter().map(sys::path_bytes)).err();
    let lists = patterns.lists.iter().map(|path| (path, false));
    for (path, is_needle) in lists.chain(patterns.needles.iter().map(|path| (path, true))) {
        if failure.is_none() || patterns.redact {
            let added = if is_needle { loader.add_needles(path) } else { loader.add_list(path) };
            failure = failure.or(added.err());
        }
    }
    let failure = failure
        .or_else(|| loader.check_not_empty().err())
        .or_else(|| patterns.except.iter().find_map(|list| loader.remove_list(list).err()));
    (loader, failure)
}
