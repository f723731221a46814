//! SARIF 2.1.0, within the limits of GitHub's code scanning.

mod document;
mod result;

pub(super) use document::Sarif;
