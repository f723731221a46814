//! Keeping the patterns of `search --redact` out of usage errors.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// Rewrites a usage error so that it quotes no argument. Parsing has failed, so it is not known
/// which arguments are patterns.
pub(in crate::cli) fn without_quotes(error: clap::Error) -> clap::Error {
    let quotes_nothing =
        matches!(error.kind(), ErrorKind::ArgumentConflict | ErrorKind::MissingRequiredArgument);
    if quotes_nothing || !error.use_stderr() {
        return error;
    }
    let fault = match (error.kind(), error.get(ContextKind::InvalidArg)) {
        // For these kinds of error, the invalid argument is the flag's own name and not its value.
        (
            ErrorKind::InvalidValue | ErrorKind::ValueValidation | ErrorKind::TooManyValues,
            Some(ContextValue::String(flag)),
        ) => format!("the value of '{flag}' is missing or invalid"),
        _ => "an argument is not known; a pattern that starts with - needs -e".into(),
    };
    clap::Error::raw(
        error.kind(),
        format!(
            "{fault}\n\nWith --redact, arguments are not quoted. For more information, try '--help'.\n"
        ),
    )
}
