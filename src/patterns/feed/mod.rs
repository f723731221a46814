//! Reading a *feed*: a list of indicators, such as domains, URLs and digests, as it is published.
//!
//! 1. [`layout`] recognizes whether a feed is lines, a table or JSON.
//! 2. [`stix`] takes the values out of a STIX bundle, with [`stix_pattern`]. Lines and tables are
//!    split as those of any list are.
//! 3. [`entry`] turns each line or cell into indicators. It uses [`refang`] for defanged text,
//!    [`adblock`] for filter rules, [`fields`] to tell indicators from their description, and
//!    [`shapes`] to tell what kind of indicator a word is.
//! 4. [`unusable`] counts the entries that give no indicator.
//!
//! [`signs`] notices a feed that is being read as an ordinary list.

mod adblock;
pub(super) mod entry;
mod fields;
pub(super) mod layout;
mod refang;
mod shapes;
pub(super) mod signs;
pub(super) mod stix;
mod stix_pattern;
pub(super) mod unusable;
