//! The files that a command reads or writes for itself: keeping them apart, and out of the walk.

use std::path::{Path, PathBuf};

use rollscan::{Error, FileId, OutputFile, Walk};

use super::output_args::OutputArgs;
use super::usage::invalid;

/// Leaves the report, the metrics and the config out of `walk`. `output_ids` are the report's files.
/// The library leaves out the lists, the state and the baseline itself.
pub(super) fn exclude(walk: Walk, args: &OutputArgs, output_ids: &[FileId]) -> Walk {
    let id = |path: &Option<PathBuf>| FileId::of_path(path.as_ref()?).ok();
    let redirected = OutputFile::stdout().into_iter().flat_map(|stdout| stdout.file_ids());
    let outputs = output_ids.iter().copied().chain(redirected).chain(id(&args.unattended.metrics));
    let walk = id(&args.unattended.config).into_iter().fold(walk, Walk::own_input);
    outputs.fold(walk, Walk::own_output)
}

/// Refuses to write over one of `inputs`, or to write two things to one file.
pub(super) fn check<'a>(
    args: &'a OutputArgs,
    inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    let options = &args.unattended;
    let outputs = [("--output", args.file()), ("--metrics", options.metrics.as_deref())];
    check_distinct(
        outputs.iter().filter_map(|output| output.1).chain(options.baseline.as_deref()),
    )?;

    let id = |path: &Path| FileId::of_path(path).ok().filter(|_| path.is_file());
    let outputs: Vec<_> =
        outputs.into_iter().filter_map(|(flag, path)| Some((flag, id(path?)?))).collect();
    for input in options.baseline.iter().chain(&options.config).chain(inputs) {
        if let Some((flag, _)) = outputs.iter().find(|(_, output)| id(input) == Some(*output)) {
            return Err(
                invalid(format!("{flag} would replace this input; write elsewhere")).at(input)
            );
        }
    }
    Ok(())
}

fn check_distinct<'a>(outputs: impl Iterator<Item = &'a Path>) -> Result<(), Error> {
    // An output may not exist yet, so only its directory can be resolved.
    let resolve = |path: &Path| {
        let directory = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        Some(directory.join(path.file_name()?))
    };
    let mut files: Vec<_> =
        outputs.filter_map(resolve).filter(|path| path.is_file() || !path.exists()).collect();
    files.sort();
    match files.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => {
            Err(invalid("--output, --metrics and --baseline each need a file of their own")
                .at(&pair[0]))
        }
        None => Ok(()),
    }
}
