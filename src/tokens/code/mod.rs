//! Cutting source code into lexemes that have kinds, without its comments and imports.
//!
//! The table of [`languages`] is data, in the terms of [`syntax`], and [`detect`] picks a file's row.
//! [`tables`] turns a row into look-up tables. The [`scanner`] is the fast loop over words and
//! symbols. Where a comment or a literal may start, it asks the [`reader`], which finds the end with
//! the help of [`places`] and [`ends`]. The scanner also reads [`numbers`], and leaves out [`imports`]
//! and what is between [`markers`].

mod detect;
mod ends;
mod imports;
mod languages;
mod markers;
mod numbers;
mod places;
mod reader;
mod scanner;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;

pub(super) use languages::LanguageId;
pub(crate) use scanner::Mode;
