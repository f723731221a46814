//! The table of languages. `docs/languages.md` lists it for users, and a test compares the two.

mod common;
mod compiled;
mod data;
mod id;
mod keywords;
mod others;
mod scripts;

pub(in crate::tokens) use id::LanguageId;
#[cfg(test)]
pub(super) use keywords::COMMON as COMMON_KEYWORDS;
