//! The samples in these tests show how they should be read: `‹keyword›`, `«literal»` and
//! `⟦skipped⟧`, with `¦` where a separator is. The rest is names and symbols.

mod files;
mod hard_cases;
mod notation;
mod properties;
mod samples;
