//! `dupes`, `passages`, `similar` and `savings`.

#[path = "../common/mod.rs"]
mod common;

mod dupes;
mod dupes_oracle;
mod edited;
mod edited_oracle;
mod overlap;
mod overlap_oracle;
mod passages;
mod passages_oracle;
mod savings;
mod shared;
mod similar;
mod similar_oracle;
mod unique;
