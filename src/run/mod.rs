//! A whole run: a search, an audit or a merge, with its state, its report and its outcome.
//!
//! This is the layer that the command line is built on. Each command has a file here that starts
//! its work, passes the results to the [`Report`](crate::Report) as records, and sums them up.

mod audits;
mod builder;
mod coverage;
mod merge;
mod metrics;
mod options;
mod outcome;
mod search;

pub use builder::Run;
pub use metrics::Metrics;
pub use outcome::Outcome;
