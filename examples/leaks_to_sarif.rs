//! Searches a tree for leaked tokens and writes the new findings as SARIF, without showing a token.
//!
//! ```sh
//! cargo run --example leaks_to_sarif -- LIST.csv BASELINE TREE REPORT.sarif [--accept]
//! ```
//!
//! The list has a `token` column, and an `owner` column that names each token in the report. With
//! `--accept`, the current findings are recorded in the baseline. The exit status is 0 if nothing is
//! new, 1 if something is, and 2 if the search could not be completed.

use std::ffi::OsString;
use std::process::ExitCode;

use rollscan::{
    Column, Error, Format, Outcome, OutputFile, Patterns, Report, Run, Search, Walk,
    escape_for_terminal,
};

fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let accept = arguments.pop_if(|last| last == "--accept").is_some();
    let Ok(paths) = arguments.try_into() else {
        say("usage: leaks_to_sarif LIST.csv BASELINE TREE REPORT.sarif [--accept]");
        return ExitCode::from(2);
    };
    match search(paths, accept) {
        Ok(outcome) => {
            say(&outcome);
            ExitCode::from(if outcome.summary().is_complete() {
                outcome.has_findings().into()
            } else {
                2
            })
        }
        Err(error) => {
            say(error);
            ExitCode::from(2)
        }
    }
}

pub(crate) fn search(
    [list, baseline, tree, sarif]: [OsString; 4],
    accept: bool,
) -> Result<Outcome, Error> {
    let patterns = Patterns::builder()
        .list(list)
        .column(Column::name("token"))
        .label(Column::name("owner"))
        .redact(true)
        .build()?;

    // The library masks its own errors. This one may name a path that holds a token.
    let mut file = OutputFile::create(sarif).map_err(|error| patterns.mask_error(error))?;
    let walk = file.file_ids().into_iter().fold(Walk::new([tree]), Walk::own_output);
    let report = Report::new(Format::Sarif, &mut file)
        .on_error(|error| say(error))
        .on_note(|note| say(note));
    let run = Run::new().baseline(baseline).update_baseline(accept);
    let mut outcome = run.search(&Search::with_patterns(&patterns), &walk, report)?;

    // The report is put in place first, so that a crash cannot accept findings that nobody saw.
    file.publish().and_then(|()| outcome.save()).map_err(|error| patterns.mask_error(error))?;
    Ok(outcome)
}

/// Messages hold file names, which may hold control characters.
fn say(message: impl ToString) {
    eprintln!("{}", escape_for_terminal(message.to_string().as_bytes()));
}
