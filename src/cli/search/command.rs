//! From the flags of `search` to a run of the library.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ArgMatches;
use rollscan::{Encoding, Error, Format, Walk};

use super::args::SearchArgs;
use super::inputs::PatternArgs;
use crate::cli::console::Console;
use crate::cli::lifecycle::Command;
use crate::cli::own_files;
use crate::cli::status::Status;
use crate::cli::usage::invalid;

pub(in crate::cli) fn run(args: &SearchArgs, matches: &ArgMatches) -> Status {
    let texts = split_arguments(args).map_or(&[][..], |(texts, _)| texts);
    let builder = args
        .patterns
        .builder(texts, &args.limits)
        .normalize(args.encoding() != Encoding::BYTES)
        .threads(args.output.threads)
        .matcher(args.matcher());
    let command = Command {
        layout: args.text_layout(),
        hides_errors: args.report.no_messages,
        mask: &|error| builder.mask_error(error),
        ..Command::new(&args.output, Some(args.mode().topic()))
    };
    command.run(|console, mut run| {
        if args.report.quiet {
            if args.output.format() == Format::GitLab {
                return Err(invalid(
                    "-q writes nothing, which in the gitlab format looks clean; leave one out",
                ));
            }
            run = run.coverage_notes(false);
            console.make_quiet(args.report.no_messages);
        }
        args.check_state_flags()?;
        args.check_repeats()?;
        let walk = walk(args, matches, console)?;
        let patterns = builder.build()?;
        let search = args.git.apply(args.search(&patterns))?;
        let total = |is_cancelled: &dyn Fn() -> bool| search.total_size(&walk, is_cancelled);
        console.with_progress(Some(&total), |report| run.search(&search, &walk, report))
    })
}

fn walk(args: &SearchArgs, matches: &ArgMatches, console: &Console) -> Result<Walk, Error> {
    let PatternArgs { lists, feeds, needles, hashes, except, .. } = &args.patterns;
    let (_, paths) = split_arguments(args)?;
    let inputs = [&paths, lists, feeds, needles, hashes, except, &args.walk.files_from]
        .into_iter()
        .flatten();
    // A second reader would find standard input empty, and the run would look clean.
    if inputs.clone().filter(|&path| path == "-").count() + usize::from(args.git.reads_stdin()) > 1
    {
        return Err(invalid(
            "standard input (-) can be read only once; put one of its uses in a file",
        ));
    }
    own_files::check(&args.output, inputs)?;
    Ok(own_files::exclude(args.walk.walk(&paths, matches)?, &args.output, &console.output_ids))
}

/// Returns the patterns on the command line, and the paths. If no flag gives a pattern, the first
/// argument is the pattern.
fn split_arguments(args: &SearchArgs) -> Result<(&[OsString], Vec<PathBuf>), Error> {
    let PatternArgs { texts, lists, feeds, needles, hashes, .. } = &args.patterns;
    let (texts, paths) = if texts.is_empty()
        && [lists, feeds, needles, hashes].iter().all(|paths| paths.is_empty())
    {
        let nothing =
            || invalid("there is nothing to look for; give a pattern, -f LIST or --needle FILE");
        args.arguments.split_at_checked(1).ok_or_else(nothing)?
    } else {
        (&texts[..], &args.arguments[..])
    };
    Ok((texts, paths.iter().map(PathBuf::from).collect()))
}
