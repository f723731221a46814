//! One self-contained HTML page. Its totals and charts cover every finding. Its list is capped, and
//! says so.
//!
//! `maud` escapes all text. The page makes no request, and its one script only filters the list.

mod charts;
mod comparison;
mod copies;
mod diff;
mod escape;
mod hunks;
mod items;
mod page;

pub(super) use page::{Html, quote_limits};
