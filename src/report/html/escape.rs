//! Users' text in a form that is fit for the page. `maud` then escapes its markup.

use std::path::Path;

use crate::human::escape_for_terminal;

const MAX_CHARACTERS: usize = 1200;

/// Users' text, with its control characters made visible, and cut if it is very long.
pub(super) fn displayed(text: &str) -> String {
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => escape_for_terminal(&text.as_bytes()[..end]) + "[...]",
        None => escape_for_terminal(text.as_bytes()),
    }
}

pub(super) fn displayed_path(path: &Path) -> String {
    displayed(&path.to_string_lossy())
}
