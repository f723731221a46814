//! The errors that all formats report for damaged data.

use crate::error::Error;

/// The error for data that ends too early. `what` is a noun, such as "tar archive".
pub(super) fn truncated(what: &str) -> Error {
    Error::archive(format!("the {what} is cut off; fetch it again"))
}

/// The error for data that breaks the rules of its format. `format` is a name, such as "gzip".
pub(super) fn corrupt(format: &str) -> Error {
    Error::archive(format!("the {format} data is corrupt; fetch it again"))
}
