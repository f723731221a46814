//! The `search` command, up to the point where it is ready to run.

mod args;
mod inputs;
mod run;
mod secrets;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::console::Console;
use super::lifecycle;
use super::status::Status;
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::patterns::PatternsBuilder;
use crate::pipeline::Control;
use crate::walk::Walk;
pub(super) use args::SearchArgs;
use inputs::PatternArgs;
use run::Prepared;
pub(super) use secrets::usage_error;

pub(super) fn run(args: &SearchArgs, matches: &ArgMatches) -> Status {
    let texts = split_arguments(args).map_or(&[][..], |(texts, _)| texts);
    let builder = args
        .patterns
        .builder(texts, &args.limits)
        .normalize(args.encoding() != Encoding::BYTES)
        .threads(args.output.threads)
        .matcher(args.matcher());
    let conceal = |error| builder.mask_error(error);
    lifecycle::run_concealing(&args.output, Some(args.topic()), conceal, |console, handle| {
        let control = &Control::new(args.output.threads, handle)?;
        (console.quiet, console.hide_errors) = (args.report.quiet, args.report.no_messages);
        args.check_memory()?;
        args.check_repeats()?;
        prepare(args, matches, &builder, console)?.run(console, control, handle)
    })
}

fn prepare<'a>(
    args: &'a SearchArgs,
    matches: &ArgMatches,
    builder: &PatternsBuilder,
    console: &Console<'_>,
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

    let patterns = builder.build()?;
    patterns.notes().for_each(|note| console.note(note));
    for note in walk_notes {
        console.note(&String::from_utf8_lossy(&patterns.mask(note.as_bytes())));
    }
    let walk = patterns.list_ids().iter().copied().fold(walk, Walk::own_input);
    Ok(Prepared { args, patterns, walk })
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
